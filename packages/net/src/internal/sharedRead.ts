/**
 * A fast path. For each read Node allocates 64 KiB, shrinks that to what came, and passes it through a Readable. With
 * `onread`, all sockets read into one buffer, and only what came is copied out.
 */
import { Socket, type SocketConstructorOpts } from "node:net"
import { markAsUntransferable } from "node:worker_threads"

const READ_BYTES = 64 * 1024

let shared: Uint8Array | undefined

const SLAB_BYTES = 8 * 1024
let slab = new ArrayBuffer(0)
let used = 0

/** Making an ArrayBuffer costs more than a small read does, so small ones share one, as Node's own Buffers do. */
export const copyOut = (source: Uint8Array, length: number): Uint8Array => {
  const isSmall = length <= SLAB_BYTES / 4
  if (isSmall && used + length > slab.byteLength) {
    markAsUntransferable((slab = new ArrayBuffer(SLAB_BYTES)))
    used = 0
  }
  const copy = isSmall ? new Uint8Array(slab, used, length) : new Uint8Array(Buffer.allocUnsafeSlow(length).buffer)
  if (isSmall) used += (length + 7) & ~7
  copy.set(source.subarray(0, length))
  return copy
}

/** Its bytes still come as "data" events. After a full read it reads into a buffer of its own, and hands that over. */
export const makeSocket = (options?: object): Socket => {
  let isBulk = false
  const buffer = (): Uint8Array =>
    isBulk ? Buffer.allocUnsafeSlow(READ_BYTES) : (shared ??= new Uint8Array(READ_BYTES))
  const callback = (length: number, bytes: Uint8Array): boolean => {
    isBulk = length >= READ_BYTES
    socket.emit("data", isBulk && bytes !== shared ? new Uint8Array(bytes.buffer, 0, length) : copyOut(bytes, length))
    return true
  }
  const socket = new Socket({ ...options, allowHalfOpen: true, onread: { buffer, callback } } as SocketConstructorOpts)
  return socket
}

/**
 * A server cannot give its sockets `onread`. So the handle of one that has read nothing moves to a new socket, by the
 * option with which Node makes them itself. Where that is not as expected, the socket stays as it is.
 */
export const remake = (accepted: Socket): Socket => {
  const owner = accepted as { _handle?: { useUserBuffer?: unknown } | null }
  const handle = owner._handle
  if (accepted.destroyed || typeof handle?.useUserBuffer !== "function") return accepted
  owner._handle = null
  accepted.destroy()
  return makeSocket({ handle, readable: true, writable: true })
}
