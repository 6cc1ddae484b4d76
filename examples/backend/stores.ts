/** Effect's Postgres and Redis services on a dialer, so with its resolver, proxies and TLS. */
import type { Dialer } from "@effect-gio/net/Dialer"
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Redacted } from "effect"
import { Redis } from "effect/persistence"
import type { SqlClient, SqlError } from "effect/sql"
import { AbstractConnector, Redis as IORedis, type RedisOptions } from "ioredis"
import type { Socket } from "node:net"

/** Postgres starts TLS in the middle of its own protocol, so that is left to the client: `sslmode` in the URL, or `ssl`. */
export const layerPostgres = (
  dialer: Dialer,
  url: Redacted.Redacted,
  config?: PgClient.PgPoolConfig
): Layer.Layer<PgClient.PgClient | SqlClient.SqlClient, SqlError.SqlError> => {
  const { hostname, port } = new URL(Redacted.value(url))
  return PgClient.layer({ url, stream: () => dialer.connect({ host: hostname, port: port || 5432 }), ...config })
}

export const connectorFor = (dialer: Dialer): NonNullable<RedisOptions["Connector"]> =>
  class extends AbstractConnector {
    readonly #options: RedisOptions

    constructor(options: unknown) {
      super(2000)
      this.#options = options as RedisOptions
    }

    connect(): Promise<Socket> {
      this.connecting = true
      const { host, port, path } = this.#options
      return Promise.resolve((this.stream = dialer.connect({ host, port, path })))
    }
  }

const attempt = <A>(run: () => Promise<unknown>): Effect.Effect<A, Redis.RedisError> =>
  Effect.tryPromise({ try: run as () => Promise<A>, catch: (cause) => new Redis.RedisError({ cause }) })

/** On ioredis, since `NodeRedis` is on node-redis, which takes no socket but its own. */
export const layerRedis = (dialer: Dialer, url: Redacted.Redacted): Layer.Layer<Redis.Redis> => {
  const open = (options?: Pick<RedisOptions, "retryStrategy">) =>
    Effect.sync(() => {
      const client = new IORedis(Redacted.value(url), { Connector: connectorFor(dialer), ...options })
      // A command that cannot be sent fails by itself.
      client.on("error", () => {})
      const send = <A>(command: string, ...args: ReadonlyArray<string>) =>
        attempt<A>(() => client.call(command, ...args))
      return { client, send, close: Effect.sync(() => client.disconnect()) }
    })
  const scoped = Effect.acquireRelease(open(), ({ close }) => close)
  return Layer.effect(
    Redis.Redis,
    Effect.flatMap(scoped, ({ send }) =>
      Redis.make({
        send,
        // A transaction must not go on over a new connection.
        connect: open({ retryStrategy: () => null }),
        subscribe: Effect.fn(function* (channel, onMessage) {
          const { client } = yield* scoped
          client.on("message", (channel, message) => onMessage({ channel, message }))
          yield* attempt(() => client.subscribe(channel))
          return Effect.never
        })
      })
    )
  )
}
