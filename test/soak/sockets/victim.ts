/** A worker thread that is busy with every kind of socket until it is killed. */
import { Effect, Logger } from "effect"
import { parentPort } from "node:worker_threads"
import { makeExchanges } from "./exchanges.ts"

await Effect.gen(function* () {
  const { all } = yield* makeExchanges
  const busy = Object.values(all).map((exchange) => Effect.forever(Effect.exit(Effect.scoped(exchange))))
  parentPort!.postMessage("busy")
  yield* Effect.all([...busy, ...busy], { concurrency: "unbounded" })
}).pipe(Effect.scoped, Effect.provide(Logger.layer([])), Effect.runPromise)
