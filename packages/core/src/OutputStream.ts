/**
 * A destination for bytes.
 *
 * Concurrent writes queue, whole, by `Priority` and then in order. After a write fails, every later one fails too.
 * A scope that succeeds flushes and closes the stream within `CloseTimeout`; if that loses bytes whose write had
 * returned, the `IOError` is raised as a defect, so run `close` yourself to get it as a typed failure. A scope that
 * fails or is interrupted aborts the stream.
 */
import type * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Sink from "effect/Sink"
import type { InputStream } from "./InputStream.ts"
import { CloseTimeout as closeTimeout } from "./internal/closing.ts"
import { Writable } from "node:stream"
import { buffering } from "./internal/buffering.ts"
import { sinkDestination } from "./internal/effectAdapters.ts"
import { writableOver } from "./internal/nodeAdapters.ts"
import { openWritable } from "./internal/nodeOneWay.ts"
import { webDestination, webWritableOver } from "./internal/webAdapters.ts"
import { effectDriver } from "./internal/effectDriver.ts"
import { openWriter } from "./internal/writer.ts"
import type { IOError } from "./IOError.ts"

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

/** How long closing waits for a destination that takes nothing more. Five seconds unless provided. */
export const CloseTimeout: Context.Reference<Duration.Input> = closeTimeout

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

/** Builds a stream, with all the guarantees above, from a few primitives. */
export const make = <R = never>(primitives: Primitives<R>): Effect.Effect<OutputStream, never, R | Scope.Scope> =>
  Effect.contextWith((context) => openWriter(primitives.name, effectDriver(primitives, context)))

export interface BufferOptions {
  /** 64 KiB by default. */
  readonly size?: number | undefined
  /** False leaves `base` open when this stream is closed or aborted. */
  readonly closeBase?: boolean | undefined
}

/** Gathers small writes, and passes them to `base` when the buffer is full, on `flush` and on closing. */
export const buffered = (
  base: OutputStream,
  { size = 64 * 1024, closeBase = true }: BufferOptions = {}
): Effect.Effect<OutputStream, IOError, Scope.Scope> => Effect.flatMap(buffering(base, size, closeBase), make)

export interface Options {
  /** How errors refer to the stream. */
  readonly name?: string | undefined
}

export interface SinkStream<A> extends OutputStream {
  /** Waits for the sink to end, which closing the stream brings about. Fails with `Closed` after an abort. */
  readonly result: Effect.Effect<A, IOError>
}

/**
 * Runs `sink` on what is written, at most about 64 KiB behind. Aborting interrupts it. Its failure becomes the `cause`
 * of an `IOError`, and if it ends early, writes fail with `BrokenPipe`.
 */
export const fromSink = <A, L, E, R>(
  sink: Sink.Sink<A, Uint8Array, L, E, R>,
  { name = "a Sink" }: Options = {}
): Effect.Effect<SinkStream<A>, never, R | Scope.Scope> =>
  Effect.flatMap(sinkDestination(sink, name), ({ result, ...primitives }) =>
    Effect.map(make(primitives), (output) => Object.assign(output, { result }))
  )

/** Takes over a Node stream. Closing ends it and waits for it to finish, and aborting destroys it. */
export const fromWritable = (
  writable: Writable,
  { name = "a Node stream" }: Options = {}
): Effect.Effect<OutputStream, never, Scope.Scope> => openWritable(writable, name)

/** A Node stream that writes to `output`. Ending it closes `output`, and destroying it before that aborts. */
export const toWritable = (output: OutputStream): Effect.Effect<Writable> =>
  Effect.map(writableOver(output), (options) => new Writable(options).on("error", () => {}))

/** Locks a web stream, and closes or aborts it as this stream is. */
export const fromWritableStream = (
  stream: WritableStream<Uint8Array>,
  { name = "a web stream" }: Options = {}
): Effect.Effect<OutputStream, IOError, Scope.Scope> =>
  Effect.uninterruptible(Effect.flatMap(webDestination(stream, name), make))

/** A web stream that writes to, closes and aborts `output`. */
export const toWritableStream = (output: OutputStream): Effect.Effect<WritableStream<Uint8Array>> =>
  webWritableOver(output)
