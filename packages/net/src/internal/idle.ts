/** Gives up on a stream whose reads and writes wait too long with nothing moving. */
import * as InputStream from "@effect-gio/core/InputStream"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as OutputStream from "@effect-gio/core/OutputStream"
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"

/** A long write goes in parts of this size, so that its progress is seen. */
const PART_BYTES = 64 * 1024

export const withIdleTimeout: (
  base: IOStream.IOStream,
  timeout: Duration.Input
) => Effect.Effect<IOStream.IOStream, never, Scope.Scope> = Effect.fnUntraced(function* (base, timeout) {
  const clock = yield* Clock.Clock
  const { name } = base.input
  const limit = Duration.toMillis(timeout)
  const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  let waiting = 0
  let lastActive = 0
  let hasExpired = false

  const silence: Effect.Effect<void> = Effect.suspend(() => {
    const left = lastActive + limit - now()
    return left > 0 ? Effect.andThen(Effect.sleep(Math.ceil(left)), silence) : Effect.void
  })
  const guard = <A>(operation: string, io: Effect.Effect<A, IOError.IOError>): Effect.Effect<A, IOError.IOError> =>
    Effect.suspend(() => {
      if (waiting++ === 0) lastActive = now()
      const expire = Effect.suspend(() => {
        hasExpired = true
        // That fails `io`, and whatever waits in the other direction.
        return Effect.andThen(base.abort, Effect.never)
      })
      return Effect.raceFirst(io, Effect.andThen(silence, expire)).pipe(
        Effect.mapError((error) => {
          if (!hasExpired) return error
          const description = `nothing moved for ${Duration.format(Duration.millis(limit))}`
          return IOError.make("TimedOut", { operation, target: name, description })
        }),
        Effect.ensuring(
          Effect.sync(() => {
            waiting--
            lastActive = now()
          })
        )
      )
    })

  const input = yield* InputStream.make({ name, read: guard("read from", base.input.read()), close: base.input.close })
  const output = yield* OutputStream.make({
    name,
    write(bytes) {
      const part = bytes.subarray(0, PART_BYTES)
      return Effect.as(guard("write to", base.output.write(part)), part.length)
    },
    close: base.output.close,
    abort: base.output.abort
  })
  return IOStream.make({ input, output })
}, Effect.uninterruptible)
