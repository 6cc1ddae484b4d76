/** The types of `InputStream`. */
import type * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import type * as Stream from "effect/Stream"
import type { IOError } from "../../IOError.ts"

export interface InputStream {
  /** How errors refer to this stream. */
  readonly name: string
  /**
   * The next bytes, at most `maxBytes` and never empty, or `None` at the end. They are the caller's to keep. As with
   * Node's buffers, they may be a view of a larger `ArrayBuffer`, whose other bytes are not.
   */
  readonly read: (maxBytes?: number) => Effect.Effect<Option.Option<Uint8Array>, IOError>
  /**
   * Copies the next bytes into `target`, as many as have come and fit, and returns how many: 0 only at the end. For bulk
   * data this is faster than `read`, since nothing is left for the collector.
   */
  readonly readInto: (target: Uint8Array) => Effect.Effect<number, IOError>
  /** Exactly `length` bytes. Fails with `Eof` if the stream ends first. */
  readonly readExactly: (length: number) => Effect.Effect<Uint8Array, IOError>
  /** A copy of the next `length` bytes, which stay unread. It waits for them all, and gives fewer only at the end. */
  readonly peek: (length: number) => Effect.Effect<Uint8Array, IOError>
  /**
   * The bytes before the next `delimiter`, which is discarded, or `None` at the end. Fails with `Eof` if the stream
   * ends with bytes that no delimiter follows, and with `LimitExceeded` past `limit` bytes (1 MiB).
   */
  readonly readUntil: (
    delimiter: Uint8Array | string,
    options?: LimitOptions
  ) => Effect.Effect<Option.Option<Uint8Array>, IOError>
  /**
   * The next line of UTF-8 text without its ending, or `None` at the end. The last line needs no ending, and a byte
   * order mark at the start of the stream is dropped.
   * Fails with `LimitExceeded` past `limit` bytes (1 MiB) and with `InvalidData` if it is not UTF-8.
   */
  readonly readLine: (options?: LineOptions) => Effect.Effect<Option.Option<string>, IOError>
  /** Everything up to the end. Fails with `LimitExceeded` past `limit` bytes (64 MiB). */
  readonly readAll: (options?: LimitOptions) => Effect.Effect<Uint8Array, IOError>
  /** Discards `length` bytes as they come and returns how many there were, which is fewer only at the end. */
  readonly skip: (length: number) => Effect.Effect<number, IOError>
  /** Puts bytes back in front of the stream, which then owns them. */
  readonly unread: (bytes: Uint8Array) => Effect.Effect<void, IOError>
  /** The rest of the bytes. Running it does not close this stream. */
  readonly stream: Stream.Stream<Uint8Array, IOError>
  /** Discards what is unread and releases the source. Idempotent. */
  readonly close: Effect.Effect<void, IOError>
}

export interface LimitOptions {
  readonly limit?: number | undefined
}

export interface LineOptions extends LimitOptions {
  /**
   * What ends a line. By default LF or CRLF does, and with `"any"` a lone CR does too. A line that ends in CR is then
   * returned at once, and an LF that follows is dropped when it comes.
   */
  readonly newline?: "lf" | "cr" | "crlf" | "any" | undefined
}

export interface Primitives<R = never> {
  readonly name: string
  /**
   * The next bytes, which become the stream's, or `None` at the end. It never runs twice at once, and only closing
   * interrupts it: when a reader is interrupted it runs on, and its result is kept for the next.
   */
  readonly read: Effect.Effect<Option.Option<Uint8Array>, IOError, R>
  /** Runs exactly once. */
  readonly close?: Effect.Effect<void, IOError, R> | undefined
}
