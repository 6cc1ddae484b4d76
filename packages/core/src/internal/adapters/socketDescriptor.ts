import { Socket } from "node:net"

/** The descriptor that the fast paths may use in place of the stream, or -1. */
export const plainDescriptorOf = (stream: object): number => {
  // A subclass, such as a TLS socket, has a descriptor that is not its content, and Node's idle timer must see all I/O.
  if (!(stream instanceof Socket) || Object.getPrototypeOf(stream) !== Socket.prototype || stream.timeout) return -1
  // Node has no public way to it.
  return (stream as { _handle?: { fd?: number } | null })._handle?.fd ?? -1
}
