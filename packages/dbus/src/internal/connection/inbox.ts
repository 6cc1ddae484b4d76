/** The queue between the reader, which never waits, and one subscriber. */
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Engine } from "./engine.ts"

export interface SubscribeOptions {
  /** How many may wait to be read (65,536). */
  readonly capacity?: number | undefined
  /** By default the stream gives what it holds and then fails with `LimitExceeded`. */
  readonly overflow?: "fail" | "dropNewest" | "dropOldest" | undefined
}

export interface Inbox<A, E> {
  /** Whether the value was taken. */
  readonly offer: (value: A) => boolean
  readonly fail: (error: E | IOError.IOError) => void
  /** Ends with the scope, and fails with the connection. */
  readonly stream: Stream.Stream<A, E | IOError.IOError>
}

export const makeInbox = <A, E = never>(
  engine: Engine,
  target: string,
  { capacity = 65_536, overflow = "fail" }: SubscribeOptions = {}
): Effect.Effect<Inbox<A, E>, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const operation = "subscribe to"
    if (!(capacity >= 1)) {
      const description = `the capacity must be at least 1, not ${capacity}`
      return yield* IOError.make("InvalidArgument", { operation, target, description })
    }
    const strategy = overflow === "dropOldest" ? "sliding" : "dropping"
    const queue = yield* Queue.make<A, E | IOError.IOError | Cause.Done>({ capacity, strategy })
    let isOpen = true
    const fail = (error: E | IOError.IOError): void => {
      isOpen = false
      Queue.failCauseUnsafe(queue, Cause.fail(error))
    }
    yield* Effect.addFinalizer(() => Queue.end(queue))
    yield* engine.listen({ end: fail })
    return {
      offer(value) {
        const isTaken = isOpen && Queue.offerUnsafe(queue, value)
        if (isTaken || !isOpen || overflow !== "fail") return isTaken
        const description = `more than ${capacity} were waiting to be read`
        fail(IOError.make("LimitExceeded", { operation: "keep up with", target, description }))
        return false
      },
      fail,
      // Only the end itself is taken out of the errors.
      stream: Stream.fromQueue(queue) as Stream.Stream<A, E | IOError.IOError>
    }
  })
