/** The queue between the reader, which never waits, and one subscriber. */
import * as IOError from "@effect-gio/core/IOError"
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as MutableList from "effect/MutableList"
import * as Queue from "effect/Queue"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Message } from "../../DBusMessage.ts"
import { QUEUE_BYTES } from "../codec/memory.ts"
import { type Descriptors, holdIn } from "./descriptors.ts"
import type { Engine } from "./engine.ts"
import { messageFootprint } from "./footprint.ts"

export interface SubscribeOptions {
  /** How many may wait to be read (65,536). */
  readonly capacity?: number | undefined
  /** The queue is also full once those that wait take about this much memory (256 MiB). */
  readonly maxBytes?: number | undefined
  /** By default the stream gives what it holds and then fails with `LimitExceeded`. */
  readonly overflow?: "fail" | "dropNewest" | "dropOldest" | undefined
}

export interface Inbox<A, E> {
  /** `bytes` is the memory that the value takes, where the other end decides that. The scope holds `descriptors`. */
  readonly offer: (value: A, bytes?: number, descriptors?: Descriptors) => void
  readonly isFull: () => boolean
  /** For a value that was made from a message, whose descriptors the scope then holds. */
  readonly offerFrom: (message: Message, value: A) => void
  readonly fail: (error: E | IOError.IOError) => void
  /** Ends with the scope, and fails with the connection. */
  readonly stream: Stream.Stream<A, E | IOError.IOError>
}

interface Cost {
  readonly bytes: number
  readonly release: (() => void) | undefined
}

export const checkQueue = (
  target: string,
  { capacity, maxBytes }: SubscribeOptions = {}
): Effect.Effect<void, IOError.IOError> =>
  IOError.checkOptions("subscribe to", target, { counts: { capacity, maxBytes } })

/** `whenEmpty` gives what a reader is to get next, if anything, once it has read all that was offered. */
export const makeInbox = <A, E = never>(
  engine: Engine,
  target: string,
  options: SubscribeOptions = {},
  whenEmpty?: () => ReadonlyArray<A>
): Effect.Effect<Inbox<A, E>, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    yield* checkQueue(target, options)
    const { capacity = 65_536, maxBytes = QUEUE_BYTES, overflow = "fail" } = options
    const scope = yield* Effect.scope
    const queue = yield* Queue.unbounded<A, E | IOError.IOError | Cause.Done>()
    /** One for each value in the queue, behind those of the values that were read since the last offer. */
    const costs = MutableList.make<Cost>()
    let held = 0
    let isOpen = true
    const fail = (error: E | IOError.IOError): void => {
      isOpen = false
      Queue.failCauseUnsafe(queue, Cause.fail(error))
    }
    const takeOldest = (): Cost => {
      // It is only asked for while there is one.
      const cost = MutableList.take(costs) as Cost
      held -= cost.bytes
      return cost
    }
    const isFull = (): boolean => {
      while (costs.length > Queue.sizeUnsafe(queue)) takeOldest()
      return costs.length >= capacity || held >= maxBytes
    }
    const makeRoom = (): boolean => {
      while (isFull()) {
        if (overflow === "dropNewest") return false
        if (overflow !== "dropOldest") {
          const amount = held >= maxBytes ? `${maxBytes} bytes` : capacity
          const description = `more than ${amount} were waiting to be read`
          fail(IOError.make("LimitExceeded", { operation: "keep up with", target, description }))
          return false
        }
        Queue.takeUnsafe(queue)
        takeOldest().release?.()
      }
      return true
    }
    const add = (value: A, bytes: number, release?: () => void): void => {
      held += bytes
      MutableList.append(costs, { bytes, release })
      Queue.offerUnsafe(queue, value)
    }
    yield* Effect.addFinalizer(() => {
      isOpen = false
      return Queue.end(queue)
    })
    yield* engine.listen({ end: fail })
    const pull = Effect.suspend(() => {
      const extra = whenEmpty !== undefined && isOpen && Queue.sizeUnsafe(queue) === 0 ? whenEmpty() : []
      return Arr.isReadonlyArrayNonEmpty(extra) ? Effect.succeed(extra) : Queue.takeAll(queue)
    })
    return {
      offer(value, bytes = 0, descriptors) {
        if (isOpen && makeRoom()) add(value, bytes, holdIn(descriptors, scope))
      },
      isFull,
      offerFrom(message, value) {
        if (isOpen && makeRoom()) add(value, messageFootprint(message), holdIn(message.descriptors, scope))
      },
      fail,
      // Only the end itself is taken out of the errors.
      stream: Stream.fromPull(Effect.succeed(pull)) as Stream.Stream<A, E | IOError.IOError>
    }
  })
