// peers: python3-gi
import { Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Cause, Deferred, Effect, Exit, Fiber, Option, Scope } from "effect"
import { TestClock } from "effect/testing"
import { existsSync } from "node:fs"
import { join } from "node:path"
import { eventually, PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { ask, reasonOf, shout, text } from "./support/talk.ts"

it.live("a reply written after the client's FIN arrives, over TCP and Unix sockets", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    yield* Effect.gen(function* () {
      for (const address of ["127.0.0.1:0", { path }]) {
        const listener = yield* SocketListener.listen(address)
        yield* SocketService.serve(listener, shout)
        expect(yield* ask(SocketClient.connect(listener.address))).toBe("HELLO")
      }
    }).pipe(Effect.scoped)
    expect(existsSync(path)).toBe(false)
  })
)

it.live("a name is resolved, and an address that refuses is passed over", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, shout)
    expect(yield* ask(SocketClient.connectToHost("db.test", listener.address.port))).toBe("HELLO")
    expect((yield* Effect.flip(SocketClient.connectToHost("other.test", 1)))._tag).toBe("ResolverError")
  }).pipe(Effect.provide(Resolver.layerStatic({ "db.test": ["127.0.0.2", "127.0.0.1"] })))
)

it.live("bad addresses and ports in use are typed failures", () =>
  Effect.gen(function* () {
    const { address } = yield* SocketListener.listen("127.0.0.1:0")
    expect((yield* Effect.flip(SocketListener.listen(address))).reason._tag).toBe("AddressInUse")
    for (const bad of ["", "127.0.0.1", "127.0.0.1:65536", "[::1", "/run/socket"]) {
      expect((yield* Effect.flip(SocketListener.listen(bad))).reason._tag).toBe("InvalidArgument")
    }
  })
)

it.live("a reset that follows data is not taken for an end, and fails only its own connection", () =>
  Effect.gen(function* () {
    const failed = yield* Deferred.make<unknown>()
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, shout, {
      onError: (cause) => Effect.asVoid(Deferred.succeed(failed, cause.reasons[0]))
    })
    const rude = yield* SocketClient.connect(listener.address)
    expect(yield* ask(SocketClient.connect(listener.address))).toBe("HELLO")
    yield* Effect.andThen(rude.output.write("half"), rude.abort)
    expect(yield* Deferred.await(failed)).toMatchObject({ error: { reason: { _tag: "ConnectionReset" } } })
    expect(yield* ask(SocketClient.connect(listener.address))).toBe("HELLO")
  })
)

it.live("a handler that never reads does not hold up shutdown", () =>
  Effect.gen(function* () {
    const scope = yield* Scope.make()
    const entered = yield* Deferred.make<void>()
    const listener = yield* Scope.provide(SocketListener.listen("127.0.0.1:0"), scope)
    yield* Scope.provide(
      SocketService.serve(listener, () => Effect.andThen(Deferred.succeed(entered, undefined), Effect.never)),
      scope
    )
    const client = yield* SocketClient.connect(listener.address)
    yield* Deferred.await(entered)
    yield* Scope.close(scope, Exit.void)
    expect((yield* Effect.flip(client.input.read())).reason._tag).toBe("ConnectionReset")
  })
)

const GIO_CLIENT = `
import sys
from gi.repository import Gio
client = Gio.SocketClient(enable_proxy=False)
for connection in [client.connect_to_host(sys.argv[1], 1), client.connect_to_uri("x://" + sys.argv[2], 1),
                   client.connect(Gio.UnixSocketAddress.new(sys.argv[3]))]:
    connection.get_output_stream().write_all(b"hello")
    connection.get_socket().shutdown(False, True)
    print(Gio.DataInputStream.new(connection.get_input_stream()).read_line_utf8()[0])
`

it.live("one service answers GIO on IPv4, IPv6 and a Unix socket", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listenAll([
      "127.0.0.1:0",
      "[::1]:0",
      { path: join(yield* temporaryFolder, "s") }
    ])
    yield* SocketService.serve(listener, shout)
    expect(yield* run(PYTHON, ["-c", GIO_CLIENT, ...listener.addresses.map(String)])).toBe("HELLO\nHELLO\nHELLO")
  })
)

/** Greets each client, and then waits for its end. */
const greet = Effect.fnUntraced(function* (options?: { readonly maxConnections: number }) {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  let greeted = 0
  const service = yield* SocketService.serve(
    listener,
    (connection) => Effect.andThen(connection.output.write(String(++greeted)), shout(connection)),
    options
  )
  const connect = SocketClient.connect(listener.address)
  /** A round trip elsewhere, which gives this service the time to do what it should not. */
  const settled = Effect.gen(function* () {
    const other = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(other, shout)
    yield* ask(SocketClient.connect(other.address))
    return greeted
  }).pipe(Effect.scoped)
  return { service, connect, settled, greeted: Effect.tap(connect, ({ input }) => input.readExactly(1)) }
})

it.live("a connection over the limit waits for a handler to end", () =>
  Effect.gen(function* () {
    const { service, connect, greeted, settled } = yield* greet({ maxConnections: 2 })
    const [first, , third] = [yield* greeted, yield* greeted, yield* connect]
    expect([yield* settled, yield* service.connections]).toEqual([2, 2])
    yield* first.close
    expect(text(yield* third.input.readExactly(1))).toBe("3")
  })
)

it.live("a paused service keeps its handlers, and starts no more until it is resumed", () =>
  Effect.gen(function* () {
    const { service, connect, greeted, settled } = yield* greet()
    const first = yield* greeted
    yield* service.pause
    const second = yield* connect
    expect([yield* ask(Effect.succeed(first)), yield* settled]).toEqual(["HELLO", 1])
    yield* service.resume
    expect(yield* ask(Effect.succeed(second))).toBe("2HELLO")
  })
)

it.effect("draining refuses newcomers, lets handlers finish, and cuts the rest at the deadline", () =>
  Effect.gen(function* () {
    const { service, connect, greeted } = yield* greet()
    const [prompt, slow] = [yield* greeted, yield* greeted]
    const draining = yield* Effect.forkChild(service.drain("30 seconds"), { startImmediately: true })
    expect(yield* reasonOf(connect)).toBe("ConnectionRefused")
    yield* TestClock.adjust("29 seconds")
    expect(yield* ask(Effect.succeed(prompt))).toBe("HELLO")
    yield* eventually(Effect.map(service.connections, (count) => count === 1)).pipe(TestClock.withLive)
    yield* TestClock.adjust("1 second")
    expect(yield* Fiber.join(draining)).toBe(1)
    expect(yield* reasonOf(slow.input.read())).toBe("ConnectionReset")
    yield* service.join
    expect(yield* service.drain("30 seconds")).toBe(0)
  })
)

it.live("a client that stalls its handshake holds up nobody else", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(
      listener,
      SocketService.upgrading(
        (stream) => Effect.map(stream.input.readExactly(1), (key) => ({ ...stream, key: text(key) })),
        (secure) => Effect.andThen(secure.output.write(`${secure.key} ${String(secure.localAddress)} `), shout(secure))
      ),
      { onError: () => Effect.void }
    )
    yield* SocketClient.connect(listener.address)
    expect(yield* ask(SocketClient.connect(listener.address))).toBe(`h ${String(listener.address)} ELLO`)
  })
)

it.live("running out of descriptors does not end the service", () =>
  Effect.gen(function* () {
    const script = join(import.meta.dirname, "support/server.ts")
    const server = yield* start("sh", ["-c", 'ulimit -n 256 && exec "$@"', "sh", process.execPath, script])
    const [, address] = yield* server.waitFor(/listening on (\S+)\n/)
    yield* Effect.gen(function* () {
      const clients = yield* Effect.replicateEffect(SocketClient.connect(address!), 300)
      // Only one that was turned away sees its connection end.
      yield* Effect.raceAll(clients.map(({ input }) => Effect.exit(input.read())))
      expect(yield* ask(Effect.succeed(clients[0]!))).toBe("HELLO")
    }).pipe(Effect.scoped)
    yield* eventually(
      Effect.map(Effect.option(Effect.scoped(ask(SocketClient.connect(address!)))), Option.contains("HELLO"))
    )
  })
)

it.live("a handler that returns no Effect is reported, and its connection is released", () =>
  Effect.gen(function* () {
    const plain = (() => Promise.resolve()) as unknown as () => Effect.Effect<void>
    for (const handler of [plain, SocketService.upgrading(Effect.succeed, plain)]) {
      const listener = yield* SocketListener.listen({ path: join(yield* temporaryFolder, "socket") })
      const told = yield* Deferred.make<string>()
      yield* SocketService.serve(listener, handler, {
        onError: (cause) => Effect.asVoid(Deferred.succeed(told, Cause.pretty(cause)))
      })
      const { input } = yield* SocketClient.connect(listener.address)
      expect(yield* Deferred.await(told)).toContain("must return an Effect")
      expect(yield* input.read()).toEqual(Option.none())
    }
  })
)
