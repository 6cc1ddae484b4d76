/** The two kinds of Storage that core has. */
import * as Effect from "effect/Effect"
import * as fs from "node:fs"
import type { FileDescriptor } from "../../FileDescriptor.ts"
import * as IOError from "../../IOError.ts"
import type { Memory, Storage } from "./types.ts"
import { allocate, LARGE_BYTES, toChunk } from "../streams/buffers.ts"

const FIRST_READ_BYTES = 64 * 1024

type Done<A> = (error: Error | null, value?: A) => void

/** One call in libuv's threads. It cannot be called off, so it is not interruptible. */
export const callOn = <A = void>(
  descriptor: FileDescriptor,
  operation: string,
  target: string,
  call: (fd: number, done: Done<A>) => void
): Effect.Effect<A, IOError.IOError> =>
  Effect.uninterruptible(
    Effect.callback((resume) => {
      if (descriptor.fd < 0) return resume(IOError.make("Closed", { operation, target, description: "it is closed" }))
      const fail = (cause: unknown): void => resume(IOError.fromCause(cause, operation, target))
      try {
        // Node gives a value whenever it gives no error.
        call(descriptor.fd, (error, value) => (error ? fail(error) : resume(Effect.succeed(value as A))))
      } catch (cause) {
        fail(cause)
      }
    })
  )

/** A `position` of null stands for the descriptor's own offset. */
export const readFrom = (
  descriptor: FileDescriptor,
  name: string,
  position: number | null,
  size: number = FIRST_READ_BYTES
): Effect.Effect<Uint8Array, IOError.IOError> =>
  callOn(descriptor, "read from", name, (fd, done) => {
    const buffer = allocate(size)
    fs.read(fd, buffer, 0, size, position, (error, count) => done(error, toChunk(buffer, count)))
  })

export const writeInto = (
  descriptor: FileDescriptor,
  name: string,
  position: number | null,
  bytes: Uint8Array
): Effect.Effect<number, IOError.IOError> =>
  callOn(descriptor, "write to", name, (fd, done) => fs.write(fd, bytes, 0, bytes.length, position, done))

export const fileStorage = (descriptor: FileDescriptor, name: string): Storage => {
  let next = 0
  return {
    name,
    read: (position) =>
      Effect.suspend(() => {
        // Larger reads pay only once the file has proved long and is being read in order.
        const size = position === next && position >= FIRST_READ_BYTES ? LARGE_BYTES : FIRST_READ_BYTES
        next = position + size
        return readFrom(descriptor, name, position, size)
      }),
    write: (position, bytes) => writeInto(descriptor, name, position, bytes),
    size: callOn(descriptor, "find the size of", name, (fd, done) =>
      fs.fstat(fd, (error, stats) =>
        error === null && !stats.isFile()
          ? done(Object.assign(new Error("it is not a regular file"), { code: "ENOTSUP" }))
          : done(error, stats?.size)
      )
    ),
    truncate: (length) => callOn(descriptor, "truncate", name, (fd, done) => fs.ftruncate(fd, length, done)),
    close: descriptor.close,
    abort: descriptor.close
  }
}

export const memoryStorage = (content: Uint8Array | string, limit: number): Memory => {
  const name = "a memory buffer"
  let buffer = typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content)
  let size = buffer.length
  const full = (operation: string): IOError.IOError =>
    IOError.make("NoSpace", { operation, target: name, description: `it is limited to ${limit} bytes` })
  const resize = (length: number): void => {
    if (length > buffer.length) {
      const old = buffer
      buffer = new Uint8Array(Math.min(limit, Math.max(length, old.length * 2)))
      buffer.set(old)
    }
    buffer.fill(0, length, size)
    size = length
  }
  return {
    name,
    read: (position) => Effect.sync(() => buffer.slice(position, Math.min(size, position + FIRST_READ_BYTES))),
    write: (position, bytes) =>
      Effect.suspend(() => {
        const count = Math.min(bytes.length, Math.max(limit, size) - position)
        if (count <= 0) return full("write to")
        resize(Math.max(size, position + count))
        buffer.set(bytes.subarray(0, count), position)
        return Effect.succeed(count)
      }),
    size: Effect.sync(() => size),
    truncate: (length) =>
      Effect.suspend(() => (length > Math.max(limit, size) ? full("truncate") : Effect.succeed(resize(length)))),
    close: Effect.void,
    abort: Effect.void,
    bytes: Effect.sync(() => buffer.slice(0, size))
  }
}
