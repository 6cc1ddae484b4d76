/** Tells when a connection has had nothing to do for a while. */
import { millisOn } from "@effect-gio/core/internal/siblings"
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Activity } from "./activity.ts"

export const untilIdle = (activity: Activity, period: Duration.Input): Effect.Effect<void> =>
  Effect.gen(function* () {
    const clock = yield* Clock.Clock
    const now = (): number => millisOn(clock)
    let lastEnd = now()
    const note = (): void => void (lastEnd = now())
    yield* Effect.acquireRelease(
      Effect.sync(() => activity.listeners.add(note)),
      () => Effect.sync(() => activity.listeners.delete(note))
    )
    while (true) {
      yield* activity.downTo(0)
      const left = Duration.toMillis(period) - (now() - lastEnd)
      if (left > 0) yield* Effect.sleep(Math.ceil(left))
      else if (activity.count === 0) return
    }
  }).pipe(Effect.scoped)
