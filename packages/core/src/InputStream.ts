/**
 * A source of bytes that is read by pulling.
 *
 * A read takes its bytes in one step, at its end, so one that fails or is interrupted leaves them for the next.
 * One read waits at a time: a second fails with `Pending`. Bytes that came before a failure are read before it.
 * The scope closes the stream, which wakes a waiting read with `Closed`.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { Readable } from "node:stream"
import { streamSource } from "./internal/adapters/effectAdapters.ts"
import { readableOver } from "./internal/adapters/nodeAdapters.ts"
import { openReadable } from "./internal/adapters/nodeOneWay.ts"
import { webReadableOver, webSource } from "./internal/adapters/webAdapters.ts"
import { effectSource } from "./internal/streams/effectSource.ts"
import { openReader } from "./internal/streams/reader.ts"
import type { IOError } from "./IOError.ts"
import type { InputStream, Primitives } from "./internal/streams/input.ts"

export type { InputStream, LimitOptions, LineOptions, Primitives } from "./internal/streams/input.ts"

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
    return { pull() {}, closeInput: () => Effect.void }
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
