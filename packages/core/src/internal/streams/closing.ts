import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as IOError from "../../IOError.ts"

export const CloseTimeout: Context.Reference<Duration.Input> = Context.Reference<Duration.Input>(
  "@effect-gio/core/OutputStream/CloseTimeout",
  { defaultValue: () => "5 seconds" }
)

export const withinCloseTimeout = (
  closing: Effect.Effect<void, IOError.IOError>,
  target: string
): Effect.Effect<void, IOError.IOError> =>
  CloseTimeout.use((duration) =>
    Effect.timeoutOrElse(closing, {
      duration,
      orElse: () =>
        Effect.fail(
          IOError.make("TimedOut", {
            operation: "flush",
            target,
            description: "the other end did not take the last bytes before the close timeout"
          })
        )
    })
  )

/** A pause on the real clock, for waits on the kernel that a `TestClock` must not hold up. */
export const realDelay = (millis: number): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })
