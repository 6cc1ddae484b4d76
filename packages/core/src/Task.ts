/** What I/O needs of a task that Effect does not have. A task itself is an `Effect`, and cancelling is interruption. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"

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
