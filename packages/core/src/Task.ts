/** What I/O needs of a task that Effect does not have. A task itself is an `Effect`, and cancelling is interruption. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { dual } from "effect/Function"
import * as Scope from "effect/Scope"
import { awaitAbort } from "./internal/adapters/abortSignal.ts"
import type { Job } from "./Job.ts"
import type { ThreadError } from "./ThreadError.ts"
import { type RunOptions, ThreadPool } from "./ThreadPool.ts"

/**
 * Makes an acquisition of several steps all or nothing. If it succeeds, what it acquired belongs to the current scope.
 * If it fails or is interrupted, that is released at once, so retrying in a long-lived scope piles nothing up.
 */
export const releaseOnError = <A, E, R>(acquire: Effect.Effect<A, E, R>): Effect.Effect<A, E, R | Scope.Scope> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(Effect.scope, (scope) => {
      const child = Scope.forkUnsafe(scope)
      return Effect.onError(restore(Scope.provide(acquire, child)), (cause) =>
        Scope.close(child, Exit.failCause(cause))
      )
    })
  )

/**
 * Runs a blocking job on the `ThreadPool`, in a span named after it. A job that is interrupted before it starts never
 * runs. One that has started is told through `isCancelled`, and `onInterrupt` says whether the caller waits for it.
 */
export const runInThread = <Input, A, E>(
  job: Job<Input, A, E>,
  input: NoInfer<Input>,
  options?: RunOptions
): Effect.Effect<A, E | ThreadError, ThreadPool> =>
  ThreadPool.use((pool) => pool.run(job, input, options)).pipe(
    Effect.withSpan(job.name, undefined, { captureStackTrace: false })
  )

export interface AdoptOptions {
  /** Names a span that lasts as long as the work does, even after its caller has left. */
  readonly name?: string | undefined
}

/**
 * `Effect.acquireRelease` for work that cannot be called off, such as a promise or a callback of another library.
 * An interrupted caller returns at once, while `acquire` runs on, and what it yields late is released. The caller
 * resumes once, and never from inside the foreign code's own call.
 */
export const adopt = <A, E, R, R2>(
  acquire: Effect.Effect<A, E, R>,
  release: (resource: A, exit: Exit.Exit<unknown, unknown>) => Effect.Effect<unknown, never, R2>,
  { name }: AdoptOptions = {}
): Effect.Effect<A, E, R | R2 | Scope.Scope> => {
  const work = Effect.ensuring(name === undefined ? acquire : Effect.withSpan(acquire, name), Effect.yieldNow)
  // A scope that has closed meanwhile runs the release as soon as it is added.
  const owned = Effect.acquireRelease(work, release)
  return releaseOnError(
    Effect.flatMap(Effect.forkDetach(owned, { startImmediately: true, uninterruptible: true }), Fiber.join)
  )
}

/**
 * Interrupts an effect when the signal aborts, and waits for its clean-up. If the signal has aborted already, the
 * effect never starts. Any number of effects share one listener, which is removed when the last of them ends.
 */
export const interruptOn: {
  (signal: AbortSignal): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, signal: AbortSignal): Effect.Effect<A, E, R>
} = dual(2, <A, E, R>(self: Effect.Effect<A, E, R>, signal: AbortSignal) =>
  Effect.suspend(() =>
    signal.aborted ? Effect.interrupt : Effect.raceFirst(Effect.andThen(awaitAbort(signal), Effect.interrupt), self)
  )
)
