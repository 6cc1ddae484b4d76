import type { IOError } from "@effect-gio/core"
import { DatagramSocket, NetworkMonitor, Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, type Scope } from "effect"
import { shout } from "./support/talk.ts"

const soon = "1e3 seconds"

it.live("an option that cannot be used is a typed failure that names it", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const socket = yield* DatagramSocket.bind("127.0.0.1:0")
    const { address } = listener
    const cases: Array<
      [string, Effect.Effect<unknown, IOError.IOError | Resolver.ResolverError, Scope.Scope | Resolver.Resolver>]
    > = [
      ["keepAlive", SocketListener.listen("127.0.0.1:0", { keepAlive: soon })],
      ["keepAlive", SocketClient.connect(address, { keepAlive: soon })],
      ["idleTimeout", SocketClient.connectToHost("127.0.0.1", address.port, { idleTimeout: NaN })],
      ["timeout", SocketClient.connect(address, { timeout: soon })],
      ["tls", SocketClient.connect(address, { tls: true as never })],
      ["maxConnections", SocketService.serve(listener, shout, { maxConnections: NaN })],
      ["timeout", socket.receive({ timeout: soon })],
      ["timeout", socket.send("x", { address: socket.localAddress, timeout: soon })],
      ["timeout", socket.wait("readable", { timeout: soon })],
      ["maxTtl", Layer.build(Resolver.layerDns({ servers: ["127.0.0.1"], maxTtl: soon }))],
      ["cacheSize", Layer.build(Resolver.layerDns({ servers: ["127.0.0.1"], cacheSize: -1 }))],
      ["interval", Layer.build(NetworkMonitor.layerPolling({ interval: soon }))]
    ]
    for (const [option, attempt] of cases) {
      const error = yield* Effect.flip(attempt)
      expect([error.reason._tag, error.description.split(" must be")[0]]).toEqual(["InvalidArgument", option])
    }
  }).pipe(Effect.provide(Resolver.layerStatic({})))
)
