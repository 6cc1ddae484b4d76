/** What each kind of read waits for, and how it then takes its bytes from the queue. */
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import { isUtf8 } from "node:buffer"
import type * as IOError from "../../IOError.ts"
import type { ByteQueue } from "./byteQueue.ts"
import { CR, type Delimiter, LF, newlines } from "./delimiter.ts"
import type { LineOptions } from "./input.ts"

export type Read<A> = Effect.Effect<A, IOError.IOError>

export interface Buffered {
  readonly queue: ByteQueue
  /** A line ended at a CR that was the last byte to have come, so an LF that comes next is part of that ending. */
  skipsLineFeed: boolean
  error(reason: IOError.ReasonTag, description: string): Read<never>
}

/** `take` runs once `isReady` holds or the source has ended. */
export interface Kind<Parameter, A> {
  isReady(queue: ByteQueue, parameter: Parameter): boolean
  take(from: Buffered, parameter: Parameter): Read<A>
}

const hasAny = (queue: ByteQueue): boolean => queue.length > 0

export const chunk: Kind<number, Option.Option<Uint8Array>> = {
  isReady: hasAny,
  take: ({ queue }, maxBytes) =>
    queue.length === 0 ? Effect.succeedNone : Effect.succeedSome(queue.take(Math.min(maxBytes, queue.firstLength)))
}

export const into: Kind<Uint8Array, number> = {
  isReady: hasAny,
  take: ({ queue }, target) => Effect.succeed(queue.takeInto(target))
}

export const exact: Kind<number, Uint8Array> = {
  isReady: (queue, length) => queue.length >= length,
  take: (from, length) =>
    from.queue.length < length
      ? from.error("Eof", `the stream ended after ${from.queue.length} of ${length} bytes`)
      : Effect.succeed(from.queue.take(length))
}

export const all: Kind<number, Uint8Array> = {
  isReady: (queue, limit) => queue.length > limit,
  take: (from, limit) =>
    from.queue.length > limit
      ? from.error("LimitExceeded", `it holds more than the limit of ${limit} bytes`)
      : Effect.succeed(from.queue.take(from.queue.length))
}

export const peek: Kind<number, Uint8Array> = {
  isReady: (queue, length) => queue.length >= length,
  take: ({ queue }, length) => Effect.succeed(new Uint8Array(queue.peek(Math.min(length, queue.length))))
}

/** Drops what is there, up to a count. */
export const some: Kind<number, number> = {
  isReady: (queue, most) => queue.length > 0 || most === 0,
  take({ queue }, most) {
    const count = Math.min(most, queue.length)
    queue.drop(count)
    return Effect.succeed(count)
  }
}

export const putBack: Kind<Uint8Array, void> = {
  isReady: () => true,
  take: ({ queue }, bytes) => Effect.succeed(queue.unshift(bytes))
}

export const record: Kind<{ readonly delimiter: Delimiter; readonly limit: number }, Option.Option<Uint8Array>> = {
  isReady: (queue, { delimiter, limit }) =>
    queue.indexOf(delimiter) >= 0 || queue.length > limit + delimiter.lead.length,
  take(from, { delimiter, limit }) {
    const { queue } = from
    if (queue.length === 0) return Effect.succeedNone
    const end = queue.indexOf(delimiter)
    if ((end < 0 ? queue.length : end) > limit) {
      return from.error("LimitExceeded", `no delimiter comes within the limit of ${limit} bytes`)
    }
    if (end < 0) return from.error("Eof", `the stream ended after ${queue.length} bytes with no delimiter`)
    const bytes = queue.take(end)
    queue.drop(delimiter.lead.length + 1)
    return Effect.succeedSome(bytes)
  }
}

export const line: Kind<LineOptions & { readonly limit: number }, Option.Option<string>> = {
  isReady: (queue, { limit, newline }) =>
    queue.indexOf(newlines[newline ?? "default"]) >= 0 || queue.length > limit + 1,
  take(from, { limit, newline }) {
    const { queue } = from
    if (queue.length === 0) return Effect.succeedNone
    const delimiter = newlines[newline ?? "default"]
    const end = queue.indexOf(delimiter)
    const whole = queue.peek(end < 0 ? queue.length : end + delimiter.lead.length + 1)
    const length = end < 0 ? whole.length : newline === undefined && whole[end - 1] === CR ? end - 1 : end
    if (length > limit) return from.error("LimitExceeded", `a line is longer than the limit of ${limit} bytes`)
    const bytes = Buffer.from(whole.buffer, whole.byteOffset, length)
    if (!isUtf8(bytes)) {
      const isUtf16 = queue.position === 0 && ["fffe", "feff"].includes(bytes.toString("hex", 0, 2))
      const cause = isUtf16 ? "the text is UTF-16" : "a line is not valid UTF-8"
      return from.error("InvalidData", `${cause}; Converter.charset reads other character sets`)
    }
    const text = bytes.toString()
    const hasByteOrderMark = queue.position === 0 && text.startsWith("\uFEFF")
    queue.drop(whole.length)
    if (newline === "any" && whole[end] === CR) {
      // Waiting to see whether an LF follows would hold back a line from a peer that ends them with CR alone.
      if (queue.length === 0) from.skipsLineFeed = true
      else if (queue.peek(1)[0] === LF) queue.drop(1)
    }
    return Effect.succeedSome(hasByteOrderMark ? text.slice(1) : text)
  }
}
