/** Shares one listener among all who wait on a signal, so that Node does not warn of a leak at the eleventh. */
import * as Effect from "effect/Effect"

const waiters = new WeakMap<AbortSignal, Set<() => void>>()

function onAbort(this: AbortSignal): void {
  for (const wake of waiters.get(this) ?? []) wake()
}

export const awaitAbort = (signal: AbortSignal): Effect.Effect<void> =>
  Effect.callback((resume) => {
    if (signal.aborted) return resume(Effect.void)
    const all = waiters.get(signal) ?? new Set()
    waiters.set(signal, all)
    const leave = (): void => {
      all.delete(wake)
      if (all.size === 0) signal.removeEventListener("abort", onAbort)
    }
    const wake = (): void => {
      leave()
      resume(Effect.void)
    }
    if (all.size === 0) signal.addEventListener("abort", onAbort)
    all.add(wake)
    return Effect.sync(leave)
  })
