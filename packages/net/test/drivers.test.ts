// peers: python3-gi
import { streamContract } from "@effect-gio/core/testing"
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Latch, Option } from "effect"
import { existsSync, readdirSync, unlinkSync } from "node:fs"
import { join } from "node:path"
import { eventually, PYTHON, start, temporaryFolder } from "../../../test/support/process.ts"
import { anyAddress, connectionContract, onDriver, yielding } from "./support/connectionContract.ts"
import { ask, reasonOf, shout, text } from "./support/talk.ts"

const BURST = `
import socket, struct, sys
held = [socket.create_connection(("127.0.0.1", int(sys.argv[1]))) for _ in range(600)]
for c in held[::2]: c.sendall(b"request")
for c in held[1::2]: c.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)); c.close()
print("sent", flush=True); input()`

const UNIX_PEER = `
import socket, sys
c = socket.socket(socket.AF_UNIX); c.connect(sys.argv[1])
socket.send_fds(c, [b"head, "], [0]); c.sendall(b"body"); input(); c.close(); print("closed")`

describe.each(["native", "portable"])("the %s driver", (driver) => {
  const on = onDriver(driver)

  describe.each(["TCP", "Unix"])("%s", (family) => {
    const pair = Effect.suspend(() => SocketListener.listen(anyAddress(family))).pipe(
      Effect.flatMap(({ address, accept }) => Effect.all([SocketClient.connect(address), accept])),
      on
    )
    for (const { name, run } of streamContract(pair, { abortIsVisible: family === "TCP" })) {
      it.live(name, () => run)
      it.live(`${name}, with fibers yielding at every step`, () => yielding(run))
    }
    describe.each(["client", "server"])("as the %s", (end) => connectionContract({ driver, family, end }))

    it.live("a drain serves those that wait for room, and counts those that it has to cut", () =>
      Effect.gen(function* () {
        for (const isPrompt of [true, false]) {
          const listener = yield* on(SocketListener.listen(anyAddress(family)))
          expect(listener.localAddress).toBe(listener.address)
          const mayAnswer = yield* Latch.make()
          const handler = (connection: Parameters<typeof shout>[0]) =>
            Effect.andThen(mayAnswer.await, shout(connection))
          const service = yield* SocketService.serve(listener, handler, { maxConnections: 2 })
          const clients = yield* Effect.replicateEffect(SocketClient.connect(listener.address), 6)
          const asking = yield* Effect.forEach(clients, (client) =>
            Effect.forkChild(Effect.option(ask(Effect.succeed(client))))
          )
          // Node takes in a connection in each turn of its loop.
          yield* Effect.sleep("50 millis")
          const draining = yield* Effect.forkChild(service.drain(isPrompt ? "1 minute" : 0), { startImmediately: true })
          if (isPrompt) yield* mayAnswer.open
          const served = (yield* Fiber.joinAll(asking)).filter(Option.contains("HELLO")).length
          expect([served, yield* Fiber.join(draining)]).toEqual(isPrompt ? [6, 0] : [0, 6])
        }
      })
    )
  })

  it.live.each(["as usual", "yielding at every step"])("no request of a burst is lost among resets, %s", (how) =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0", { backlog: 1024 })
      const allRead = yield* Deferred.make<void>()
      let count = 0
      const service = yield* SocketService.serve(
        listener,
        ({ input }) =>
          Effect.flatMap(input.readExactly(7), (bytes) =>
            text(bytes) === "request" && ++count === 300 ? Deferred.succeed(allRead, undefined) : Effect.void
          ),
        { onError: () => Effect.void }
      )
      yield* service.pause
      yield* (yield* start(PYTHON, ["-c", BURST, String(listener.address.port)])).waitFor(/sent/)
      yield* Effect.andThen(service.resume, Deferred.await(allRead))
      yield* eventually(Effect.map(service.connections, (left) => left === 0))
      expect(count).toBe(300)
    }).pipe(on, how === "as usual" ? (effect) => effect : yielding)
  )

  it.live("a closing listener leaves its successor's file, and nothing else", () =>
    Effect.gen(function* () {
      const folder = yield* temporaryFolder
      const path = join(folder, "socket")
      const old = yield* SocketListener.listen({ path })
      unlinkSync(path)
      const next = yield* SocketListener.listen({ path })
      yield* Effect.andThen(SocketService.serve(next, shout), old.close)
      expect([yield* ask(SocketClient.connect({ path })), readdirSync(folder)]).toEqual(["HELLO", ["socket"]])
      yield* next.close
      expect(existsSync(path)).toBe(false)
    }).pipe(on)
  )

  it.live.each([false, true])(
    "a Unix peer's short reads are no end, and it is told of bytes left unread: %s",
    (writes) =>
      Effect.gen(function* () {
        const path = join(yield* temporaryFolder, "socket")
        const listener = yield* SocketListener.listen({ path })
        const peer = yield* start(PYTHON, ["-c", UNIX_PEER, path])
        const connection = yield* listener.accept
        if (writes) yield* connection.output.write("never read")
        peer.child.stdin.write("\n")
        yield* peer.ended
        expect(text(yield* connection.input.readExactly(10))).toBe("head, body")
        if (writes) expect(yield* reasonOf(connection.close)).toBe("ConnectionReset")
        else yield* connection.close
      }).pipe(on)
  )

  it.live("a service that is paused ends when its listener closes", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const service = yield* SocketService.serve(listener, shout)
      yield* service.pause
      const client = yield* SocketClient.connect(listener.address)
      yield* Effect.all([Effect.sleep("20 millis"), listener.close, service.join])
      expect(yield* reasonOf(client.input.read())).toBe("ConnectionReset")
    }).pipe(on)
  )

  it.live("listeners share a port only with reusePort", () =>
    Effect.gen(function* () {
      const { address } = yield* SocketListener.listen("127.0.0.1:0", { reusePort: true })
      expect((yield* SocketListener.listen(address, { reusePort: true })).address).toEqual(address)
      expect(yield* reasonOf(SocketListener.listen(address))).toBe("AddressInUse")
    }).pipe(on)
  )

  it.live("a stream's operations work when they are taken off it", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const [{ output }, { input }] = [{ ...(yield* SocketClient.connect(listener.address)) }, yield* listener.accept]
      const [{ write }, { readLine }] = [output, input]
      yield* Effect.andThen(write("one\n"), { ...output }.writev(["two\n"]))
      expect([yield* readLine(), yield* { ...input }.readLine()].map(Option.getOrNull)).toEqual(["one", "two"])
      expect({ ...input }.name).toBe(input.name)
    }).pipe(on)
  )
})

it.live("the portable driver refuses, by name, an option that it cannot set", () =>
  Effect.gen(function* () {
    const { address } = yield* SocketListener.listen("127.0.0.1:0")
    for (const options of [{ userTimeout: 1 }, { keepAliveCount: 3 }, { sendBufferSize: 9999 }, { device: "lo" }]) {
      for (const error of [
        yield* Effect.flip(SocketClient.connect(address, options)),
        yield* Effect.flip(SocketListener.listen("127.0.0.1:0", options))
      ]) {
        expect([error.reason._tag, error.description.split(" ")[0]]).toEqual(["NotSupported", Object.keys(options)[0]])
      }
    }
  }).pipe(onDriver("portable"))
)
