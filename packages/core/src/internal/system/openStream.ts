/** Chooses how to wait on a descriptor: on the event loop where the kernel allows it, and otherwise in a thread. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { closeSync, constants, fstatSync, openSync } from "node:fs"
import { Socket } from "node:net"
import { isatty, ReadStream } from "node:tty"
import type { FileDescriptor } from "../../FileDescriptor.ts"
import * as InputStream from "../../InputStream.ts"
import * as IOError from "../../IOError.ts"
import * as Native from "../../Native.ts"
import * as OutputStream from "../../OutputStream.ts"
import { realDelay } from "../streams/closing.ts"
import { openReadable, openWritable } from "../adapters/nodeOneWay.ts"
import { readFrom, writeInto } from "../seek/storage.ts"

/** How often a non-blocking device is asked again. */
const RETRY_MILLIS = 10

type Direction = "read from" | "write to"

const wrap = (fd: number, direction: Direction): Socket => {
  if (!isatty(fd)) {
    // `manualStart` keeps Node from reading before it is asked, which would take bytes from a socket's other owner.
    const options = { fd, readable: direction === "read from", writable: direction === "write to", manualStart: true }
    return new Socket(options)
  }
  const terminal = new ReadStream(fd)
  // libuv opens a terminal again where it can, and then never closes the descriptor that it was given.
  if ((terminal as { _handle?: { fd?: number } })._handle?.fd !== fd) closeSync(fd)
  return terminal
}

/**
 * Node closes whatever it watches, and so does the descriptor's owner, so Node gets a copy. Without koffi to make one,
 * Linux can open anything but a socket again. The result is undefined for what cannot be watched.
 */
const watch = Effect.fnUntraced(function* ({ fd }: FileDescriptor, direction: Direction, name: string) {
  const attempt = <A>(call: () => A): Effect.Effect<A, IOError.IOError> =>
    Effect.try({ try: call, catch: (cause) => IOError.fromCause(cause, direction, name) })
  if (fd < 0) return yield* IOError.make("Closed", { operation: direction, target: name, description: "it is closed" })
  const stats = yield* attempt(() => fstatSync(fd))
  if (!(stats.isFIFO() || stats.isSocket() || (direction === "read from" && isatty(fd)))) return undefined
  const native = yield* stats.isSocket() ? Native.required(direction, name) : Native.optional
  const access = direction === "read from" ? constants.O_RDONLY : constants.O_WRONLY
  const copy = yield* attempt(() => {
    if (native === undefined) return openSync(`/proc/self/fd/${fd}`, access | constants.O_NONBLOCK | constants.O_NOCTTY)
    const copy = native.duplicate(fd)
    if (copy < 0) throw native.error(direction, name)
    return copy
  })
  return yield* Effect.tapError(
    attempt(() => wrap(copy, direction)),
    () => Effect.sync(() => closeSync(copy))
  )
})

const whenReady = <A>(call: Effect.Effect<A, IOError.IOError>): Effect.Effect<A, IOError.IOError> =>
  Effect.catchReason(call, "IOError", "WouldBlock", () => Effect.andThen(realDelay(RETRY_MILLIS), whenReady(call)))

export const openInput: (
  descriptor: FileDescriptor,
  name: string
) => Effect.Effect<InputStream.InputStream, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  descriptor,
  name
) {
  const watched = yield* watch(descriptor, "read from", name)
  if (watched !== undefined) return yield* openReadable(watched, name, descriptor.close)
  const read = Effect.map(whenReady(readFrom(descriptor, name, null)), (bytes) =>
    bytes.length === 0 ? Option.none() : Option.some(bytes)
  )
  return yield* InputStream.make({ name, read, close: descriptor.close })
}, Effect.uninterruptible)

export const openOutput: (
  descriptor: FileDescriptor,
  name: string
) => Effect.Effect<OutputStream.OutputStream, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  descriptor,
  name
) {
  const watched = yield* watch(descriptor, "write to", name)
  if (watched !== undefined) return yield* openWritable(watched, name, descriptor.close)
  return yield* OutputStream.make({
    name,
    write: (bytes) => whenReady(writeInto(descriptor, name, null, bytes)),
    close: descriptor.close,
    abort: descriptor.close
  })
}, Effect.uninterruptible)
