/** Socket addresses as the kernel holds them: see ip(7), ipv6(7) and unix(7). */
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import { unnamed } from "../address.ts"
import { AF_INET, AF_INET6, AF_UNIX, libc } from "./libc.ts"

/** The size of `struct sockaddr_storage`. */
export const SOCKADDR_BYTES = 128

export const domainOf = (address: NetAddress.SocketAddress): number =>
  NetAddress.isUnixPathAddress(address) ? AF_UNIX : NetAddress.isInetAddressV4(address) ? AF_INET : AF_INET6

export const encodeAddress = (address: NetAddress.SocketAddress): Buffer => {
  let bytes: Buffer
  if (NetAddress.isUnixPathAddress(address)) {
    // An abstract name is all the bytes given, so nothing may pad or end it.
    bytes = Buffer.from(`\0\0${address.path}`)
  } else if (NetAddress.isInetAddressV4(address)) {
    bytes = Buffer.alloc(16)
    bytes.writeUInt16BE(address.port, 2)
    bytes.set(NetAddress.ipv4ToOctets(address.address), 4)
  } else {
    bytes = Buffer.alloc(28)
    bytes.writeUInt16BE(address.port, 2)
    bytes.set(NetAddress.ipv6ToOctets(address.address), 8)
    bytes.writeUInt32LE(address.scopeId, 24)
  }
  bytes.writeUInt16LE(domainOf(address), 0)
  return bytes
}

/** An IPv4 address that is mapped into IPv6 comes out as IPv4. No bytes at all stand for an unnamed Unix socket. */
export const decodeAddress = (bytes: Buffer, length: number = bytes.length): NetAddress.SocketAddress => {
  const domain = length < 2 ? AF_UNIX : bytes.readUInt16LE(0)
  if (domain === AF_INET) {
    return NetAddress.inetAddressUnsafe(NetAddress.ipv4FromBytesUnsafe(bytes.subarray(4, 8)), bytes.readUInt16BE(2))
  }
  if (domain === AF_INET6) {
    const ip = NetAddress.ipv6FromBytesUnsafe(bytes.subarray(8, 24))
    const address = NetAddress.inetAddressV6(ip, bytes.readUInt16BE(2), { scopeId: bytes.readUInt32LE(24) })
    return NetAddress.toCanonical(Result.getOrThrow(address))
  }
  const path = bytes.toString("utf8", 2, Math.max(2, length))
  return path === "" ? unnamed : NetAddress.unixPathAddress(path.startsWith("\0") ? path : path.split("\0", 1)[0]!)
}

/** Where calls that give an address put it, and its length. */
export const nameBuffer: Buffer = Buffer.alloc(SOCKADDR_BYTES)
export const nameLength: Uint32Array = new Uint32Array(new ArrayBuffer(4))

export const lastName = (): NetAddress.SocketAddress => decodeAddress(nameBuffer, nameLength[0])

const nameBy = (call: "getsockname" | "getpeername", fd: number): NetAddress.SocketAddress | undefined => {
  nameLength[0] = SOCKADDR_BYTES
  return libc[call](fd, nameBuffer, nameLength) < 0 ? undefined : lastName()
}

/** What an open socket is bound to. */
export const localAddressOf = (fd: number): NetAddress.SocketAddress => nameBy("getsockname", fd) ?? unnamed

/** Nothing if it is not connected, or no longer. */
export const remoteAddressOf = (fd: number): NetAddress.SocketAddress | undefined => nameBy("getpeername", fd)
