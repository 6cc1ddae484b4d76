/** The types of `OutputStream`. */
import type * as Effect from "effect/Effect"
import type * as Sink from "effect/Sink"
import type { InputStream } from "./input.ts"
import type { IOError } from "../../IOError.ts"

export interface OutputStream {
  /** How errors refer to this stream. */
  readonly name: string
  /**
   * Writes all of `data`, a string as UTF-8, waiting while the destination is full. When it returns the buffer is the
   * caller's again. A failure carries `bytesWritten`. An interrupted write that has not begun is withdrawn; one that
   * has is finished in the background, still from the caller's buffer.
   */
  readonly write: (data: Uint8Array | string) => Effect.Effect<void, IOError>
  /** Writes the parts as one write: nothing comes between them. */
  readonly writev: (parts: ReadonlyArray<Uint8Array | string>) => Effect.Effect<void, IOError>
  /** Copies `source` here until it ends, and returns the count of bytes. If interrupted, what it has read is written. */
  readonly splice: (source: InputStream, options?: SpliceOptions) => Effect.Effect<number, IOError>
  /** Writes what it is given. Running it does not close this stream. */
  readonly sink: Sink.Sink<void, Uint8Array | string, never, IOError>
  /** Returns once every earlier write has been handed to the destination. */
  readonly flush: Effect.Effect<void, IOError>
  /**
   * Flushes, then tells the other end that nothing more will come. Later writes fail with `Closed`, and so do queued
   * ones that are still blocked after `CloseTimeout`. Idempotent.
   */
  readonly close: Effect.Effect<void, IOError>
  /** Releases the stream at once, without flushing and, where the destination can tell, without looking finished. */
  readonly abort: Effect.Effect<void>
}

export interface SpliceOptions {
  /** Close the source when the splice ends, however it ends. */
  readonly closeSource?: boolean | undefined
  /** Close this stream when the source ends, and abort it when the splice fails or is interrupted. */
  readonly closeTarget?: boolean | undefined
  /** Runs after each write with the count of bytes so far. */
  readonly onProgress?: ((bytes: number) => Effect.Effect<void>) | undefined
}

/** No two of these run at once, and only aborting interrupts them. */
export interface Primitives<R = never> {
  readonly name: string
  /** Takes some of the bytes, at least one, and returns how many. It must copy what it keeps after returning. */
  readonly write: (bytes: Uint8Array) => Effect.Effect<number, IOError, R>
  /**
   * A fast path for `write` and `splice`, tried only while nothing is queued. It takes what it can without waiting, and
   * returns how many bytes. On any trouble that is 0, and the primitive above then waits or reports the failure.
   */
  readonly writeNow?: ((bytes: Uint8Array) => number) | undefined
  /** Also runs before `close`. */
  readonly flush?: Effect.Effect<void, IOError, R> | undefined
  /** Ends the output as finished, and releases it. */
  readonly close?: Effect.Effect<void, IOError, R> | undefined
  /** Releases the output as unfinished. Runs once, unless `close` succeeded. */
  readonly abort?: Effect.Effect<void, never, R> | undefined
}
