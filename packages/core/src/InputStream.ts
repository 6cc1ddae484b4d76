/**
 * A source of bytes that is read by pulling.
 *
 * A read takes its bytes in one step, at its end, so one that fails or is interrupted leaves them for the next.
 * One read waits at a time: a second fails with `Pending`. Bytes that came before a failure are read before it.
 * The scope closes the stream, which wakes a waiting read with `Closed`.
 */
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { effectSource } from "./internal/effectSource.ts"
import { openReader } from "./internal/reader.ts"
import type { IOError } from "./IOError.ts"

export interface InputStream {
  /** How errors refer to this stream. */
  readonly name: string
  /** The next bytes, at most `maxBytes` and never empty, or `None` at the end. They are the caller's to keep. */
  readonly read: (maxBytes?: number) => Effect.Effect<Option.Option<Uint8Array>, IOError>
  /** Exactly `length` bytes. Fails with `Eof` if the stream ends first. */
  readonly readExactly: (length: number) => Effect.Effect<Uint8Array, IOError>
  /**
   * The next line of UTF-8 text without its LF or CRLF, or `None` at the end. The last line needs no ending.
   * Fails with `LimitExceeded` past `limit` bytes (1 MiB) and with `InvalidData` if it is not UTF-8.
   */
  readonly readLine: (options?: LimitOptions) => Effect.Effect<Option.Option<string>, IOError>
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

/** Builds a stream, with all the guarantees above, from a way to read and a way to close. */
export const make = <R = never>(primitives: Primitives<R>): Effect.Effect<InputStream, never, R | Scope.Scope> =>
  Effect.contextWith((context) => openReader(primitives.name, effectSource(primitives, context)))
