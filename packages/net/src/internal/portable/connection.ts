/** Makes a link of a connected `net.Socket`. */
import * as IOError from "@effect-gio/core/IOError"
import * as NetAddress from "effect/net/NetAddress"
import type { Socket } from "node:net"
import type { Addresses, SocketOptions } from "../connection/types.ts"
import { fromNode, unnamed } from "../address.ts"
import { Link } from "../connection/link.ts"
import { keepAliveSeconds } from "../connection/options.ts"
import { PortableWire } from "./wire.ts"

/** Fails for the first of these options that has a value, rather than pass over it. */
export const refuseNativeOptions = (
  operation: string,
  target: string,
  options: Readonly<Record<string, unknown>>
): IOError.IOError | undefined => {
  const name = Object.keys(options).find((name) => options[name] !== undefined)
  const description = `${name} needs the package "koffi", on 64-bit Linux`
  return name === undefined ? undefined : IOError.make("NotSupported", { operation, target, description })
}

export const refuseStreamOptions = (
  operation: string,
  target: string,
  { userTimeout, keepAliveInterval, keepAliveCount, receiveBufferSize, sendBufferSize, device }: SocketOptions
): IOError.IOError | undefined =>
  refuseNativeOptions(operation, target, {
    userTimeout,
    keepAliveInterval,
    keepAliveCount,
    receiveBufferSize,
    sendBufferSize,
    device
  })

/** Whether Node knows `reusePort`, which an older one would pass over. */
export const canReusePort = (): boolean => {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number)
  return major > 23 || (major === 23 && minor >= 1) || (major === 22 && minor >= 12)
}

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

export const linkOver = (
  socket: Socket,
  { localAddress, remoteAddress }: Addresses,
  { noDelay = true, keepAlive }: SocketOptions
): Link => {
  const isUnix = NetAddress.isUnixPathAddress(remoteAddress)
  if (!isUnix) socket.setNoDelay(noDelay)
  if (!isUnix && keepAlive !== undefined) socket.setKeepAlive(true, keepAliveSeconds(keepAlive) * 1000)
  const link = new Link(new PortableWire(socket, isUnix), localAddress, remoteAddress)
  link.wire.start()
  return link
}
