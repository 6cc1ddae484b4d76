import { IOError, Seekable, ThreadPool } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Duration, Effect, Layer } from "effect"

const check = (checks: IOError.OptionChecks) => IOError.checkOptions("open", "the pool", checks)

it.effect("options that can be used pass", () =>
  Effect.gen(function* () {
    const durations = { a: undefined, b: 0, c: "1.5 seconds", d: Duration.infinity, e: [1, 5], f: 7n } as const
    expect(yield* check({ durations, counts: { a: undefined, b: 1, c: Infinity } })).toBeUndefined()
  })
)

it.each<[IOError.OptionChecks, string]>([
  [{ durations: { timeout: "1e3 seconds" } }, `timeout must be a duration, such as "5 seconds", not '1e3 seconds'`],
  [{ durations: { timeout: NaN } }, `timeout must be a duration, such as "5 seconds", not NaN`],
  [{ counts: { size: 0 } }, "size must be a whole number from 1, not 0"],
  [{ counts: { size: 1.5 } }, "size must be a whole number from 1, not 1.5"],
  [{ counts: { size: NaN } }, "size must be a whole number from 1, not NaN"]
])("an option that cannot be used is named: %o", (checks, description) => {
  const error = Effect.runSync(Effect.flip(check(checks)))
  expect([error.reason._tag, error.message]).toEqual(["InvalidArgument", `Could not open the pool: ${description}`])
})

it("what Node threw gets its reason from its code, and is kept", () => {
  const cause = Object.assign(new Error("ENOENT: no such file or directory, open 'a'"), { code: "ENOENT" })
  const error = IOError.fromCause(cause, "open", "a")
  expect([error.reason._tag, error.cause, IOError.isIOError(error)]).toEqual(["NotFound", cause, true])
  expect(IOError.fromCause(error, "read", "b")).toBe(error)
})

it.effect("a pool and a buffer check their options", () =>
  Effect.gen(function* () {
    const pool = yield* Effect.flip(Layer.build(ThreadPool.layerWith({ size: 0 })))
    expect(pool.message).toBe("Could not start a thread pool: size must be a whole number from 1, not 0")
    expect((yield* Effect.flip(Seekable.memory({ limit: NaN }))).description).toMatch(/^limit must be/)
  })
)
