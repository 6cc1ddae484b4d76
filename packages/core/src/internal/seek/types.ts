/** The types of `Seekable` that its machinery needs. */
import type * as Effect from "effect/Effect"
import type { IOError } from "../../IOError.ts"

export type Whence = "start" | "current" | "end"

/** Each of these comes after the writes that were made before it. */
export interface Seekable {
  readonly position: Effect.Effect<number, IOError>
  /**
   * Moves to `offset` from the start, or from `whence`, and returns the new position. It may lie past the end, where
   * reads end and a write fills the gap with zeros. Fails with `Pending` while a read is waiting.
   */
  readonly seek: (offset: number, whence?: Whence) => Effect.Effect<number, IOError>
}

export interface Truncatable {
  /** Cuts the content to `length` bytes, or extends it with zeros. The position stays. */
  readonly truncate: (length: number) => Effect.Effect<void, IOError>
}

/** Bytes at positions. No two of these run at once, and none is interrupted, so none may wait for long. */
export interface Storage {
  readonly name: string
  /** Some bytes from `position` on, which become the stream's. Empty at the end. */
  readonly read: (position: number) => Effect.Effect<Uint8Array, IOError>
  /** Takes some of the bytes, at least one, and returns how many. */
  readonly write: (position: number, bytes: Uint8Array) => Effect.Effect<number, IOError>
  readonly size: Effect.Effect<number, IOError>
  readonly truncate: (length: number) => Effect.Effect<void, IOError>
  /** Releases it as finished, once every direction is closed. */
  readonly close: Effect.Effect<void, IOError>
  /** Releases it as unfinished, when an output is aborted or `close` fails. */
  readonly abort: Effect.Effect<void>
}

export interface Memory extends Storage {
  /** A copy of the content, also after the stream is closed. */
  readonly bytes: Effect.Effect<Uint8Array>
}
