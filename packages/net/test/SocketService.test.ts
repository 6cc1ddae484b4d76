import type { IOStream } from "@effect-gio/core"
import { Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Scope } from "effect"
import { existsSync } from "node:fs"
import { join } from "node:path"
import { temporaryFolder } from "../../../test/support/process.ts"

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()

const shout = ({ input, output }: IOStream.IOStream) =>
  Effect.flatMap(input.readAll(), (bytes) => output.write(text(bytes).toUpperCase()))

const ask = <E, R>(connect: Effect.Effect<IOStream.IOStream, E, R>) =>
  Effect.gen(function* () {
    const { input, output } = yield* connect
    yield* Effect.andThen(output.write("hello"), output.close)
    return text(yield* input.readAll())
  })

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
