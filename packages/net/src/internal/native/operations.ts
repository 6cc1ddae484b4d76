/** The steps by which a socket is made, bound, connected and accepted from, for everything that has one. */
import { calls, Descriptor, WRITABLE } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import { constants } from "node:os"
import type { SocketOptions } from "../connection/types.ts"
import { invalid } from "../address.ts"
import { PROBES } from "../connection/options.ts"
import { AF_INET, AF_INET6, AF_UNIX, libc, SO, SOL_SOCKET } from "./libc.ts"
import * as Options from "./options.ts"
import { encodeAddress, nameLength, nameBuffer } from "./sockaddr.ts"

const { errno: E } = constants

export const openSocket = (
  domain: number,
  type: number,
  protocol: number,
  operation: string,
  target: string
): Descriptor | IOError.IOError => {
  const fd = libc.socket(domain, type, protocol)
  return fd < 0 ? calls.error(operation, target) : new Descriptor(fd)
}

export interface Kind {
  readonly domain: number
  readonly type: number
}

/** What a descriptor that came from elsewhere is. It stays as it was. */
export const examine = (fd: number, operation: string, target: string): Kind | IOError.IOError => {
  if (!Number.isInteger(fd) || fd < 0 || fd >= 2 ** 31) return invalid(operation, target, "it is not a descriptor")
  const domain = libc.intOption(fd, SOL_SOCKET, SO.DOMAIN)
  if (domain < 0) return invalid(operation, target, calls.errno() === E.EBADF ? "it is not open" : "it is not a socket")
  if (![AF_UNIX, AF_INET, AF_INET6].includes(domain)) {
    return invalid(operation, target, `its family (${domain}) is none of IPv4, IPv6 and Unix`)
  }
  return { domain, type: libc.intOption(fd, SOL_SOCKET, SO.TYPE) }
}

/** Takes over a descriptor that came from elsewhere. */
export const adoptSocket = (fd: number): Descriptor => {
  calls.setNonBlocking(fd)
  calls.setCloseOnExec(fd)
  return new Descriptor(fd)
}

/** Those that must be set before a socket is bound or connected, and that every kind of socket has. */
export const setCommonOptions = (
  subject: Options.Subject,
  options: Pick<SocketOptions, "receiveBufferSize" | "sendBufferSize" | "device">
): IOError.IOError | undefined =>
  Options.setIfGiven(subject, Options.receiveBufferSize, options.receiveBufferSize) ??
  Options.setIfGiven(subject, Options.sendBufferSize, options.sendBufferSize) ??
  (subject.domain === AF_UNIX ? undefined : Options.setIfGiven(subject, Options.device, options.device))

export const setStreamOptions = (subject: Options.Subject, options: SocketOptions): IOError.IOError | undefined => {
  const failure = setCommonOptions(subject, options)
  if (failure !== undefined || subject.domain === AF_UNIX) return failure
  const { noDelay = true, keepAlive, keepAliveInterval, keepAliveCount } = options
  const probes = (keepAlive ?? keepAliveInterval ?? keepAliveCount) !== undefined
  return (
    Options.setOption(subject, Options.noDelay, noDelay) ??
    Options.setIfGiven(subject, Options.userTimeout, options.userTimeout) ??
    (probes
      ? (Options.setOption(subject, Options.keepAlive, true) ??
        Options.setIfGiven(subject, Options.keepAliveIdle, keepAlive) ??
        Options.setOption(subject, Options.keepAliveInterval, keepAliveInterval ?? PROBES.seconds * 1000) ??
        Options.setOption(subject, Options.keepAliveCount, keepAliveCount ?? PROBES.count))
      : undefined)
  )
}

export const bindTo = (
  { fd, operation, target }: Options.Subject,
  address: NetAddress.SocketAddress
): IOError.IOError | undefined => {
  const name = encodeAddress(address)
  return libc.bind(fd, name, name.length) < 0 ? calls.error(operation, target) : undefined
}

/** `onConnected` runs in the step that finds the socket connected, so nothing can close it in between. */
export const connectTo = <A>(
  descriptor: Descriptor,
  address: NetAddress.SocketAddress,
  target: string,
  onConnected: () => A
): Effect.Effect<A, IOError.IOError> => {
  const name = encodeAddress(address)
  const errnoOfConnect = (): number => (libc.connect(descriptor.fd, name, name.length) < 0 ? calls.errno() : 0)
  // Connecting again gives the outcome, or says that there is none yet. On loopback there is one at once.
  return descriptor.when(WRITABLE, () => {
    let errno = errnoOfConnect()
    if (errno === E.EINPROGRESS) errno = errnoOfConnect()
    if (errno === E.EALREADY) return undefined
    return errno === 0 ? Effect.succeed(onConnected()) : Effect.fail(calls.error("connect to", target, errno))
  })
}

/** These belong to a connection that has gone, and not to the listener: see accept(2). */
const passing: ReadonlySet<number> = new Set([
  E.ECONNABORTED,
  E.EINTR,
  E.ENETDOWN,
  E.EPROTO,
  E.ENOPROTOOPT,
  E.EHOSTUNREACH,
  E.ENETUNREACH
])

/** A new descriptor, whose peer is then in `nameBuffer`, or -1 with errno set. */
export const acceptFrom = (fd: number): number => {
  for (;;) {
    nameLength[0] = nameBuffer.length
    const accepted = libc.accept(fd, nameBuffer, nameLength)
    if (accepted >= 0 || !passing.has(calls.errno())) return accepted
  }
}
