/** What can go wrong only because OpenSSL reads the descriptor itself. */
import { SocketClient, SocketListener } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option } from "effect"
import { vi } from "vitest"
import { reasonOf, text } from "../../net/test/support/talk.ts"
import { Engine } from "../src/internal/tls/engine.ts"

const pair = Effect.fnUntraced(function* (options: SocketClient.ConnectOptions = {}) {
  const [authority, listener] = [yield* makeAuthority(), yield* SocketListener.listen("127.0.0.1:0")]
  const accepting = yield* Effect.forkChild(
    Effect.flatMap(listener.accept, TlsConnection.server(yield* authority.issue()))
  )
  const client = yield* SocketClient.connect(listener.address, {
    ...options,
    tls: TlsConnection.client({ ca: authority.certificate })
  })
  const server = yield* Fiber.join(accepting)
  yield* Effect.addFinalizer(() => Effect.andThen(client.abort, server.abort))
  yield* Effect.all([client.input.readExactly(5), Effect.delay(server.output.write("hello"), 5)], { concurrency: 2 })
  return { client, server, listener }
})

it.live.each([
  [100, "data"],
  [300, "InvalidData"]
] as const)("%i key updates before any data give %s", ([count, expected]) =>
  Effect.gen(function* () {
    const { client, server } = yield* pair()
    const spy = vi.spyOn(Engine.prototype, "encrypt").mockImplementationOnce(function (this: Engine, bytes, buffer) {
      for (let sent = 0; sent < count; sent++)
        expect([this.lib.SSL_key_update(this.ssl, 0), this.lib.SSL_do_handshake(this.ssl)]).toEqual([1, 1])
      spy.mockRestore()
      return this.encrypt(bytes, buffer)
    })
    yield* server.output.write("data")
    const heard = Effect.map(client.input.read(), (bytes) => text(Option.getOrThrow(bytes)))
    expect(yield* Effect.catch(heard, ({ reason }) => Effect.succeed(reason._tag))).toBe(expected)
  }).pipe(Effect.scoped, Effect.provide(NodeTls.layer))
)

it.live("a connection that has timed out reads nothing from the one that took its number", () =>
  Effect.gen(function* () {
    const { client, listener } = yield* pair({ idleTimeout: "300 millis" })
    expect(yield* reasonOf(client.output.write(new Uint8Array(64 << 20)))).toBe("TimedOut")
    const [next, peer] = [yield* SocketClient.connect(listener.address), yield* listener.accept]
    yield* peer.output.write("another's")
    expect(yield* reasonOf(client.input.read())).toBe("TimedOut")
    expect(text(yield* next.input.readExactly(9))).toBe("another's")
  }).pipe(Effect.scoped, Effect.provide(NodeTls.layer))
)
