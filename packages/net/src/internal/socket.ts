/** Makes a SocketConnection of a connected `net.Socket`. */
import type { InputStream } from "@effect-gio/core/InputStream"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { readSync } from "node:fs"
import type { Socket } from "node:net"
import type { Addresses, SocketConnection, SocketOptions } from "../SocketConnection.ts"
import { format, fromNode, hostOf, nameOf, toNode, unnamed } from "./address.ts"
import { withIdleTimeout } from "./idle.ts"
import { makeSocket } from "./sharedRead.ts"

/** The descriptor behind each connection's input, which is -1 once it is closed. */
export const descriptors: WeakMap<InputStream, () => number> = new WeakMap()

/** Node has no public way to a socket's descriptor. */
export const descriptorOf = (socket: Socket): number =>
  (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1

/** `known` is the address that was dialled or listened on. A TCP socket that is already reset has no addresses. */
export const addressesOf = (
  socket: Socket,
  known: NetAddress.SocketAddress,
  side: "client" | "server"
): Addresses | undefined => {
  if (NetAddress.isUnixPathAddress(known)) {
    return side === "client"
      ? { localAddress: unnamed, remoteAddress: known }
      : { localAddress: known, remoteAddress: unnamed }
  }
  const { localAddress, localPort } = socket
  if (localAddress === undefined || localPort === undefined) return undefined
  if (side === "client") return { localAddress: fromNode(localAddress, localPort), remoteAddress: known }
  const { remoteAddress, remotePort } = socket
  if (remoteAddress === undefined || remotePort === undefined) return undefined
  return { localAddress: fromNode(localAddress, localPort), remoteAddress: fromNode(remoteAddress, remotePort) }
}

/**
 * When data and a reset arrive together, libuv reads the data, sees the hang-up and reports a clean end without
 * reading again. Reading again tells them apart: it gives nothing after a FIN, and throws after a reset.
 */
function failIfReset(this: Socket): void {
  const fd = descriptorOf(this)
  if (fd < 0) return
  try {
    readSync(fd, new Uint8Array(1))
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "ECONNRESET") this.destroy(error)
  }
}

/** The most that Linux takes for `TCP_KEEPIDLE`. */
const KEEP_ALIVE_SECONDS = 32_767

export const adopt = (
  socket: Socket,
  addresses: Addresses,
  { noDelay = true, keepAlive, idleTimeout }: SocketOptions
): Effect.Effect<SocketConnection, never, Scope.Scope> =>
  Effect.suspend(() => {
    const { localAddress, remoteAddress } = addresses
    const isTcp = !NetAddress.isUnixPathAddress(remoteAddress)
    if (isTcp) {
      socket.prependListener("end", failIfReset).setNoDelay(noDelay)
      if (keepAlive !== undefined) {
        const seconds = Math.min(Math.max(1, Math.ceil(Duration.toSeconds(keepAlive))), KEEP_ALIVE_SECONDS)
        socket.setKeepAlive(true, seconds * 1000)
      }
    }
    let open = IOStream.fromDuplex(socket, {
      name: nameOf(addresses),
      // libuv refuses to reset a socket that is shutting down, and Node then leaks its descriptor.
      abort() {
        if (isTcp && !socket.writableEnded) socket.resetAndDestroy()
      }
    })
    if (idleTimeout !== undefined) open = Effect.flatMap(open, (stream) => withIdleTimeout(stream, idleTimeout))
    return Effect.map(open, ({ input, output, close, abort }) => {
      if (!isTcp) descriptors.set(input, () => descriptorOf(socket))
      return { input, output, close, abort, localAddress, remoteAddress }
    })
  })

export interface DialOptions extends SocketOptions {
  readonly local?: NetAddress.InetAddress | undefined
}

/** Connects to one address. The scope owns the socket from before the first packet is sent. */
export const dial: (
  address: NetAddress.SocketAddress,
  options?: DialOptions
) => Effect.Effect<SocketConnection, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  address,
  options = {}
) {
  const failed = (cause: unknown): IOError.IOError => IOError.fromCause(cause, "connect to", format(address))
  const socket = yield* Effect.acquireRelease(
    Effect.sync(() => makeSocket()),
    (socket) => Effect.sync(() => socket.destroy())
  )
  const from = options.local && { localAddress: hostOf(options.local), localPort: options.local.port }
  yield* Effect.callback<void, IOError.IOError>((resume) => {
    socket.on("error", (cause) => resume(failed(cause)))
    try {
      socket.connect({ ...toNode(address), ...from }, () => resume(Effect.void))
    } catch (cause) {
      resume(failed(cause))
    }
  })
  const addresses = addressesOf(socket, address, "client")
  if (addresses === undefined) return yield* failed(socket.errored ?? "the connection was closed at once")
  return yield* adopt(socket, addresses, options)
})
