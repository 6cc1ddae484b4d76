/**
 * Turns bytes into other bytes as they are read or written: compression and character sets.
 *
 * Nothing is substituted or skipped unasked. Input that breaks its format fails with `InvalidData`, and input that
 * stops short with `Eof`. An output that is aborted gets no trailer, so it cannot pass for a whole one. The sound part
 * of a chunk that is corrupt may not be delivered first.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as InputStream from "./InputStream.ts"
import { openCharset } from "./internal/convert/charset.ts"
import { openCompressor, openDecompressor } from "./internal/convert/compression.ts"
import { streamSource } from "./internal/adapters/effectAdapters.ts"
import type { IOError } from "./IOError.ts"
import * as OutputStream from "./OutputStream.ts"
import { releaseOnError } from "./Task.ts"
import type { Conversion, Format } from "./internal/convert/types.ts"

export type { Conversion, Format } from "./internal/convert/types.ts"

/** Starts a conversion. `name` is that of the stream, for errors. */
export type Converter = (name: string) => Effect.Effect<Conversion, IOError, Scope.Scope>

export interface CompressOptions {
  /** From 0 to 9, or to 11 for brotli. 6 by default. */
  readonly level?: number | undefined
}

/** `"deflate"` has the zlib wrapper, and `"deflate-raw"` none. */
export const compress =
  (format: Format, { level = 6 }: CompressOptions = {}): Converter =>
  (name) =>
    openCompressor(format, level, name)

/**
 * Fails with `LimitExceeded` once the result passes `limit` bytes (1 GiB), and with `InvalidData` if anything follows
 * the compressed data. As with `gunzip`, gzip members may follow each other, and zeros may follow the last.
 */
export const decompress =
  (format: Format, { limit = 2 ** 30 }: InputStream.LimitOptions = {}): Converter =>
  (name) =>
    openDecompressor(format, limit, name)

export interface CharsetOptions {
  /** Both are UTF-8 by default. */
  readonly from?: string | undefined
  readonly to?: string | undefined
  /**
   * Written in place of each character that `to` lacks, such as `"?"`. With it, bytes that are not valid in `from` are
   * read as U+FFFD and do not fail either. Input that ends inside a character still does.
   */
  readonly fallback?: string | undefined
}

/**
 * Between the character sets of iconv-lite, except UTF-7, UCS-4 and CESU-8; any other name fails with `NotSupported`. A
 * character that `to` lacks fails with `InvalidData`. A byte order mark at the start is dropped, and plain `"utf-16"`
 * and `"utf-32"` are read by it and written with it. The result is the same wherever the input is cut. So a letter that
 * Big5-HKSCS could combine with an accent waits for the next character or the end, also past a flush.
 */
export const charset =
  ({ from = "utf-8", to = "utf-8", fallback }: CharsetOptions): Converter =>
  (name) =>
    openCharset(from, to, fallback, name)

export interface Options {
  /** False leaves `base` open when the converting stream is closed or aborted. */
  readonly closeBase?: boolean | undefined
}

/** Reads `base` through the converter, on demand and in pieces of a bounded size. */
export const input = (
  base: InputStream.InputStream,
  converter: Converter,
  { closeBase = true }: Options = {}
): Effect.Effect<InputStream.InputStream, IOError, Scope.Scope> =>
  releaseOnError(
    Effect.gen(function* () {
      const { convert, finish } = yield* converter(base.name)
      const source = yield* streamSource(Stream.concat(Stream.flatMap(base.stream, convert), finish), base.name)
      const close = Effect.andThen(source.close ?? Effect.void, closeBase ? base.close : Effect.void)
      return yield* InputStream.make({ ...source, close })
    })
  )

/** Writes to `base` through the converter. The result is whole only once this stream is closed. */
export const output = (
  base: OutputStream.OutputStream,
  converter: Converter,
  { closeBase = true }: Options = {}
): Effect.Effect<OutputStream.OutputStream, IOError, Scope.Scope> =>
  releaseOnError(
    Effect.flatMap(converter(base.name), ({ convert, flush, finish }) => {
      const send = (bytes: Stream.Stream<Uint8Array, IOError>): Effect.Effect<void, IOError> =>
        Stream.runForEach(bytes, base.write)
      return OutputStream.make({
        name: base.name,
        write: (bytes) => Effect.as(send(convert(bytes)), bytes.length),
        flush: Effect.andThen(send(flush), base.flush),
        close: Effect.andThen(send(finish), closeBase ? base.close : base.flush),
        abort: closeBase ? base.abort : Effect.void
      })
    })
  )
