/**
 * A fast path. For a small write, Node's stream and its request object cost a good part of the system call itself, so
 * while a plain socket has nothing queued, the bytes go straight to its descriptor.
 */
import * as Predicate from "effect/Predicate"
import { writeSync } from "node:fs"
import { Socket } from "node:net"

/** A larger write gains nothing, and is likelier to meet a full buffer, which costs an exception. */
const MOST_BYTES = 16 * 1024

/** Returns how many bytes the kernel took. A failure destroys the socket, as it would in Node. */
export const writeAtOnce = (socket: Socket, bytes: Uint8Array): number => {
  // A subclass, such as a TLS socket, may have a descriptor that is not to be written. A timeout must see activity.
  if (bytes.length > MOST_BYTES || socket.constructor !== Socket || socket.timeout) return 0
  // Node has no public way to a socket's descriptor.
  const fd = (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1
  if (fd < 0 || socket.connecting || !socket.writable || socket.writableLength > 0) return 0
  try {
    return writeSync(fd, bytes, 0, bytes.length, null)
  } catch (error) {
    if (error instanceof Error && !(Predicate.hasProperty(error, "code") && error.code === "EAGAIN"))
      socket.destroy(error)
    return 0
  }
}
