/** Socket options by number: see socket(7), ip(7), ipv6(7) and RFC 3678. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { AF_INET, AF_UNIX, attempt, IPPROTO_IP, IPPROTO_IPV6, libc, SOL_SOCKET } from "../native/libc.ts"
import { setCommonOptions } from "../native/operations.ts"
import * as Options from "../native/options.ts"
import { setIfGiven } from "../native/options.ts"
import { encodeAddress, SOCKADDR_BYTES } from "../native/sockaddr.ts"
import type { Membership, Plan } from "./backend.ts"
import { SOL_UDP, UDP_SEGMENT } from "./batches.ts"

const SO_MEMINFO = 55
const MULTICAST_IF = { ipv4: 32, ipv6: 17 } as const
const MCAST = { JOIN_GROUP: 42, LEAVE_GROUP: 45, JOIN_SOURCE_GROUP: 46, LEAVE_SOURCE_GROUP: 47 } as const
const SK_MEMINFO_DROPS = 8

/** Zero leaves the choice to the kernel. */
const indexOf = (
  name: string | undefined,
  operation: string,
  target: string
): Effect.Effect<number, IOError.IOError> => {
  const index = name === undefined ? 0 : libc.interfaceIndex(name)
  return name === undefined || index > 0
    ? Effect.succeed(index)
    : IOError.make("NotFound", { operation, target, description: `there is no interface "${name}"` })
}

export const applyOptions = (fd: number, domain: number, plan: Plan): Effect.Effect<void, IOError.IOError> =>
  Effect.suspend(() => {
    const { operation, target, multicast = {} } = plan
    const subject = { fd, domain, operation, target }
    const failure = setCommonOptions(subject, plan)
    if (failure !== undefined || domain === AF_UNIX) return failure ?? Effect.void
    const isNewIpv6 = domain !== AF_INET && typeof plan.local !== "number"
    return (
      setIfGiven(subject, Options.reuseAddress, plan.reuseAddress) ??
      setIfGiven(subject, Options.reusePort, plan.reusePort) ??
      setIfGiven(subject, Options.broadcast, plan.broadcast) ??
      setIfGiven(subject, Options.ipv6Only, isNewIpv6 ? (plan.ipv6Only ?? false) : undefined) ??
      setIfGiven(subject, Options.ttl, plan.ttl) ??
      // What an IPv6 socket sends to an IPv4 peer follows the IPv4 option.
      setIfGiven({ ...subject, domain: AF_INET }, Options.ttl, plan.ttl) ??
      setIfGiven(subject, Options.multicastTtl, multicast.ttl) ??
      setIfGiven(subject, Options.multicastLoopback, multicast.loopback) ??
      Effect.flatMap(indexOf(multicast.interface, operation, target), (index) => {
        // For IPv4 it is the last field of a `struct ip_mreqn`.
        const [level, name, bytes] =
          domain === AF_INET
            ? [IPPROTO_IP, MULTICAST_IF.ipv4, Options.words(0, 0, index)]
            : [IPPROTO_IPV6, MULTICAST_IF.ipv6, Options.words(index)]
        if (index === 0) return Effect.void
        return Effect.asVoid(attempt(operation, target, () => libc.setsockopt(fd, level, name, bytes, bytes.length)))
      })
    )
  })

export const setMembership = (
  fd: number,
  { group, source, interface: name }: Membership,
  isMember: boolean
): Effect.Effect<void, IOError.IOError> => {
  const [operation, target] = [isMember ? "join the group" : "leave the group", NetAddress.formatIp(group)]
  return Effect.flatMap(indexOf(name, operation, target), (index) => {
    // A `struct group_req`, or with a source a `struct group_source_req`.
    const addresses = source === undefined ? [group] : [group, source]
    const request = Buffer.alloc(8 + addresses.length * SOCKADDR_BYTES)
    request.writeUInt32LE(index)
    addresses.forEach((ip, at) =>
      request.set(encodeAddress(NetAddress.inetAddressUnsafe(ip, 0)), 8 + at * SOCKADDR_BYTES)
    )
    const level = NetAddress.isIpv4Address(group) ? IPPROTO_IP : IPPROTO_IPV6
    const option = MCAST[`${isMember ? "JOIN" : "LEAVE"}${source === undefined ? "" : "_SOURCE"}_GROUP`]
    return Effect.asVoid(attempt(operation, target, () => libc.setsockopt(fd, level, option, request, request.length)))
  })
}

const readOption = (fd: number, level: number, name: number, index = 0): number | undefined => {
  const words = new Uint32Array(index + 1)
  return libc.getsockopt(fd, level, name, words, Uint32Array.of(words.byteLength)) < 0 ? undefined : words[index]
}

export const kernelDrops = (fd: number): number | undefined => readOption(fd, SOL_SOCKET, SO_MEMINFO, SK_MEMINFO_DROPS)

/** A kernel that does not know the option would send the segments as one datagram. */
export const canSegment = (fd: number): boolean => readOption(fd, SOL_UDP, UDP_SEGMENT) !== undefined
