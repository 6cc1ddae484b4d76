/** Streams of changes that are made by comparing states, so that nothing piles up behind a slow reader. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"

/** From the moment it returns, an element whenever something may have changed. */
export type Subscribe<A = unknown> = Effect.Effect<Stream.Stream<A, IOError.IOError>, IOError.IOError, Scope.Scope>

export interface Notifier {
  readonly notify: () => void
  /** Ends every subscription, present and future. */
  readonly fail: (error: IOError.IOError) => void
  readonly subscribe: Subscribe
}

export const makeNotifier = (target: string): Notifier => {
  const latches = new Set<Latch.Latch>()
  let failure: IOError.IOError | undefined
  const notify = (): void => latches.forEach((latch) => latch.openUnsafe())
  const subscribe = Effect.gen(function* () {
    if (failure !== undefined) return yield* failure
    const latch = Latch.makeUnsafe()
    yield* Effect.acquireRelease(
      Effect.sync(() => latches.add(latch)),
      () => Effect.sync(() => latches.delete(latch) && latch.openUnsafe())
    )
    return Stream.fromEffectRepeat(
      Effect.flatMap(latch.await, () => {
        if (latches.has(latch)) return failure ?? latch.close
        return IOError.make("Closed", { operation: "watch", target, description: "its scope has ended" })
      })
    )
  })
  return {
    notify,
    fail(error) {
      failure ??= error
      notify()
    },
    subscribe
  }
}

/** The differences between each state and the one before. A later state that cannot be read is logged and skipped. */
export const follow = <State, Change>(
  subscribe: Subscribe,
  read: Effect.Effect<State, IOError.IOError>,
  difference: (before: State, after: State) => ReadonlyArray<Change>,
  opening: (first: State) => ReadonlyArray<Change> = () => []
): Subscribe<Change> =>
  Effect.gen(function* () {
    const wakeUps = yield* subscribe
    let known = yield* read
    const compare = Effect.matchEffect(read, {
      onFailure: ({ message }) => Effect.as(Effect.logWarning(message), []),
      onSuccess: (now) => Effect.sync(() => difference(known, (known = now)))
    })
    // Each run looks first, in case the run before it was interrupted between a wake-up and its comparison.
    return Stream.concat(Stream.make(undefined), Stream.chunks(wakeUps)).pipe(
      Stream.mapEffect(() => compare),
      Stream.flattenIterable,
      Stream.prepend(opening(known))
    )
  }).pipe(Task.releaseOnError)
