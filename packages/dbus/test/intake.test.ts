import { DBusConnection, DBusServer, Variant } from "@effect-gio/dbus"
import { SocketClient, SocketListener } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { randomBytes } from "node:crypto"
import { bakerOn, reasonOf, serveBaker } from "./support/world.ts"

it.live.each([false, true])(
  "byte arrays of every size stay as they came, and the end is seen (over TLS: %s)",
  (isSecure) =>
    Effect.gen(function* () {
      const { certificate: ca, issue } = yield* makeAuthority()
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const identity = yield* issue()
      const accepting = Effect.gen(function* () {
        const socket = yield* listener.accept
        return yield* DBusServer.accept(
          isSecure ? yield* TlsConnection.server(identity)(socket) : socket,
          serveBaker(),
          { anonymous: true }
        )
      })
      const connecting = Effect.gen(function* () {
        const { address } = listener
        const stream = isSecure
          ? yield* SocketClient.connect(address, { tls: TlsConnection.client({ ca }) })
          : yield* SocketClient.connect(address)
        return yield* DBusConnection.fromStream(stream, { peer: true })
      })
      const [server, client] = yield* Effect.all([accepting, connecting], { concurrency: 2 })
      const { call } = yield* bakerOn(client, { name: undefined })
      const blocks = [10, 40_000, 3_000_000, 10, 60_000, 1_000_000, 40_000].map((size) => randomBytes(size))
      for (const concurrency of [1, "unbounded"] as const) {
        const echoes = yield* Effect.forEach(blocks, (block) => call.Echo({ value: Variant.make("ay", block) }), {
          concurrency
        })
        expect(
          echoes.filter((echo, index) => Variant.is(echo, "ay") && blocks[index]!.equals(echo.value))
        ).toHaveLength(7)
      }
      yield* Effect.forkScoped(server.close)
      expect(yield* reasonOf(client.closed)).toBe("Closed")
    }).pipe(Effect.provide(NodeTls.layer))
)
