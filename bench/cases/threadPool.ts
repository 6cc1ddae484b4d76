/** Tasks so small that only the pool's own cost shows, on two threads. */
import { Task, ThreadPool } from "@effect-gio/core"
import { Effect, Layer } from "effect"
import assert from "node:assert/strict"
import { Piscina } from "piscina"
import type { Benchmark, Contender } from "../benchmark.ts"
import { addJob } from "./threadPoolJob.ts"

const TASKS = 12_800
const THREADS = 2

const ours =
  (callers: number): Contender =>
  () =>
    Effect.map(Layer.build(ThreadPool.layerWith({ size: THREADS })), (pool) => {
      const caller = Effect.gen(function* () {
        for (let a = 0; a < TASKS / callers; a++) assert.equal(yield* Task.runInThread(addJob, { a, b: 1 }), a + 1)
      })
      return Effect.replicateEffect(caller, callers, { concurrency: "unbounded" }).pipe(
        Effect.as(TASKS),
        Effect.provide(pool)
      )
    })

const piscina =
  (callers: number): Contender =>
  () =>
    Effect.sync(() => {
      const pool = new Piscina({ filename: addJob.module, name: "add", minThreads: THREADS, maxThreads: THREADS })
      const caller = async (): Promise<void> => {
        for (let a = 0; a < TASKS / callers; a++) assert.equal(await pool.run({ a, b: 1 }), a + 1)
      }
      return Effect.as(
        Effect.promise(() => Promise.all(Array.from({ length: callers }, caller))),
        TASKS
      )
    })

export default [1, 64].map((callers) => ({
  name: `thread-pool-${callers}`,
  unit: "tasks",
  contenders: { "effect-gio": ours(callers), piscina: piscina(callers) }
})) satisfies Array<Benchmark>
