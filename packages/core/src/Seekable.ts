/**
 * Streams with a position, over any `Storage`: a file, memory, or one of your own.
 *
 * The position is that of the next byte to be read or written, whatever has been read ahead. It is kept here, so the
 * offset of a descriptor is neither used nor moved.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { FileDescriptor } from "./FileDescriptor.ts"
import type { InputStream } from "./InputStream.ts"
import { Cursor } from "./internal/cursor.ts"
import { fileStorage, memoryStorage } from "./internal/storage.ts"
import { checkOptions, type IOError } from "./IOError.ts"
import * as IOStream from "./IOStream.ts"
import type { OutputStream } from "./OutputStream.ts"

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

export interface Input extends InputStream, Seekable {}

export interface Output extends OutputStream, Seekable, Truncatable {}

/** Reads and writes share one position. */
export interface InputOutput extends IOStream.IOStream, Seekable, Truncatable {}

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

export interface FileOptions {
  /** How errors refer to the file. */
  readonly name?: string | undefined
}

/** A regular file. Closing the stream closes the descriptor. */
export const file = (descriptor: FileDescriptor, { name = `descriptor ${descriptor.fd}` }: FileOptions = {}): Storage =>
  fileStorage(descriptor, name)

export interface Memory extends Storage {
  /** A copy of the content, also after the stream is closed. */
  readonly bytes: Effect.Effect<Uint8Array>
}

export interface MemoryOptions {
  /** What it holds at first, which is copied. */
  readonly content?: Uint8Array | string | undefined
  /** Growing past this many bytes fails with `NoSpace`. 64 MiB by default. */
  readonly limit?: number | undefined
}

/** A buffer that grows. */
export const memory = ({ content = "", limit = 64 * 1024 * 1024 }: MemoryOptions = {}): Effect.Effect<
  Memory,
  IOError
> => Effect.map(checkOptions("make", "a memory buffer", { counts: { limit } }), () => memoryStorage(content, limit))

export interface OutputOptions {
  /** Every write goes to the end, as with a file that was opened with `O_APPEND`. */
  readonly append?: boolean | undefined
}

export const input = (storage: Storage): Effect.Effect<Input, never, Scope.Scope> =>
  Effect.suspend(() => {
    const cursor = new Cursor(storage)
    return Effect.map(cursor.openInput(), (stream) => Object.assign(stream, cursor.seekable))
  })

export const output = (storage: Storage, options: OutputOptions = {}): Effect.Effect<Output, never, Scope.Scope> =>
  Effect.suspend(() => {
    const cursor = new Cursor(storage, options.append)
    return Effect.map(cursor.openOutput(), (stream) => Object.assign(stream, cursor.seekable, cursor.truncatable))
  })

export const inputOutput = (
  storage: Storage,
  options: OutputOptions = {}
): Effect.Effect<InputOutput, never, Scope.Scope> =>
  Effect.suspend(() => {
    const cursor = new Cursor(storage, options.append)
    // The output is released last, so that it is the one to report a close that fails.
    const opened = Effect.uninterruptible(Effect.all({ output: cursor.openOutput(), input: cursor.openInput() }))
    return Effect.map(opened, (both) => ({ ...IOStream.make(both), ...cursor.seekable, ...cursor.truncatable }))
  })
