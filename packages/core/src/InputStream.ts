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
import { Readable } from "node:stream"
import { streamSource } from "./internal/effectAdapters.ts"
import { readableOver } from "./internal/nodeAdapters.ts"
import { openReadable } from "./internal/nodeOneWay.ts"
import { webReadableOver, webSource } from "./internal/webAdapters.ts"
import { effectSource } from "./internal/effectSource.ts"
import { openReader } from "./internal/reader.ts"
import type { IOError } from "./IOError.ts"

export interface InputStream {
  /** How errors refer to this stream. */
  readonly name: string
  /** The next bytes, at most `maxBytes` and never empty, or `None` at the end. They are the caller's to keep. */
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
  /** What ends a line. By default LF or CRLF does, and with `"any"` a lone CR does too. */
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

/** Builds a stream, with all the guarantees above, from a way to read and a way to close. */
export const make = <R = never>(primitives: Primitives<R>): Effect.Effect<InputStream, never, R | Scope.Scope> =>
  Effect.contextWith((context) => openReader(primitives.name, effectSource(primitives, context)))

export interface Options {
  /** How errors refer to the stream. */
  readonly name?: string | undefined
}

/** A copy of `content`, a string as UTF-8. `Seekable.memory` makes one that can seek. */
export const fromBytes = (content: Uint8Array | string): Effect.Effect<InputStream, never, Scope.Scope> =>
  openReader("bytes in memory", (inlet) => {
    inlet.push(typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content))
    inlet.end()
    return { pull() {}, close: () => Effect.void }
  })

/** Pulls `stream` as it is read, and interrupts it on closing. Its failure becomes the `cause` of an `IOError`. */
export const fromStream = <E, R>(
  stream: Stream.Stream<Uint8Array | string, E, R>,
  { name = "a Stream" }: Options = {}
): Effect.Effect<InputStream, never, R | Scope.Scope> => Effect.flatMap(streamSource(stream, name), make)

/** Takes over a Node stream of bytes or strings, and destroys it on closing. */
export const fromReadable = (
  readable: Readable,
  { name = "a Node stream" }: Options = {}
): Effect.Effect<InputStream, never, Scope.Scope> => openReadable(readable, name)

/** A Node stream that reads `input` on demand, and closes it when it ends or is destroyed. */
export const toReadable = (input: InputStream): Effect.Effect<Readable> =>
  Effect.map(readableOver(input), (options) => new Readable(options).on("error", () => {}))

/** Locks a web stream, and cancels it on closing. */
export const fromReadableStream = (
  stream: ReadableStream<Uint8Array>,
  { name = "a web stream" }: Options = {}
): Effect.Effect<InputStream, IOError, Scope.Scope> =>
  Effect.uninterruptible(Effect.flatMap(webSource(stream, name), make))

/** A web stream that reads `input` on demand, and closes it when it ends or is cancelled. */
export const toReadableStream = (input: InputStream): Effect.Effect<ReadableStream<Uint8Array>> =>
  webReadableOver(input)
