/**
 * Streams with a position, over any `Storage`: a file, memory, or one of your own.
 *
 * The position is that of the next byte to be read or written, whatever has been read ahead. It is kept here, so the
 * offset of a descriptor is neither used nor moved. An input that has reached the end stays there until the next seek,
 * even if the file grows.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { FileDescriptor } from "./FileDescriptor.ts"
import type { InputStream } from "./InputStream.ts"
import { Cursor } from "./internal/seek/cursor.ts"
import { fileStorage, memoryStorage } from "./internal/seek/storage.ts"
import { checkOptions, type IOError } from "./IOError.ts"
import * as IOStream from "./IOStream.ts"
import type { OutputStream } from "./OutputStream.ts"
import type { Memory, Seekable, Storage, Truncatable } from "./internal/seek/types.ts"

export type { Memory, Seekable, Storage, Truncatable, Whence } from "./internal/seek/types.ts"

export interface Input extends InputStream, Seekable {}

export interface Output extends OutputStream, Seekable, Truncatable {}

/** Reads and writes share one position. */
export interface InputOutput extends IOStream.IOStream, Seekable, Truncatable {}

export interface FileOptions {
  /** How errors refer to the file. */
  readonly name?: string | undefined
}

/** A regular file. Closing the stream closes the descriptor. */
export const file = (descriptor: FileDescriptor, { name = `descriptor ${descriptor.fd}` }: FileOptions = {}): Storage =>
  fileStorage(descriptor, name)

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
