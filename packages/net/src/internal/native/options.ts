/** Socket options as typed values: see socket(7), tcp(7), ip(7), ipv6(7) and unix(7). */
import { calls } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import { constants } from "node:os"
import { inspect } from "node:util"
import { keepAliveSeconds } from "../connection/options.ts"
import { AF_INET6, IPPROTO_IP, IPPROTO_IPV6, IPPROTO_TCP, libc, SOL_SOCKET } from "./libc.ts"
import type { Codec, SocketOption } from "./socketTypes.ts"
import type { Credentials } from "./unixTypes.ts"

const IFNAMSIZ = 16

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

export const words = (...values: ReadonlyArray<number>): Uint8Array => new Uint8Array(Int32Array.from(values).buffer)

export const within = (value: number, least: number, most: number): number => {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  throw new RangeError(`must be a whole number from ${least} to ${most}, not ${inspect(value)}`)
}

const ranged = (least: number, most: number): Codec<number> => ({
  size: 4,
  encode: (value) => words(within(value, least, most)),
  decode: (bytes) => viewOf(bytes).getInt32(0, true)
})

export const integer: Codec<number> = ranged(-(2 ** 31), 2 ** 31 - 1)

export const boolean: Codec<boolean> = {
  size: 4,
  encode(value) {
    if (typeof value !== "boolean") throw new TypeError(`must be true or false, not ${inspect(value)}`)
    return words(Number(value))
  },
  decode: (bytes) => bytes.some((byte) => byte !== 0)
}

const duration = (
  toUnits: (value: Duration.Input) => number,
  fromUnits: (units: number) => Duration.Duration
): Codec<Duration.Duration, Duration.Input> => ({
  size: 4,
  encode(value) {
    if (!Number.isNaN(value) && Duration.fromInput(value)._tag === "Some") return words(toUnits(value))
    throw new TypeError(`must be a duration, such as "5 seconds", not ${inspect(value)}`)
  },
  decode: (bytes) => fromUnits(integer.decode(bytes))
})

const seconds = duration(keepAliveSeconds, Duration.seconds)
const millis = duration(
  (value) => Math.min(Math.max(0, Math.ceil(Duration.toMillis(value))), 2 ** 31 - 1),
  Duration.millis
)

const interfaceName: Codec<string> = {
  size: IFNAMSIZ,
  encode(name) {
    // The kernel would cut it short, and use what is left.
    if (Buffer.byteLength(name) < IFNAMSIZ && !name.includes("\0")) return Buffer.from(`${name}\0`)
    throw new RangeError(`must be the name of an interface, of at most ${IFNAMSIZ - 1} bytes, not ${inspect(name)}`)
  },
  decode: (bytes) => Buffer.from(bytes).toString().split("\0", 1)[0]!
}

/** `struct ucred`. */
export const ucred: Codec<Credentials> = {
  size: 12,
  encode: ({ pid, uid, gid }) => words(...[pid, uid, gid].map((id) => within(id, 0, 2 ** 32 - 1))),
  decode(bytes) {
    const view = viewOf(bytes)
    return { pid: view.getUint32(0, true), uid: view.getUint32(4, true), gid: view.getUint32(8, true) }
  }
}

const option = <A, Input>(
  name: string,
  level: number,
  number: number,
  codec: Codec<A, Input>,
  forIpv6?: number
): SocketOption<A, Input> => ({
  name,
  level,
  number,
  codec,
  ...(forIpv6 !== undefined && { ipv6: { level: IPPROTO_IPV6, number: forIpv6 } })
})

type Time = SocketOption<Duration.Duration, Duration.Input>

const size = ranged(1, 2 ** 31 - 1)

export const reuseAddress: SocketOption<boolean> = option("reuseAddress", SOL_SOCKET, 2, boolean)
export const broadcast: SocketOption<boolean> = option("broadcast", SOL_SOCKET, 6, boolean)
export const sendBufferSize: SocketOption<number> = option("sendBufferSize", SOL_SOCKET, 7, size)
export const receiveBufferSize: SocketOption<number> = option("receiveBufferSize", SOL_SOCKET, 8, size)
export const keepAlive: SocketOption<boolean> = option("keepAlive", SOL_SOCKET, 9, boolean)
export const reusePort: SocketOption<boolean> = option("reusePort", SOL_SOCKET, 15, boolean)
export const receiveCredentials: SocketOption<boolean> = option("receiveCredentials", SOL_SOCKET, 16, boolean)
export const peerCredentials: SocketOption<Credentials, never> = option("peerCredentials", SOL_SOCKET, 17, ucred)
export const device: SocketOption<string> = option("device", SOL_SOCKET, 25, interfaceName)
export const noDelay: SocketOption<boolean> = option("noDelay", IPPROTO_TCP, 1, boolean)
export const keepAliveIdle: Time = option("keepAliveIdle", IPPROTO_TCP, 4, seconds)
export const keepAliveInterval: Time = option("keepAliveInterval", IPPROTO_TCP, 5, seconds)
export const keepAliveCount: SocketOption<number> = option("keepAliveCount", IPPROTO_TCP, 6, ranged(1, 127))
export const userTimeout: Time = option("userTimeout", IPPROTO_TCP, 18, millis)
export const ttl: SocketOption<number> = option("ttl", IPPROTO_IP, 2, ranged(1, 255), 16)
export const receivePacketInfo: SocketOption<boolean> = option("receivePacketInfo", IPPROTO_IP, 8, boolean, 49)
export const multicastTtl: SocketOption<number> = option("multicast.ttl", IPPROTO_IP, 33, ranged(0, 255), 18)
export const multicastLoopback: SocketOption<boolean> = option("multicast.loopback", IPPROTO_IP, 34, boolean, 19)
export const ipv6Only: SocketOption<boolean> = option("ipv6Only", IPPROTO_IPV6, 26, boolean)

/** What an option is set on or read from, and how an error speaks of that. */
export interface Subject {
  readonly fd: number
  readonly domain: number
  readonly operation: string
  readonly target: string
}

type AnyOption = SocketOption<unknown, never>

const placeOf = (option: AnyOption, domain: number): Pick<AnyOption, "level" | "number"> =>
  (domain === AF_INET6 ? option.ipv6 : undefined) ?? option

/** For what a codec threw. */
export const misfit = (
  reason: IOError.ReasonTag,
  name: string,
  cause: unknown,
  { operation, target }: Pick<Subject, "operation" | "target">
): IOError.IOError => {
  const words = cause instanceof Error ? cause.message : String(cause)
  const description = `${name}${words.startsWith("must ") ? "" : ":"} ${words}`
  return IOError.make(reason, { operation, target, description, cause })
}

const refusal = ({ name }: AnyOption, { operation, target }: Subject): IOError.IOError => {
  const errno = calls.errno()
  const { reason, description, cause } = calls.error(operation, target, errno)
  const tag =
    errno === constants.errno.ENOPROTOOPT ? "NotSupported" : errno === constants.errno.ENODEV ? "NotFound" : reason._tag
  return IOError.make(tag, { operation, target, description: `${name}: ${description}`, cause })
}

export const setOption = <Input>(
  subject: Subject,
  option: SocketOption<unknown, Input>,
  value: Input
): IOError.IOError | undefined => {
  const { level, number } = placeOf(option, subject.domain)
  try {
    const bytes = option.codec.encode(value)
    return libc.setsockopt(subject.fd, level, number, bytes, bytes.length) < 0 ? refusal(option, subject) : undefined
  } catch (cause) {
    return misfit("InvalidArgument", option.name, cause, subject)
  }
}

/** Leaves the option as it is where there is no value. */
export const setIfGiven = <Input>(
  subject: Subject,
  option: SocketOption<unknown, Input>,
  value: Input | undefined
): IOError.IOError | undefined => (value === undefined ? undefined : setOption(subject, option, value))

export const getOption = <A>(subject: Subject, option: SocketOption<A, never>): { value: A } | IOError.IOError => {
  const { level, number } = placeOf(option, subject.domain)
  try {
    const bytes = new Uint8Array(option.codec.size)
    const length = Uint32Array.of(bytes.length)
    if (libc.getsockopt(subject.fd, level, number, bytes, length) < 0) return refusal(option, subject)
    return { value: option.codec.decode(bytes.subarray(0, length[0])) }
  } catch (cause) {
    return misfit("InvalidData", option.name, cause, subject)
  }
}
