/**
 * Streams over descriptors that have no position: pipes, FIFOs, sockets, terminals, devices and standard I/O.
 * A regular file works too, from its own offset; `Seekable` gives it a position.
 *
 * A pipe, or the master of a terminal, is put in non-blocking mode, which other holders of it see too. Without koffi,
 * pipes and terminals are opened again through `/proc`, which needs Linux and permission, and misses the end of a named
 * FIFO whose writer had already left.
 *
 * Files and devices use libuv's threads, and closing waits for the call in flight. Without koffi, so do writes to a
 * terminal and reads of its master. Open a device that can block with `O_NONBLOCK`; it is then asked every 10 ms.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as FileDescriptor from "./FileDescriptor.ts"
import type { InputStream } from "./InputStream.ts"
import { openInput, openOutput } from "./internal/system/openStream.ts"
import { openReadable, openWritable } from "./internal/adapters/nodeOneWay.ts"
import { own } from "./internal/system/ownership.ts"
import type { IOError } from "./IOError.ts"
import * as Native from "./Native.ts"
import type { OutputStream } from "./OutputStream.ts"

export interface Options {
  /** How errors refer to the stream. */
  readonly name?: string | undefined
}

/**
 * Closing the stream closes the descriptor; `FileDescriptor.borrow(fd)` leaves it open, and a socket not shut down.
 * Pipes, sockets and terminals wait on the event loop and hold no thread. A socket needs koffi.
 */
export const input = (
  descriptor: FileDescriptor.FileDescriptor,
  { name = `descriptor ${descriptor.fd}` }: Options = {}
): Effect.Effect<InputStream, IOError, Scope.Scope> => openInput(descriptor, name)

/** Like `input`. The reader of a pipe cannot tell an abort from a close. */
export const output = (
  descriptor: FileDescriptor.FileDescriptor,
  { name = `descriptor ${descriptor.fd}` }: Options = {}
): Effect.Effect<OutputStream, IOError, Scope.Scope> => openOutput(descriptor, name)

export interface Pipe {
  readonly readEnd: FileDescriptor.FileDescriptor
  readonly writeEnd: FileDescriptor.FileDescriptor
}

const O_CLOEXEC = 0o2000000

/** A pipe of the operating system, whose ends can be given to another process. It needs koffi. */
export const pipe: Effect.Effect<Pipe, IOError, Scope.Scope> = Effect.uninterruptible(
  Effect.flatMap(Native.required("create", "a pipe"), (native) => {
    const ends = new Int32Array(2)
    if (native.process.func("int pipe2(int *ends, int flags)")(ends, O_CLOEXEC) !== 0) {
      return native.error("create", "a pipe")
    }
    return Effect.all({ readEnd: FileDescriptor.adopt(own(ends[0]!)), writeEnd: FileDescriptor.adopt(own(ends[1]!)) })
  })
)

/** Closing it leaves `process.stdin` open and paused, with the unread bytes put back, so that the process can exit. */
export const stdin: Effect.Effect<InputStream, never, Scope.Scope> = Effect.suspend(() =>
  openReadable(process.stdin, "standard input", "borrowed")
)

/**
 * It shares `process.stdout`, and so keeps its order with `console.log`. Closing it only flushes. Node writes it
 * synchronously when it is a file, a terminal or, on Linux, a pipe.
 */
export const stdout: Effect.Effect<OutputStream, never, Scope.Scope> = Effect.suspend(() =>
  openWritable(process.stdout, "standard output", "borrowed")
)

export const stderr: Effect.Effect<OutputStream, never, Scope.Scope> = Effect.suspend(() =>
  openWritable(process.stderr, "standard error", "borrowed")
)
