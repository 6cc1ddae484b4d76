/**
 * An HTTP API over Postgres and Redis, with metrics at /metrics. On a socket from systemd it restarts and fails no
 * request: those in flight are answered, and new ones wait in the kernel for the next process.
 *
 *     DATABASE_URL=postgres://app:secret@db/notes REDIS_URL=redis://cache LISTEN=127.0.0.1:8080 node examples/backend/main.ts
 */
import { GioHttpServer } from "@effect-gio/http"
import { Dialer, Resolver, SocketListener } from "@effect-gio/net"
import { NodeRuntime } from "@effect/platform-node"
import { Config, Effect, Layer } from "effect"
import { HttpRouter } from "effect/http"
import { routes } from "./api.ts"
import { layerPostgres, layerRedis } from "./stores.ts"

const listen = Effect.catchReason(SocketListener.inherit(), "IOError", "NotFound", () =>
  Effect.flatMap(Config.withDefault(Config.String("LISTEN"), "127.0.0.1:8080"), (address) =>
    SocketListener.listen(address)
  )
)

const stores = Layer.unwrap(
  Effect.gen(function* () {
    const dialer = yield* Dialer.make({ timeout: "10 seconds", keepAlive: "30 seconds" })
    const [database, redis] = [yield* Config.Redacted("DATABASE_URL"), yield* Config.Redacted("REDIS_URL")]
    return Layer.merge(layerPostgres(dialer, database), layerRedis(dialer, redis))
  })
)

// A Layer ends before those that it was provided, so the stores outlast the last request.
HttpRouter.serve(routes, { disableLogger: true }).pipe(
  Layer.provide(GioHttpServer.layer(listen, { maxConnections: 10_000 })),
  Layer.provide(stores),
  Layer.provide(Resolver.layerSystem),
  Layer.launch,
  NodeRuntime.runMain
)
