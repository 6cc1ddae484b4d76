/** A fast path. A small write to an idle socket costs Node more in its Writable and its request than in the kernel. */
import * as Predicate from "effect/Predicate"
import { writeSync } from "node:fs"
import type { Socket } from "node:net"
import { plainDescriptorOf } from "./socketDescriptor.ts"

/** A larger write is likelier to find the socket full, which `writeSync` can only report by throwing. */
const MOST_BYTES = 16 * 1024

/** Returns what is left for `socket.write`. A failure destroys the socket, as it would there. */
export const writeNow = (socket: Socket, bytes: Uint8Array): Uint8Array | undefined => {
  const isIdle = socket.writable && !socket.connecting && socket.writableLength === 0 && socket.writableCorked === 0
  const fd = isIdle && bytes.length <= MOST_BYTES ? plainDescriptorOf(socket) : -1
  if (fd < 0) return bytes
  try {
    const count = writeSync(fd, bytes)
    return count === bytes.length ? undefined : bytes.subarray(count)
  } catch (error) {
    // Node will meet these two again by itself. The kernel reports any other only once.
    const code = Predicate.hasProperty(error, "code") ? error.code : undefined
    if (!(error instanceof Error) || code === "EAGAIN" || code === "EPIPE") return bytes
    socket.destroy(error)
    return undefined
  }
}
