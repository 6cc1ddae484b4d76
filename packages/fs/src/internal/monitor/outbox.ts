/** Holds a monitor's events until they are pulled. When it is full, one `Overflow` stands for all that follow. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Array from "effect/Array"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import type { Event } from "../../FileMonitor.ts"
import type { File } from "../location.ts"

export interface Outbox {
  readonly emit: (event: Event) => void
  /** The events before it are still delivered. Only the first counts. */
  readonly fail: (cause: Cause.Cause<IOError>) => void
  readonly stream: Stream.Stream<Event, IOError>
}

export const makeOutbox = (watched: File, capacity: number): Outbox => {
  const filled = Latch.makeUnsafe()
  let events: Array<Event> = []
  let failure: Cause.Cause<IOError> | undefined
  const pull: Effect.Effect<Array.NonEmptyArray<Event>, IOError> = Effect.suspend(() => {
    const taken = events
    events = []
    if (Array.isArrayNonEmpty(taken)) return Effect.succeed(taken)
    if (failure !== undefined) return Effect.failCause(failure)
    filled.closeUnsafe()
    return Effect.andThen(filled.await, pull)
  })
  return {
    emit(event) {
      const last = events.at(-1)
      const isRepeat = last?._tag === event._tag && event._tag.endsWith("Changed") && last.file.path === event.file.path
      if (isRepeat || events.length > capacity) return
      events.push(events.length < capacity ? event : { _tag: "Overflow", file: watched })
      filled.openUnsafe()
    },
    fail(cause) {
      failure ??= cause
      filled.openUnsafe()
    },
    stream: Stream.fromPull(Effect.succeed(pull))
  }
}
