/** Socket options by number: see socket(7), ip(7), ipv6(7) and RFC 3678. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { AF_INET, AF_UNIX, attempt, type Libc, SOL_SOCKET } from "../native/libc.ts"
import { encodeAddress, SOCKADDR_BYTES } from "../native/sockaddr.ts"
import type { Membership, Plan } from "./backend.ts"
import { SOL_UDP, UDP_SEGMENT } from "./batches.ts"

const IPPROTO_IP = 0
const IPPROTO_IPV6 = 41
const SO = { REUSEADDR: 2, BROADCAST: 6, SNDBUF: 7, RCVBUF: 8, MEMINFO: 55 } as const
const IP = { TTL: 2, MULTICAST_IF: 32, MULTICAST_TTL: 33, MULTICAST_LOOP: 34 } as const
const IPV6 = { TTL: 16, MULTICAST_IF: 17, MULTICAST_TTL: 18, MULTICAST_LOOP: 19, V6ONLY: 26 } as const
const MCAST = { JOIN_GROUP: 42, LEAVE_GROUP: 45, JOIN_SOURCE_GROUP: 46, LEAVE_SOURCE_GROUP: 47 } as const
const SK_MEMINFO_DROPS = 8

/** Zero leaves the choice to the kernel. */
const indexOf = (
  libc: Libc,
  name: string | undefined,
  operation: string,
  target: string
): Effect.Effect<number, IOError.IOError> => {
  const index = name === undefined ? 0 : libc.interfaceIndex(name)
  return name === undefined || index > 0
    ? Effect.succeed(index)
    : IOError.make("NotFound", { operation, target, description: `there is no interface "${name}"` })
}

export const applyOptions: (
  libc: Libc,
  fd: number,
  domain: number,
  plan: Plan
) => Effect.Effect<void, IOError.IOError> = Effect.fnUntraced(function* (libc, fd, domain, plan) {
  const { operation, target, multicast = {} } = plan
  const set = (level: number, name: number, value: number | boolean | Int32Array | undefined) => {
    if (value === undefined) return Effect.void
    const bytes = value instanceof Int32Array ? value : Int32Array.of(Number(value))
    return attempt(libc, operation, target, () => libc.setsockopt(fd, level, name, bytes, bytes.byteLength))
  }
  yield* set(SOL_SOCKET, SO.RCVBUF, plan.receiveBufferSize)
  yield* set(SOL_SOCKET, SO.SNDBUF, plan.sendBufferSize)
  if (domain === AF_UNIX) return
  yield* set(SOL_SOCKET, SO.REUSEADDR, plan.reuseAddress)
  yield* set(SOL_SOCKET, SO.BROADCAST, plan.broadcast)
  const [level, names] = domain === AF_INET ? [IPPROTO_IP, IP] : [IPPROTO_IPV6, IPV6]
  if (domain !== AF_INET && typeof plan.local !== "number") yield* set(level, IPV6.V6ONLY, plan.ipv6Only ?? false)
  yield* set(level, names.TTL, plan.ttl)
  // What an IPv6 socket sends to an IPv4 peer follows the IPv4 option.
  if (domain !== AF_INET) yield* set(IPPROTO_IP, IP.TTL, plan.ttl)
  yield* set(level, names.MULTICAST_TTL, multicast.ttl)
  yield* set(level, names.MULTICAST_LOOP, multicast.loopback)
  const index = yield* indexOf(libc, multicast.interface, operation, target)
  // For IPv4 it is the last field of a `struct ip_mreqn`.
  if (index > 0) yield* set(level, names.MULTICAST_IF, domain === AF_INET ? Int32Array.of(0, 0, index) : index)
})

export const setMembership = (
  libc: Libc,
  fd: number,
  { group, source, interface: name }: Membership,
  isMember: boolean
): Effect.Effect<void, IOError.IOError> => {
  const [operation, target] = [isMember ? "join the group" : "leave the group", NetAddress.formatIp(group)]
  return Effect.flatMap(indexOf(libc, name, operation, target), (index) => {
    // A `struct group_req`, or with a source a `struct group_source_req`.
    const addresses = source === undefined ? [group] : [group, source]
    const request = Buffer.alloc(8 + addresses.length * SOCKADDR_BYTES)
    request.writeUInt32LE(index)
    addresses.forEach((ip, at) =>
      request.set(encodeAddress(NetAddress.inetAddressUnsafe(ip, 0)), 8 + at * SOCKADDR_BYTES)
    )
    const level = NetAddress.isIpv4Address(group) ? IPPROTO_IP : IPPROTO_IPV6
    const option = MCAST[`${isMember ? "JOIN" : "LEAVE"}${source === undefined ? "" : "_SOURCE"}_GROUP`]
    return Effect.asVoid(
      attempt(libc, operation, target, () => libc.setsockopt(fd, level, option, request, request.length))
    )
  })
}

const readOption = (libc: Libc, fd: number, level: number, name: number, index = 0): number | undefined => {
  const words = new Uint32Array(index + 1)
  return libc.getsockopt(fd, level, name, words, Uint32Array.of(words.byteLength)) < 0 ? undefined : words[index]
}

export const kernelDrops = (libc: Libc, fd: number): number | undefined =>
  readOption(libc, fd, SOL_SOCKET, SO.MEMINFO, SK_MEMINFO_DROPS)

/** A kernel that does not know the option would send the segments as one datagram. */
export const canSegment = (libc: Libc, fd: number): boolean => readOption(libc, fd, SOL_UDP, UDP_SEGMENT) !== undefined
