import { Job, Priority, Task, type ThreadError, ThreadPool } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Exit, Fiber, Layer, Scope } from "effect"
import * as fc from "fast-check"
import { writeFileSync } from "node:fs"
import { attempt, descriptorCount, eventually, temporaryFolder } from "../../../test/support/process.ts"
import { WaitingLine } from "../src/internal/threads/waitingLine.ts"
import { ANSWER, echo, GATE, invert, misbehave, REACHED, scripted, type Step, whoAmI } from "./support/jobs.ts"
import { started } from "./support/streams.ts"
import { area, TooSmall } from "./support/typedJob.ts"

const single = ThreadPool.layerWith({ size: 1, heapLimitMegabytes: 32 })
const failure = <A, R>(effect: Effect.Effect<A, ThreadError.ThreadError, R>) =>
  Effect.map(Effect.flip(effect), ({ reason, message }) => `${reason._tag}: ${message}`)
const myThread = Task.runInThread(whoAmI, undefined)

for (const [name, layer] of Object.entries({ threads: ThreadPool.layer, inline: ThreadPool.layerInline })) {
  describe(name, () => {
    it.live("results and errors keep their types, and buffers are moved", () =>
      Effect.gen(function* () {
        expect(yield* Task.runInThread(area, 3)).toBe(27)
        expect(yield* Effect.flip(Task.runInThread(area, 1))).toStrictEqual(new TooSmall({ radius: 1 }))
        expect(yield* Effect.flip(Task.runInThread(area, -1))).toMatchObject({ reason: { _tag: "Threw" } })
        const bytes = Uint8Array.of(0, 1)
        expect([...(yield* Task.runInThread(invert, bytes, { transfer: [bytes.buffer] }))]).toEqual([255, 254])
        expect(bytes.length).toBe(0)
        expect(yield* failure(Task.runInThread(echo, Symbol()))).toMatch(/^NotCloneable: .*input/)
        expect(yield* failure(Task.runInThread(misbehave, "function"))).toMatch(/^NotCloneable: .*result/)
      }).pipe(Effect.provide(layer))
    )

    it.live("each of many callers gets its own result", () =>
      Effect.gen(function* () {
        const inputs = Array.from({ length: 2000 }, (_, index) => index)
        const run = (input: number) => Task.runInThread(echo, input)
        expect(yield* Effect.forEach(inputs, run, { concurrency: "unbounded" })).toEqual(inputs)
      }).pipe(Effect.provide(layer))
    )
  })
}

it.live("a job that throws, exits, crashes or runs out of memory fails alone", () =>
  Effect.gen(function* () {
    const expected = {
      throw: /^Threw: Could not run misbehave in a thread: too hot$/,
      exit: /^Exited: .*code 3/,
      crash: /^Exited: .*uncaught error/,
      hoard: /^OutOfMemory/
    }
    for (const how of ["throw", "exit", "crash", "hoard"] as const) {
      const both = [failure(Task.runInThread(misbehave, how)), Task.runInThread(echo, "next")]
      expect(yield* Effect.all(both, { concurrency: 2 })).toEqual([expect.stringMatching(expected[how]), "next"])
    }
    const hidden = Job.make(echo.module, { name: "hidden", run() {} })
    expect(yield* failure(Task.runInThread(hidden, undefined))).toMatch(/^NotLoaded: .*0 jobs named "hidden"/)
    expect(yield* failure(Task.runInThread({ ...echo, module: `${echo.module}.gone` }, 1))).toMatch(/^NotLoaded/)
  }).pipe(Effect.provide(single))
)

const script = Effect.fnUntraced(function* (steps: ReadonlyArray<Step>, options?: ThreadPool.RunOptions) {
  const slots = new Int32Array(new SharedArrayBuffer(12))
  const fiber = yield* started(Task.runInThread(scripted, { steps, slots }, options))
  const reached = () => Atomics.load(slots, REACHED)
  return {
    fiber,
    reached,
    reach: (step: number) => eventually(Effect.sync(() => reached() >= step)),
    answer: () => Atomics.load(slots, ANSWER),
    open: Effect.sync(() => (Atomics.add(slots, GATE, 1), Atomics.notify(slots, GATE)))
  }
})

it.live("by default an interrupted caller waits for the job, which can poll", () =>
  Effect.gen(function* () {
    const job = yield* script(["poll", "gate"])
    yield* job.reach(1)
    const interrupting = yield* started(Fiber.interrupt(job.fiber))
    yield* job.reach(2)
    expect(interrupting.pollUnsafe()).toBeUndefined()
    yield* Effect.andThen(job.open, Fiber.join(interrupting))
    expect([job.reached(), Exit.hasInterrupts(yield* Fiber.await(job.fiber))]).toEqual([3, true])
  }).pipe(Effect.provide(single))
)

it.live("with return-on-cancel the caller leaves, later jobs run, and the job learns it is too late to commit", () =>
  Effect.gen(function* () {
    const job = yield* script(["gate", "off"], { onInterrupt: "return" })
    yield* Effect.andThen(job.reach(1), Fiber.interrupt(job.fiber))
    expect(yield* Task.runInThread(echo, "next")).toBe("next")
    yield* Effect.andThen(job.open, job.reach(3))
    expect(job.answer()).toBe(-1)
    expect(yield* Task.runInThread(echo, "last")).toBe("last")
  }).pipe(Effect.provide(single))
)

for (const onInterrupt of ["return", "terminate"] as const) {
  it.live(`a commit holds a caller that would ${onInterrupt}, until the job turns return-on-cancel on again`, () =>
    Effect.gen(function* () {
      const job = yield* script(["off", "poll", "gate", "on", "spin"], { onInterrupt })
      yield* job.reach(2)
      expect(job.answer()).toBe(1)
      const interrupting = yield* started(Fiber.interrupt(job.fiber))
      yield* job.reach(3)
      expect(interrupting.pollUnsafe()).toBeUndefined()
      yield* Effect.andThen(job.open, Fiber.join(interrupting))
      expect(job.reached()).toBeGreaterThanOrEqual(4)
    }).pipe(Effect.provide(single))
  )
}

it.live("terminating ends a job that never looks, and its thread is replaced", () =>
  Effect.gen(function* () {
    const before = yield* myThread
    const descriptors = descriptorCount()
    const job = yield* script(["spin"], { onInterrupt: "terminate" })
    yield* Effect.andThen(job.reach(1), Fiber.interrupt(job.fiber))
    expect(yield* myThread).not.toBe(before)
    yield* eventually(Effect.sync(() => descriptorCount() <= descriptors))
  }).pipe(Effect.provide(single))
)

it.live("jobs wait by inherited priority, and one that is interrupted while it waits never runs", () =>
  Effect.gen(function* () {
    const blocker = yield* script(["gate"])
    const order: Array<unknown> = []
    const submit = (name: string, priority: number) =>
      Effect.provideService(
        started(Effect.map(Task.runInThread(echo, name), (result) => order.push(result))),
        Priority.Priority,
        priority
      )
    const fibers = [yield* submit("low", Priority.low), yield* submit("first", 0), yield* submit("second", 0)]
    const withdrawn = yield* script([])
    fibers.push(yield* submit("high", Priority.high))
    yield* Fiber.interrupt(withdrawn.fiber)
    yield* Effect.andThen(blocker.open, Fiber.joinAll(fibers))
    expect([order, withdrawn.reached()]).toEqual([["high", "first", "second", "low"], 0])
  }).pipe(Effect.provide(single))
)

it("the waiting line is a stable sort, whoever leaves", () =>
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.integer({ min: -2, max: 2 }), fc.option(fc.nat(), { freq: 2 }))), (steps) => {
      const line = new WaitingLine<number>()
      const places: Array<ReturnType<typeof line.join>> = []
      steps.forEach(([priority, leaver], index) => {
        places.push(line.join(index, priority))
        if (leaver !== null) line.leave(places.splice(leaver % places.length, 1)[0]!)
      })
      for (const place of places.toSorted((a, b) => a.priority - b.priority)) {
        expect(line.head?.item).toBe(place.item)
        line.leave(place)
      }
      expect(line.head).toBeUndefined()
    })
  ))

it.live("threads start on demand and end when idle, and closing fails what is left", () =>
  Effect.gen(function* () {
    const descriptors = descriptorCount()
    const scope = yield* Scope.make()
    const pool = yield* Layer.buildWithScope(ThreadPool.layerWith({ size: 1, idleTimeout: 1 }), scope)
    expect(descriptorCount()).toBeLessThanOrEqual(descriptors)
    yield* Effect.provide(myThread, pool)
    yield* eventually(Effect.sync(() => descriptorCount() <= descriptors))
    const [running, waiting] = yield* Effect.provide(Effect.all([script(["spin"]), script([])]), pool)
    yield* Effect.andThen(running.reach(1), Scope.close(scope, Exit.void))
    const late = Context.get(pool, ThreadPool.ThreadPool).run(echo, 1)
    for (const each of [Fiber.join(running.fiber), Fiber.join(waiting.fiber), late]) {
      expect(yield* failure(each)).toMatch(/^Closed/)
    }
  })
)

it.live("a pool passes the sweep in each mode", () =>
  Testing.interruptionSweep(
    Effect.forEach(["wait", "return", "terminate"] as const, (onInterrupt) =>
      Task.runInThread(echo, 1, { onInterrupt })
    ).pipe(Effect.provide(single)),
    { grace: "10 seconds" }
  )
)

const imports = Object.entries({ Effect: "effect/Effect", Layer: "effect/Layer", Scope: "effect/Scope" })
  .concat(["Job", "Task", "ThreadPool"].map((name) => [name, new URL(`../src/${name}.ts`, import.meta.url).href]))
  .map(([name, from]) => `import * as ${name} from "${import.meta.resolve(from)}"\n`)
  .join("")

it.live("a pool that is never closed lets the process exit, even under an abandoned job", () =>
  Effect.gen(function* () {
    const program = `${imports}import { echo, scripted } from "${echo.module}"
      const pool = await Effect.runPromise(Layer.buildWithScope(ThreadPool.layer, Scope.makeUnsafe()))
      const input = { steps: ["spin"], slots: new Int32Array(3) }
      await Effect.runPromiseWith(pool)(Effect.timeoutOption(Task.runInThread(scripted, input, { onInterrupt: "return" }), 1))
      console.log(await Effect.runPromiseWith(pool)(Task.runInThread(echo, "done")))`
    const ended = yield* attempt(process.execPath, ["--input-type=module", "-e", program])
    expect(ended).toEqual({ code: 0, stdout: "done\n", stderr: "" })
  })
)

it.live("a main module that defines and runs a job is told why it cannot", () =>
  Effect.gen(function* () {
    const main = `${yield* temporaryFolder}/main.mjs`
    writeFileSync(
      main,
      `${imports}export const job = Job.make(import.meta.url, { name: "job", run() {} })
      await Effect.runPromise(Effect.provide(Task.runInThread(job), ThreadPool.layer))`
    )
    expect((yield* attempt(process.execPath, [main])).stderr).toContain(
      "define jobs in a module that does not run them"
    )
  })
)
