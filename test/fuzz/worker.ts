/** Runs one target. The input under test is in shared memory, so that it outlives a hang or a crash. */
import { Cause, Effect, Exit, Logger } from "effect"
import { parentPort, workerData } from "node:worker_threads"
import { mutate, type Target } from "./target.ts"

const { file, name, seconds, seed, shared } = workerData as {
  file: string
  name: string
  seconds: number
  seed: number
  shared: SharedArrayBuffer
}
const target = ((await import(file)).default as ReadonlyArray<Target>).find((each) => each.name === name)!
const [status, current] = [new Int32Array(shared, 0, 2), Buffer.from(shared, 8)]

let state = seed
const below = (limit: number): number =>
  Math.floor(((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * limit)

const seeds = (await target.seeds()).map((each) => Buffer.from(each))
let accepted = 0

const fuzz = Effect.gen(function* () {
  for (const each of seeds)
    yield* Effect.catch(target.run(Buffer.from(each)), (error) => Effect.die(`A seed is not valid: ${String(error)}`))
  for (const end = performance.now() + seconds * 1000; performance.now() < end;) {
    const input = mutate(seeds, below)
    status[1] = input.copy(current)
    Atomics.add(status, 0, 1)
    const exit = yield* Effect.exit(Effect.suspend(() => target.run(input)))
    if (Exit.isSuccess(exit)) accepted++
    else if (!exit.cause.reasons.every(Cause.isFailReason)) return yield* Effect.die(Cause.pretty(exit.cause))
  }
})

await Effect.runPromise(Effect.provide(fuzz, Logger.layer([])))
parentPort!.postMessage(accepted)
