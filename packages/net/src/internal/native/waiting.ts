/** How a `Socket` waits between its tries. */
import { type Descriptor, handOver, READABLE, WRITABLE, millisOn } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Condition } from "../datagram/types.ts"

type IO<A> = Effect.Effect<A, IOError.IOError>

const eventsOf = (condition: Condition): typeof READABLE | typeof WRITABLE =>
  condition === "readable" ? READABLE : WRITABLE

/** Waits for the next sign from the reactor. */
export const nextSign = (descriptor: Descriptor, condition: Condition): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const waiter = { onReady: () => resume(Effect.void) }
    descriptor.wait(eventsOf(condition), waiter)
    return Effect.sync(() => descriptor.leave(eventsOf(condition), waiter))
  })

export interface Wait {
  readonly descriptor: Descriptor
  readonly condition: Condition
  readonly timeout: Duration.Input | undefined
  readonly operation: string
  readonly socket: { readonly name: string }
}

/** Only the waiting is timed, so that the timeout cannot fall between taking a message and returning it. */
export const until = <A>(
  { descriptor, condition, timeout, operation, socket }: Wait,
  tryNow: () => IO<A> | undefined
): IO<A> => {
  if (timeout === undefined) return descriptor.when(eventsOf(condition), tryNow)
  const timed = Effect.clockWith((clock) => {
    const now = (): number => millisOn(clock)
    const millis = Duration.toMillis(timeout)
    const deadline = now() + millis
    const next: IO<A> = Effect.suspend(() => {
      const [result, left] = [tryNow(), deadline - now()]
      if (result !== undefined) return handOver(result)
      if (left > 0) return Effect.andThen(Effect.timeoutOption(nextSign(descriptor, condition), left), next)
      const description = `it was not ${condition} within ${Duration.format(Duration.millis(millis))}`
      return IOError.make(millis <= 0 ? "WouldBlock" : "TimedOut", { operation, target: socket.name, description })
    })
    return next
  })
  return Effect.andThen(IOError.checkOptions(operation, socket.name, { durations: { timeout } }), timed)
}
