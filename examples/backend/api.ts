/** Notes that Postgres keeps, and whose readings Redis counts. Nothing here knows which sockets are under it. */
import { Effect, Layer, Schema } from "effect"
import { HttpApi, HttpApiBuilder, HttpApiEndpoint, HttpApiError, HttpApiGroup } from "effect/http-api"
import { PrometheusMetrics } from "effect/observability"
import { Redis } from "effect/persistence"
import { SqlClient } from "effect/sql"

const Id = Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 2 ** 31 - 1 }))
/** Postgres keeps no NUL in text. */
const Text = Schema.String.check(Schema.isMaxLength(10_000), Schema.isPattern(/^[^\0]*$/))

const Api = HttpApi.make("notes").add(
  HttpApiGroup.make("notes").add(
    HttpApiEndpoint.post("add", "/notes", {
      payload: Schema.Struct({ text: Text }),
      success: Schema.Struct({ id: Id }),
      error: HttpApiError.ServiceUnavailable
    }),
    HttpApiEndpoint.get("read", "/notes/:id", {
      params: { id: Id },
      success: Schema.Struct({ text: Text, readings: Schema.Int }),
      error: [HttpApiError.NotFound, HttpApiError.ServiceUnavailable]
    })
  )
)

const orUnavailable = Effect.catch((error: unknown) =>
  Effect.andThen(Effect.logError(error), Effect.fail(new HttpApiError.ServiceUnavailable()))
)

const handlers = HttpApiBuilder.group(
  Api,
  "notes",
  Effect.fn(function* (group) {
    const [sql, redis] = [yield* SqlClient.SqlClient, yield* Redis.Redis]
    yield* sql`create table if not exists notes (id serial primary key, text text not null)`
    return group.handleAll({
      add: ({ payload }) =>
        sql<{ id: number }>`insert into notes (text) values (${payload.text}) returning id`.pipe(
          Effect.map(([row]) => row!),
          orUnavailable
        ),
      read: Effect.fn(function* ({ params: { id } }) {
        const [row] = yield* orUnavailable(sql<{ text: string }>`select text from notes where id = ${id}`)
        if (row === undefined) return yield* new HttpApiError.NotFound()
        return { text: row.text, readings: yield* orUnavailable(redis.send<number>("INCR", `readings:${id}`)) }
      })
    })
  })
)

export const routes = Layer.merge(Layer.provide(HttpApiBuilder.layer(Api), handlers), PrometheusMetrics.layerHttp())
