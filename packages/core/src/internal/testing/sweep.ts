/** Runs a program again and again, interrupting it one step later each time. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import { describeBadOption } from "../errors/options.ts"
import { realDelay } from "../streams/closing.ts"
import { type Leak, watchProcess } from "./leaks.ts"
import { makeStepper, type Stepper } from "./stepper.ts"

export interface SweepOptions<R = never> {
  /**
   * What a step is. By default it is a `"suspension"`: any fiber of the program waits, yields or is forked. With
   * `"operation"` it is also every point between two effects where the runtime could pause a busy fiber.
   */
  readonly every?: "suspension" | "operation" | undefined
  /** How long, in real time, a run may take to end once interrupted, and then to release things. Two seconds. */
  readonly grace?: Duration.Input | undefined
  /** Runs after each run, to check what the sweep cannot see, such as that no partial file is left. */
  readonly check?: Effect.Effect<unknown, unknown, R> | undefined
}

export interface SweepReport {
  /** How many runs were interrupted. */
  readonly steps: number
}

export class SweepError extends Data.TaggedError("SweepError")<{
  /** Counted from 1. Undefined if the run was not interrupted at all, and 0 if an option kept the sweep from starting. */
  readonly step: number | undefined
  readonly leaks: ReadonlyArray<Leak>
}> {
  override get message(): string {
    if (this.step === 0) return `Could not start the sweep: ${this.leaks[0]?.description}`
    const run = this.step === undefined ? "A run that was not interrupted" : `Interruption at step ${this.step}`
    return [`${run} left behind:`, ...this.leaks.map(({ description }) => `- ${description}`)].join("\n")
  }
}

const nextTurn: Effect.Effect<void> = Effect.callback((resume) => void setImmediate(() => resume(Effect.void)))

const leftInRuntime = ({ fibers, scopes }: Stepper, lasting: WeakSet<Scope.Scope>): Array<Leak> => [
  ...[...fibers.values()].map((step): Leak => ({ kind: "fiber", description: `a fiber started after step ${step}` })),
  ...[...scopes]
    .filter(([scope]) => scope.state._tag === "Open" && !lasting.has(scope))
    .map(([, step]): Leak => ({ kind: "finalizer", description: `the finalizers of a scope used after step ${step}` }))
]

/**
 * Runs `program` in a scope of its own: twice to its end, and then interrupted at step 1, at step 2 and so on, until a
 * run ends before its step. Fails with `SweepError` at the first run that leaves anything behind, and with the
 * program's own failure if it fails without having been interrupted.
 *
 * What the first run leaves is taken for set-up that happens once. Descriptors are those of the whole process, so run
 * nothing else beside a sweep. They are listed from `/proc/self/fd` or `/dev/fd`, and not at all on Windows.
 */
export const interruptionSweep: <A, E, R, R2 = never>(
  program: Effect.Effect<A, E, R>,
  options?: SweepOptions<R2>
) => Effect.Effect<SweepReport, E | SweepError, Exclude<R, Scope.Scope> | R2> = Effect.fnUntraced(function* <
  A,
  E,
  R,
  R2
>(program: Effect.Effect<A, E, R>, { every, grace = "2 seconds", check }: SweepOptions<R2> = {}) {
  const context = yield* Effect.context<Exclude<R, Scope.Scope>>()
  const mistake = describeBadOption({ durations: { grace } })
  if (mistake !== undefined) return yield* new SweepError({ step: 0, leaks: [{ kind: "check", description: mistake }] })
  const graceMillis = Duration.toMillis(grace)
  /** Scopes that outlive every run, such as those of layers. */
  const lasting = new WeakSet<Scope.Scope>()

  /** Whether the run got as far as `target`. */
  const run = Effect.fnUntraced(function* (target: number, isFirst = false) {
    const watch = yield* Effect.acquireRelease(Effect.sync(watchProcess), (watch) => Effect.sync(watch.stop))
    let wasInterrupted = false
    let onInterrupted = (): void => {}
    const stepper = makeStepper(target, every === "operation", () => {
      if (fiber.pollUnsafe() !== undefined) return
      wasInterrupted = true
      fiber.interruptUnsafe()
      onInterrupted()
    })
    const start = Effect.runForkWith(Context.merge(context, stepper.services))
    const fiber: Fiber.Fiber<A, E> = watch.within(() => start(Effect.scoped(program)))
    // Without waiting, since a run that hangs must not hold up its own report.
    yield* Effect.addFinalizer((exit) =>
      Effect.sync(() => {
        if (Exit.isFailure(exit)) for (const left of Array.from(stepper.fibers.keys())) left.interruptUnsafe()
      })
    )
    const overdue = Effect.andThen(
      Effect.callback<void>((resume) => {
        onInterrupted = () => resume(Effect.void)
        if (wasInterrupted) onInterrupted()
      }),
      realDelay(graceMillis)
    )
    const exit = yield* Effect.race(Fiber.await(fiber), Effect.as(overdue, undefined))
    const fail = (leaks: ReadonlyArray<Leak>): SweepError =>
      new SweepError({ step: wasInterrupted ? target : undefined, leaks })
    if (exit === undefined) return yield* fail([{ kind: "hang", description: "the program itself, still running" }])
    if (Exit.isFailure(exit)) {
      if (!wasInterrupted) return yield* Effect.failCause(exit.cause)
      if (Cause.hasDies(exit.cause)) return yield* fail([{ kind: "defect", description: Cause.pretty(exit.cause) }])
    }
    if (isFirst) for (const scope of stepper.scopes.keys()) lasting.add(scope)

    const deadline = performance.now() + graceMillis
    for (let pause = 0; ; pause = Math.min(20, pause + 0.25)) {
      yield* pause < 1 ? nextTurn : realDelay(pause)
      const leaks = isFirst ? [] : [...watch.leaks(), ...leftInRuntime(stepper, lasting)]
      const isLate = performance.now() > deadline
      if (leaks.length === 0 && (isLate || !watch.isBusy())) break
      if (isLate) return yield* fail(leaks)
    }
    yield* Effect.catchCause(check ?? Effect.void, (cause) =>
      fail([{ kind: "check", description: Cause.pretty(cause) }])
    )
    return stepper.steps() >= target
  }, Effect.scoped)

  yield* run(Infinity, true)
  yield* run(Infinity)
  let steps = 0
  while (yield* run(steps + 1)) steps++
  return { steps }
})
