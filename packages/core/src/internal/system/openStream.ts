/** Chooses how to wait on a descriptor: on the reactor, without koffi on Node's loop, and otherwise in a thread. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { closeSync, constants, fstatSync, openSync, readlinkSync } from "node:fs"
import { Socket } from "node:net"
import { isatty, ReadStream } from "node:tty"
import type { FileDescriptor } from "../../FileDescriptor.ts"
import * as InputStream from "../../InputStream.ts"
import * as IOError from "../../IOError.ts"
import * as Native from "../../Native.ts"
import * as OutputStream from "../../OutputStream.ts"
import { openReadable, openWritable } from "../adapters/nodeOneWay.ts"
import { readFrom, writeInto } from "../seek/storage.ts"
import { realDelay } from "../streams/closing.ts"
import type { Driver } from "../streams/driver.ts"
import { openReader } from "../streams/reader.ts"
import { openWriter } from "../streams/writer.ts"
import { borrowed } from "./borrowed.ts"
import { calls, O_CLOEXEC } from "./calls.ts"
import { Channel, type ChannelKind } from "./channel.ts"
import { Descriptor } from "./descriptor.ts"

/** How often a non-blocking device is asked again. */
const RETRY_MILLIS = 10
/** The device number of `/dev/ptmx`, which every master of a pseudo-terminal has. Opening it again makes a new one. */
const PTMX = (5 << 8) | 2
const SHUT_WR = 1

type Direction = "read from" | "write to"

const kindOf = (fd: number): ChannelKind | undefined => {
  const stats = fstatSync(fd)
  if (stats.isSocket()) return "socket"
  if (stats.isFIFO()) return "pipe"
  if (!isatty(fd)) return undefined
  return stats.rdev === PTMX ? "master" : "terminal"
}

const reopenFlags = (direction: Direction): number =>
  (direction === "read from" ? constants.O_RDONLY : constants.O_WRONLY) | constants.O_NONBLOCK | constants.O_NOCTTY

/** A named pipe that is opened for reading after its writer has left never reports that end. */
const canReopen = (fd: number, kind: ChannelKind, direction: Direction): boolean => {
  if (kind !== "pipe" || direction === "write to") return kind === "pipe" || kind === "terminal"
  try {
    return readlinkSync(`/proc/self/fd/${fd}`).startsWith("pipe:")
  } catch {
    return false
  }
}

/**
 * A socket is told not to block call by call, and a terminal or a pipe is opened again. So their other holders see no change,
 * and cannot make ours block, as starting a child with one of them does.
 */
const onReactor = (fd: number, kind: ChannelKind, direction: Direction, name: string): Channel => {
  let copy = canReopen(fd, kind, direction) ? calls.open(`/proc/self/fd/${fd}`, reopenFlags(direction) | O_CLOEXEC) : -1
  if (copy < 0) copy = calls.duplicate(fd)
  if (copy < 0) throw calls.error(direction, name)
  if (kind !== "socket") calls.setNonBlocking(copy)
  const channel = new Channel(new Descriptor(copy), kind, name)
  if (calls.isBlocking(channel.descriptor.fd)) channel.canSplice = false
  return channel
}

/** Node closes whatever it watches, and so does the descriptor's owner, so Node gets one that is opened again. */
const onNode = (fd: number, kind: ChannelKind, direction: Direction): Socket => {
  const copy = openSync(`/proc/self/fd/${fd}`, reopenFlags(direction))
  try {
    if (kind === "pipe") {
      // `manualStart` keeps Node from reading before it is asked.
      const isInput = direction === "read from"
      const options = { fd: copy, readable: isInput, writable: !isInput, manualStart: true }
      return new Socket(options)
    }
    const terminal = new ReadStream(copy)
    // libuv opens a terminal again where it can, and then never closes the descriptor that it was given.
    if ((terminal as { _handle?: { fd?: number } })._handle?.fd !== copy) closeSync(copy)
    return terminal
  } catch (cause) {
    closeSync(copy)
    throw cause
  }
}

/** The result is undefined for what cannot be watched. */
const watch = Effect.fnUntraced(function* ({ fd }: FileDescriptor, direction: Direction, name: string) {
  const attempt = <A>(call: () => A): Effect.Effect<A, IOError.IOError> =>
    Effect.try({ try: call, catch: (cause) => IOError.fromCause(cause, direction, name) })
  if (fd < 0) return yield* IOError.make("Closed", { operation: direction, target: name, description: "it is closed" })
  const kind = yield* attempt(() => kindOf(fd))
  if (kind === undefined) return undefined
  const native = yield* kind === "socket" ? Native.required(direction, name) : Native.optional
  if (native !== undefined) return yield* attempt(() => onReactor(fd, kind, direction, name))
  const nodeCanWatch = kind === "pipe" || (kind === "terminal" && direction === "read from")
  return nodeCanWatch ? yield* attempt(() => onNode(fd, kind, direction)) : undefined
})

const whenReady = <A>(call: Effect.Effect<A, IOError.IOError>): Effect.Effect<A, IOError.IOError> =>
  Effect.catchReason(call, "IOError", "WouldBlock", () => Effect.andThen(realDelay(RETRY_MILLIS), whenReady(call)))

const release = (channel: Channel, descriptor: FileDescriptor): Effect.Effect<void> =>
  Effect.suspend(() => (channel.descriptor.close(), descriptor.close))

export const openInput: (
  descriptor: FileDescriptor,
  name: string
) => Effect.Effect<InputStream.InputStream, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  descriptor,
  name
) {
  const watched = yield* watch(descriptor, "read from", name)
  if (watched instanceof Channel) {
    return yield* openReader(name, (inlet) => {
      watched.inlet = inlet
      return { direct: watched, pull: () => watched.pull(), closeInput: () => release(watched, descriptor) }
    })
  }
  if (watched !== undefined) return yield* openReadable(watched, name, descriptor.close)
  const read = Effect.map(whenReady(readFrom(descriptor, name, null)), (bytes) =>
    bytes.length === 0 ? Option.none() : Option.some(bytes)
  )
  return yield* InputStream.make({ name, read, close: descriptor.close })
}, Effect.uninterruptible)

const driverOf = (channel: Channel, descriptor: FileDescriptor): Driver & { readonly direct: Channel } => ({
  direct: channel,
  write: (chunks, done) => channel.write(chunks, done),
  writeNow: (bytes) => channel.writeNow(bytes),
  cancel: () => channel.cancel(),
  progress: () => channel.sent,
  close: Effect.suspend(() => {
    // A stream may still be reading a socket through a copy. On anything but a socket this does nothing.
    if (!borrowed.has(descriptor)) calls.shutdown(channel.descriptor.fd, SHUT_WR)
    return release(channel, descriptor)
  }),
  abort: release(channel, descriptor)
})

export const openOutput: (
  descriptor: FileDescriptor,
  name: string
) => Effect.Effect<OutputStream.OutputStream, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  descriptor,
  name
) {
  const watched = yield* watch(descriptor, "write to", name)
  if (watched instanceof Channel) return yield* openWriter(name, driverOf(watched, descriptor))
  if (watched !== undefined) return yield* openWritable(watched, name, descriptor.close)
  return yield* OutputStream.make({
    name,
    write: (bytes) => whenReady(writeInto(descriptor, name, null, bytes)),
    close: descriptor.close,
    abort: descriptor.close
  })
}, Effect.uninterruptible)
