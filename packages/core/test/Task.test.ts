import { Task } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber } from "effect"
import { getEventListeners } from "node:events"
import { open } from "node:fs/promises"
import { started } from "./support/streams.ts"

it.effect("an interrupted adopter returns at once, and the late resource is released while its scope lives", () =>
  Effect.gen(function* () {
    const work = Promise.withResolvers<string>()
    const released = yield* Deferred.make<string>()
    const adopting = Task.adopt(
      Effect.promise(() => work.promise),
      (resource) => Deferred.succeed(released, resource)
    )
    yield* Fiber.interrupt(yield* started(adopting))
    work.resolve("late")
    expect(yield* Deferred.await(released)).toBe("late")
  })
)

it.effect("adopted work completes once, outside the foreign call, and belongs to the scope", () =>
  Effect.gen(function* () {
    const log: Array<string> = []
    let complete: (value: string) => void = () => {}
    const foreign = Effect.callback<string>((resume) => {
      complete = (value) => resume(Effect.succeed(value))
    })
    const adopting = Task.adopt(foreign, (resource) => Effect.sync(() => log.push(`release ${resource}`)))
    const fiber = yield* started(Effect.scoped(Effect.map(adopting, (resource) => log.push(`use ${resource}`))))
    complete("first")
    complete("second")
    log.push("returned")
    yield* Fiber.join(fiber)
    expect(log).toEqual(["returned", "use first", "release first"])
  })
)

it.effect("adopted work keeps its failure, and can be named", () =>
  Effect.gen(function* () {
    const failing = Effect.flatMap(Effect.currentSpan, (span) => Effect.fail(span.name))
    expect(yield* Effect.flip(Task.adopt(failing, () => Effect.void, { name: "open the oven" }))).toBe("open the oven")
  })
)

it.effect("adopting a file passes the sweep", () =>
  Testing.interruptionSweep(
    Task.adopt(
      Effect.promise(() => open("/dev/null")),
      (file) => Effect.promise(() => file.close())
    ),
    { every: "operation" }
  )
)

it.effect("one signal interrupts many effects through one listener, after their clean-up", () =>
  Effect.gen(function* () {
    const controller = new AbortController()
    let cleaned = 0
    const work = Effect.ensuring(
      Effect.never,
      Effect.map(Effect.yieldNow, () => cleaned++)
    )
    const fibers = yield* Effect.replicateEffect(started(work.pipe(Task.interruptOn(controller.signal))), 50)
    expect(getEventListeners(controller.signal, "abort")).toHaveLength(1)
    controller.abort()
    expect((yield* Fiber.awaitAll(fibers)).every(Exit.hasInterrupts)).toBe(true)
    expect([cleaned, getEventListeners(controller.signal, "abort")]).toEqual([50, []])
  })
)

it.effect("a signal that has aborted starts nothing, and one that has not keeps no listener", () =>
  Effect.gen(function* () {
    const refused = yield* Effect.exit(Task.interruptOn(Effect.die("started"), AbortSignal.abort()))
    expect([Exit.hasInterrupts(refused), Exit.hasDies(refused)]).toEqual([true, false])
    const { signal } = new AbortController()
    expect(yield* Effect.flip(Task.interruptOn(Effect.fail("its own"), signal))).toBe("its own")
    yield* Testing.interruptionSweep(Task.interruptOn(Effect.yieldNow, signal), {
      every: "operation",
      check: Effect.sync(() => expect(getEventListeners(signal, "abort")).toEqual([]))
    })
  })
)

it.effect("releaseOnError releases a failed acquisition at once, and leaves one that succeeds to the scope", () =>
  Effect.gen(function* () {
    const released: Array<string> = []
    const acquire = (name: string) => Effect.addFinalizer(() => Effect.sync(() => released.push(name)))
    yield* Effect.gen(function* () {
      yield* Task.releaseOnError(acquire("kept"))
      yield* Effect.flip(Task.releaseOnError(Effect.andThen(acquire("failed"), Effect.fail("no"))))
      expect(released).toEqual(["failed"])
    }).pipe(Effect.scoped)
    expect(released).toEqual(["failed", "kept"])
  })
)
