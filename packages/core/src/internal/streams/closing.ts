import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as IOError from "../../IOError.ts"
import { describeBadOption } from "../errors/options.ts"

const USUAL = "5 seconds"

export const CloseTimeout: Context.Reference<Duration.Input> = Context.Reference<Duration.Input>(
  "@effect-gio/core/OutputStream/CloseTimeout",
  { defaultValue: () => USUAL }
)

/** Nothing announces that a peer has taken more, so it is looked at this many times in each timeout. */
const LOOKS = 4

export interface Closing {
  readonly name: string
  /** A number that changes as the destination takes bytes. */
  progress(): number
}

/** One that cannot be read fails the close, once the bytes have gone out under the usual one. */
export const withCloseTimeout = <E>(
  target: { readonly name: string },
  close: (duration: Duration.Input) => Effect.Effect<void, E>
): Effect.Effect<void, E | IOError.IOError> =>
  CloseTimeout.use((duration) => {
    const description = describeBadOption({ durations: { CloseTimeout: duration } })
    if (description === undefined) return close(duration)
    return Effect.andThen(
      close(USUAL),
      IOError.make("InvalidArgument", { operation: "flush", target: target.name, description })
    )
  })

/** Fails once the destination has taken nothing for `CloseTimeout`. */
export const withinCloseTimeout = (
  closing: Effect.Effect<void, IOError.IOError>,
  target: Closing
): Effect.Effect<void, IOError.IOError> =>
  withCloseTimeout(target, (duration) => {
    const step = Duration.toMillis(duration) / LOOKS
    const watch = (seen: number, left: number): Effect.Effect<never, IOError.IOError> => {
      if (left === 0) {
        const description = "the other end did not take the last bytes before the close timeout"
        return IOError.make("TimedOut", { operation: "flush", target: target.name, description })
      }
      return Effect.flatMap(Effect.sleep(step), () => {
        const now = target.progress()
        return watch(now, now === seen ? left - 1 : LOOKS)
      })
    }
    return Effect.raceFirst(
      closing,
      Effect.suspend(() => watch(target.progress(), LOOKS))
    )
  })

/** A pause on the real clock, for waits on the kernel that a `TestClock` must not hold up. */
export const realDelay = (millis: number): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })
