import { Task, ThreadPool } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { attempt } from "../../../test/support/process.ts"
import { metrics, ownRegistry } from "../../../test/support/telemetry.ts"
import { careless, innocent, wrap } from "./support/untidyJobs.ts"

const single = ThreadPool.layerWith({ size: 1 })

const inProcess = (body: string) => {
  const program = `
    import { Task, ThreadPool } from "@effect-gio/core"
    import * as Effect from "effect/Effect"
    import * as jobs from "./support/untidyJobs.ts"
    await Effect.runPromise(Effect.provide(Effect.gen(function* () { ${body} }), ThreadPool.layerWith({ size: 1 })))`
  return attempt(process.execPath, ["--input-type=module", "-e", program], { cwd: import.meta.dirname })
}

it.live("what a job prints comes out before its result, and though its thread is ended", () =>
  Effect.gen(function* () {
    const lines = Array.from({ length: 100 }, (_, line) => `${line}\n`).join("")
    const ended = yield* inProcess(`
      yield* Task.runInThread(jobs.talk, undefined)
      console.log("returned")
      const flag = new Int32Array(new SharedArrayBuffer(4))
      yield* Effect.forkChild(Task.runInThread(jobs.talk, flag, { onInterrupt: "terminate" }), { startImmediately: true })
      while (Atomics.load(flag, 0) === 0);`)
    expect(ended).toEqual({ code: 0, stdout: `${lines}returned\n${lines}`, stderr: lines + lines })
  })
)

it.live("what a job leaves to fail is reported, and fails no other", () =>
  Effect.gen(function* () {
    const { stdout, stderr } = yield* inProcess(`
      for (const how of ["at once", "later", "in a timer"]) {
        console.log(...(yield* Effect.all([Task.runInThread(jobs.careless, how), Task.runInThread(jobs.innocent)], { concurrency: 2 })))
      }`)
    expect(stdout).toBe("undefined done\n".repeat(3))
    expect(stderr.match(/(?<=^The job careless .* left ).*/gm)).toEqual(["at once", "later", "in a timer"])
    const own = yield* Effect.flip(Effect.provide(Task.runInThread(careless, "while it runs"), single))
    expect(own.message).toContain("left while it runs")
  })
)

it.live.each([single, ThreadPool.layerInline])("an error keeps its fields and those of its causes %#", (layer) =>
  Effect.gen(function* () {
    const { cause } = yield* Effect.flip(Effect.provide(Task.runInThread(wrap, undefined), layer))
    expect(cause).toBeInstanceOf(RangeError)
    expect(cause).toMatchObject({
      name: "Mine",
      message: "outer",
      code: 7,
      details: { self: 1n },
      stack: expect.stringContaining("untidyJobs.ts")
    })
    expect((cause as any).cause.errors).toMatchObject([{ code: "ENOENT", syscall: "open", path: "/none" }])
  })
)

it.live("the metrics show a pool's queue", () =>
  Effect.gen(function* () {
    const jobs = yield* Effect.replicateEffect(
      Effect.forkChild(Task.runInThread(innocent, undefined), { startImmediately: true }),
      3
    )
    expect(yield* metrics).toEqual({
      "gio.pool.jobs{gio.job.state=queued}": 2,
      "gio.pool.jobs{gio.job.state=running}": 1
    })
    yield* Fiber.joinAll(jobs)
    expect(Object.values(yield* metrics)).toEqual([0, 0])
  }).pipe(Effect.provide(single), ownRegistry)
)
