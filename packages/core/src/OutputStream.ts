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
import { CloseTimeout as closeTimeout } from "./internal/streams/closing.ts"
import { Writable } from "node:stream"
import { buffering } from "./internal/streams/buffering.ts"
import { sinkDestination } from "./internal/adapters/effectAdapters.ts"
import { writableOver } from "./internal/adapters/nodeAdapters.ts"
import { openWritable } from "./internal/adapters/nodeOneWay.ts"
import { webDestination, webWritableOver } from "./internal/adapters/webAdapters.ts"
import { effectDriver } from "./internal/streams/effectDriver.ts"
import { openWriter } from "./internal/streams/writer.ts"
import type { IOError } from "./IOError.ts"
import type { OutputStream, Primitives } from "./internal/streams/output.ts"

export type { OutputStream, Primitives, SpliceOptions } from "./internal/streams/output.ts"

/** How long closing waits for a destination that takes nothing more. Five seconds unless provided. */
export const CloseTimeout: Context.Reference<Duration.Input> = closeTimeout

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
