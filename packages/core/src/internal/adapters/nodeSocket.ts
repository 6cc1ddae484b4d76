/** What Node does not tell of a `net.Socket`. */
import * as Predicate from "effect/Predicate"
import { readSync } from "node:fs"
import { Socket } from "node:net"

const READ_BYTES = 64 * 1024

let buffer: Uint8Array | undefined

/** It is -1 once closed, on Windows, and for a subclass such as a TLS socket, whose descriptor is not its content. */
export const descriptorOfSocket = (stream: object): number =>
  Object.getPrototypeOf(stream) === Socket.prototype
    ? ((stream as { _handle?: { fd?: number } | null })._handle?.fd ?? -1)
    : -1

/**
 * When a hang-up comes with a short read, libuv reports a clean end without reading again, though more bytes or an
 * error may be waiting. This reads them, which the kernel's buffer bounds, and returns the error if there is one.
 */
export const readPastEnd = (stream: object, push: (bytes: Uint8Array) => void): unknown => {
  try {
    for (let fd; (fd = descriptorOfSocket(stream)) >= 0;) {
      const count = readSync(fd, (buffer ??= new Uint8Array(READ_BYTES)))
      if (count === 0) break
      push(buffer.slice(0, count))
    }
    return undefined
  } catch (error) {
    return Predicate.hasProperty(error, "code") && error.code === "EAGAIN" ? undefined : error
  }
}
