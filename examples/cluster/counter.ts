/** An entity: one counter for each name, which lives on exactly one runner. */
import { Effect, Ref, Schema } from "effect"
import { Entity } from "effect/cluster"
import { Rpc } from "effect/rpc"

export const Counter = Entity.make("Counter", [
  Rpc.make("Increment", { success: Schema.Struct({ count: Schema.Int, runner: Schema.String }) })
])

export const CounterLive = Counter.toLayer(
  Effect.gen(function* () {
    const { host, port } = yield* Entity.CurrentRunnerAddress
    const total = yield* Ref.make(0)
    return Counter.of({
      Increment: () =>
        Effect.map(
          Ref.updateAndGet(total, (count) => count + 1),
          (count) => ({ count, runner: `${host}:${port}` })
        )
    })
  })
)
