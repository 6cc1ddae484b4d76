/** Shares the main thread between direct system calls and everything else. */
import * as Effect from "effect/Effect"

/** How long a run of direct calls may hold the thread. */
const SLICE_MILLIS = 3

const nextTurn: Effect.Effect<void> = Effect.callback((resume) => {
  const immediate = setImmediate(() => resume(Effect.void))
  return Effect.sync(() => clearImmediate(immediate))
})

export class Slice {
  private end = performance.now() + SLICE_MILLIS

  get isSpent(): boolean {
    return performance.now() >= this.end
  }

  /** Once it is spent, lets the event loop turn and begins another. */
  readonly renew: Effect.Effect<void> = Effect.suspend(() =>
    this.isSpent ? Effect.map(nextTurn, () => void (this.end = performance.now() + SLICE_MILLIS)) : Effect.void
  )
}
