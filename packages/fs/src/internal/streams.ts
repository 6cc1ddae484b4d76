/** Puts core's streams over the handles of a backend. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Seekable from "@effect-gio/core/Seekable"
import * as Task from "@effect-gio/core/Task"
import * as UnixStream from "@effect-gio/core/UnixStream"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import type { Handle, OpenOptions } from "../VfsBackend.ts"
import { failure, type File } from "./location.ts"
import { backendForMode, type Vfs } from "./service.ts"

const READ_LENGTH = 64 * 1024

export type Opening<A> = Effect.Effect<A, IOError, Vfs | Scope.Scope>

export const storageOf = (file: File, handle: Handle): Omit<Seekable.Storage, "close" | "abort"> =>
  handle.descriptor
    ? Seekable.file(handle.descriptor, { name: file.toString() })
    : {
        name: file.toString(),
        read: (position) =>
          Effect.suspend(() => {
            const buffer = new Uint8Array(READ_LENGTH)
            return Effect.map(handle.read(buffer, position), (count) => buffer.subarray(0, count))
          }),
        write: (position, bytes) => Effect.as(handle.write(bytes, position), bytes.length),
        size: Effect.map(handle.stat, ({ size }) => size),
        truncate: handle.truncate
      }

/** The handle has a scope of its own, so that closing the stream releases it. */
const open = Effect.fnUntraced(function* (file: File, options: OpenOptions) {
  const backend = yield* backendForMode(file, "open", options.mode)
  const scope = yield* Scope.fork(yield* Effect.scope)
  const handle = yield* Scope.provide(backend.open(file, options), scope)
  const { type } = yield* handle.stat
  const close = Scope.close(scope, Exit.void)
  const storage: Seekable.Storage = { ...storageOf(file, handle), close, abort: close }
  return { storage, pipe: type === "FIFO" || type === "CharacterDevice" ? handle.descriptor : undefined }
})

const noPosition = (file: File): Effect.Effect<never, IOError> =>
  Effect.failSync(() => failure("NotSupported", "seek in", file, "a FIFO or character device has no position"))

const unseekable = (file: File): Seekable.Seekable & Seekable.Truncatable => {
  const refusal = noPosition(file)
  return { position: refusal, seek: () => refusal, truncate: () => refusal }
}

export const openInput: (file: File) => Opening<Seekable.Input> = Effect.fnUntraced(function* (file: File) {
  const { storage, pipe } = yield* open(file, { access: "read" })
  return pipe ? Object.assign(yield* UnixStream.input(pipe, storage), unseekable(file)) : yield* Seekable.input(storage)
}, Task.releaseOnError)

export const openOutput: (file: File, options: OpenOptions) => Opening<Seekable.Output> = Effect.fnUntraced(function* (
  file: File,
  options: OpenOptions
) {
  const { storage, pipe } = yield* open(file, options)
  return pipe
    ? Object.assign(yield* UnixStream.output(pipe, storage), unseekable(file))
    : yield* Seekable.output(storage, { append: options.access === "append" })
}, Task.releaseOnError)

export const openBoth: (file: File, options: OpenOptions) => Opening<Seekable.InputOutput> = Effect.fnUntraced(
  function* (file: File, options: OpenOptions) {
    const { storage, pipe } = yield* open(file, options)
    return yield* pipe ? noPosition(file) : Seekable.inputOutput(storage)
  },
  Task.releaseOnError
)
