/** Counts what keeps an instance busy, and says when it has been idle for long enough. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"

export interface Activity {
  /** Counts as busy until the scope closes. */
  readonly hold: Effect.Effect<void, never, Scope.Scope>
  /** Returns when nothing is held. */
  readonly settled: Effect.Effect<void>
  /** Returns when nothing has been held for so long. */
  readonly idleFor: (timeout: Duration.Input) => Effect.Effect<void>
}

export const makeActivity = (): Activity => {
  const free = Latch.makeUnsafe(true)
  let [holds, changes] = [0, 0]
  const change = (by: number): Effect.Effect<void> =>
    Effect.suspend(() => {
      changes++
      return Effect.asVoid((holds += by) === 0 ? free.open : free.close)
    })
  const settled: Effect.Effect<void> = Effect.suspend(() =>
    holds === 0 ? Effect.void : Effect.andThen(free.await, settled)
  )
  const busy = Latch.makeUnsafe()
  return {
    hold: Effect.acquireRelease(Effect.andThen(change(1), busy.release), () => change(-1)),
    settled,
    idleFor: Effect.fnUntraced(function* (timeout) {
      while (true) {
        yield* settled
        const before = changes
        yield* Effect.raceFirst(busy.await, Effect.sleep(timeout))
        if (changes === before && holds === 0) return
      }
    })
  }
}
