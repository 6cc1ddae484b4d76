/**
 * Has Node's event loop say when a descriptor is readable, which Node offers no way to ask.
 *
 * `koffi.node.poll` does that, but calls back outside Node's callback scope. There exceptions vanish, promises stall, and
 * node:tls aborts the process, as does any event that comes while a worker is terminated or the process exits.
 *
 * So the descriptor takes the place of a pipe under a `net.Socket` that reads into a buffer with no room. libuv then
 * reads nothing, and reports `ENOBUFS` for as long as there is something: see `uv_alloc_cb`.
 */
import { Socket, type SocketConstructorOpts } from "node:net"
import { calls, O_CLOEXEC } from "./calls.ts"

export interface Doorbell {
  /** The number that the descriptor has from now on. Node closes it, even in a worker that is terminated. */
  readonly fd: number
  readonly keepAlive: (isAlive: boolean) => void
  readonly close: () => void
}

/** Takes over `watched`. It gives nothing if the process is short of descriptors. */
export const openDoorbell = (watched: number, ring: () => void): Doorbell | undefined => {
  const ends = new Int32Array(2)
  if (calls.pipe2(ends, O_CLOEXEC) < 0) return void calls.close(watched)
  const fd = ends[0]!
  calls.close(ends[1]!)
  const onread = { buffer: new Uint8Array(0), callback: () => true }
  const socket = new Socket({ fd, readable: true, writable: false, onread } as SocketConstructorOpts)
  // libuv starts to watch the number only in the next turn of its loop.
  calls.dup3(watched, fd, O_CLOEXEC)
  calls.close(watched)
  const destroy = socket.destroy.bind(socket)
  // Node answers the report by destroying the socket. Hearing it first, where that can be done, saves making an error.
  socket.destroy = () => (ring(), socket)
  const { _handle: handle } = socket as { _handle?: { onread?: unknown } }
  if (typeof handle?.onread === "function") handle.onread = ring
  return { fd, keepAlive: (isAlive) => void socket[isAlive ? "ref" : "unref"](), close: () => void destroy() }
}
