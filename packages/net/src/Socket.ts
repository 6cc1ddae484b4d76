/**
 * A socket as the kernel has it, for what `SocketClient`, `SocketListener` and `DatagramSocket` do not reach: sequenced
 * packets, raw sockets, any option, and control messages. It needs koffi, and fails with `NotSupported` without.
 *
 * No operation holds the thread, and any can be interrupted. The scope closes the socket, which wakes what waits with
 * `Closed`. A connected stream ends as a `SocketConnection` does.
 */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import { borrowed, calls, Descriptor, Underlying } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Native from "@effect-gio/core/Native"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { inspect } from "node:util"
import type { DatagramBased } from "./DatagramBased.ts"
import { Link } from "./internal/connection/link.ts"
import { connectionOf } from "./internal/connection/open.ts"
import { openEndpoint } from "./internal/datagram/endpoint.ts"
import { drive } from "./internal/datagram/nativeSocket.ts"
import * as Control from "./internal/native/control.ts"
import { libc, loadLibc } from "./internal/native/libc.ts"
import { adoptSocket, examine, type Kind, openSocket } from "./internal/native/operations.ts"
import * as Options from "./internal/native/options.ts"
import { remoteAddressOf } from "./internal/native/sockaddr.ts"
import { domains, NativeSocket, types } from "./internal/native/socket.ts"
import type {
  Codec,
  ControlKind,
  Family,
  PacketInfo,
  Socket,
  SocketOption,
  Type
} from "./internal/native/socketTypes.ts"
import type { Credentials } from "./internal/native/unixTypes.ts"
import { sockets, socketUnder } from "./internal/native/views.ts"
import type { SocketListener } from "./internal/server/types.ts"
import type { SocketConnection, SocketOptions } from "./SocketConnection.ts"

export type {
  Codec,
  ControlKind,
  ControlMessage,
  Family,
  PacketInfo,
  Received,
  ReceiveOptions,
  SendOptions,
  Socket,
  SocketOption,
  Type
} from "./internal/native/socketTypes.ts"

type Opening<A> = Effect.Effect<A, IOError.IOError, Scope.Scope>

const opening = <A>(operation: string, target: string, open: () => Opening<A>): Opening<A> =>
  Effect.uninterruptible(Effect.flatMap(Native.required(operation, target), (native) => (loadLibc(native), open())))

const adopt = (descriptor: Descriptor, kind: Kind, isBorrowed = false): Effect.Effect<Socket, never, Scope.Scope> => {
  const socket = new NativeSocket(descriptor, kind)
  socket.isBorrowed = isBorrowed
  sockets.set(descriptor, socket)
  return socket.inScope()
}

const kindOf = (family: Family, type: Type): Kind | IOError.IOError => {
  const refuse = (name: string, value: unknown, table: object): IOError.IOError => {
    const description = `${name} must be one of ${Object.keys(table).join(", ")}, not ${inspect(value)}`
    return IOError.make("InvalidArgument", { operation: "create", target: "a socket", description })
  }
  if (!Object.hasOwn(domains, family)) return refuse("family", family, domains)
  return Object.hasOwn(types, type) ? { domain: domains[family], type: types[type] } : refuse("type", type, types)
}

export interface MakeOptions {
  readonly family: Family
  readonly type: Type
  /** The number of an IP protocol, such as 1 for ICMP. A raw socket needs one; others have their usual one. */
  readonly protocol?: number | undefined
}

/** A socket with the kernel's defaults, so with Nagle's algorithm on. A raw one needs `CAP_NET_RAW`. */
export const make = ({ family, type, protocol = 0 }: MakeOptions): Opening<Socket> =>
  opening("create", "a socket", () => {
    const [kind, target] = [kindOf(family, type), `a socket (${family}, ${type})`]
    if (IOError.isIOError(kind)) return kind
    if (!Number.isInteger(protocol) || protocol < 0 || protocol > 0xffff) {
      const description = `protocol must be the number of one, not ${inspect(protocol)}`
      return IOError.make("InvalidArgument", { operation: "create", target, description })
    }
    const descriptor = openSocket(kind.domain, kind.type, protocol, "create", target)
    return descriptor instanceof Descriptor ? adopt(descriptor, kind) : descriptor
  })

/** Two Unix sockets that are connected to each other, streams by default. */
export const pair = ({ type = "stream" }: { readonly type?: Exclude<Type, "raw"> | undefined } = {}): Opening<
  readonly [Socket, Socket]
> =>
  opening("create", "a pair of sockets", () => {
    const [kind, ends] = [kindOf("Unix", type), new Int32Array(2)]
    if (IOError.isIOError(kind)) return kind
    if (libc.socketpair(kind.type, ends) < 0) return calls.error("create", "a pair of sockets")
    return Effect.all([adopt(new Descriptor(ends[0]!), kind), adopt(new Descriptor(ends[1]!), kind)])
  })

/**
 * Takes over a descriptor: a number is the socket's from then on, and a `FileDescriptor` is closed. If this fails, it
 * stays the caller's. A borrowed one is copied, and closing the copy leaves it as it was. The socket is made
 * non-blocking, which its other holders see too.
 */
export const fromDescriptor = (descriptor: FileDescriptor | number): Opening<Socket> =>
  opening("take over", "a descriptor", () => {
    const fd = typeof descriptor === "number" ? descriptor : descriptor.fd
    const [operation, target] = ["take over", `descriptor ${fd}`]
    const kind = examine(fd, operation, target)
    if (IOError.isIOError(kind)) return kind
    if (typeof descriptor === "number") return adopt(adoptSocket(fd), kind)
    const copy = calls.duplicate(fd)
    if (copy < 0) return calls.error(operation, target)
    return Effect.tap(adopt(adoptSocket(copy), kind, borrowed.has(descriptor)), descriptor.close)
  })

/**
 * The socket under a connection, also through TLS or a proxy, or under a listener or a `DatagramSocket`. For a listener
 * on several addresses, `index` is a place in them. Closing either closes both. It is `None` for any other stream, and
 * for what was opened without koffi.
 */
export const of = (
  holder: IOStream | SocketListener<NetAddress.SocketAddress, unknown> | DatagramBased,
  index = 0
): Option.Option<Socket> => Option.fromUndefinedOr(socketUnder(holder, index))

const ownSocket = (socket: Socket, operation: string): Effect.Effect<NativeSocket, IOError.IOError> =>
  socket instanceof NativeSocket
    ? Effect.succeed(socket)
    : IOError.make("InvalidArgument", { operation, target: socket.name, description: "this module did not make it" })

/** The streams of a connected stream socket. Closing either closes both, and so does the end of the socket's scope. */
export const toConnection = (
  socket: Socket,
  { idleTimeout }: Pick<SocketOptions, "idleTimeout"> = {}
): Effect.Effect<SocketConnection, IOError.IOError> =>
  Effect.gen(function* () {
    const operation = "make a connection of"
    yield* IOError.checkOptions(operation, socket.name, { durations: { idleTimeout } })
    const context = yield* Effect.context()
    const link = (yield* ownSocket(socket, operation)).linkFor(operation)
    return link instanceof Link ? connectionOf(link, { idleTimeout }, context) : yield* link
  })

/** Batches and statistics for a socket that is not a stream, as it is connected now. Closing either closes both. */
export const toDatagramBased = (socket: Socket): Opening<DatagramBased> =>
  Effect.gen(function* () {
    const operation = "carry messages on"
    const { handle, type, isBorrowed, close } = yield* ownSocket(socket, operation)
    if (type === "stream") {
      return yield* IOError.make("InvalidArgument", { operation, target: socket.name, description: "it is a stream" })
    }
    yield* socket.localAddress
    const use = { remote: remoteAddressOf(handle.fd), hasEnd: type === "seqpacket", isShared: isBorrowed, close }
    const endpoint = yield* openEndpoint((inlet) => Effect.sync(() => drive(handle, use, inlet)))
    return Object.assign(endpoint, { [Underlying]: handle })
  })

type Time = SocketOption<Duration.Duration, Duration.Input>

/** Sends small writes at once. False turns on Nagle's algorithm. */
export const noDelay: SocketOption<boolean> = Options.noDelay
/** Probes a silent peer, as the next three say. */
export const keepAlive: SocketOption<boolean> = Options.keepAlive
/** The silence before the first probe. It is rounded up to whole seconds, as is the interval. */
export const keepAliveIdle: Time = Options.keepAliveIdle
export const keepAliveInterval: Time = Options.keepAliveInterval
export const keepAliveCount: SocketOption<number> = Options.keepAliveCount
/** How long bytes may stay unacknowledged before the connection fails. Zero leaves it to the kernel. */
export const userTimeout: Time = Options.userTimeout
export const reuseAddress: SocketOption<boolean> = Options.reuseAddress
export const reusePort: SocketOption<boolean> = Options.reusePort
/** Linux caps what it is given and then doubles it, as it does for `sendBufferSize`. */
export const receiveBufferSize: SocketOption<number> = Options.receiveBufferSize
export const sendBufferSize: SocketOption<number> = Options.sendBufferSize
/** The only interface that it uses, or `""` for any. */
export const device: SocketOption<string> = Options.device
export const broadcast: SocketOption<boolean> = Options.broadcast
export const ipv6Only: SocketOption<boolean> = Options.ipv6Only
/** How many routers a packet may pass. */
export const ttl: SocketOption<number> = Options.ttl
/** Makes every message of a Unix socket come with `credentials`. */
export const receiveCredentials: SocketOption<boolean> = Options.receiveCredentials
/** Makes every datagram come with `packetInfo`. */
export const receivePacketInfo: SocketOption<boolean> = Options.receivePacketInfo
/** Of a Unix socket's peer, as they were when it connected or began to listen. It cannot be set. */
export const peerCredentials: SocketOption<Credentials, never> = Options.peerCredentials

/** A C `int`, for an option or a control message of your own. */
export const integer: Codec<number> = Options.integer
/** A C `int` that is 0 or 1. */
export const boolean: Codec<boolean> = Options.boolean

/** Names an option that has no value here. */
export const defineOption = <A, Input = A>(option: SocketOption<A, Input>): SocketOption<A, Input> => option

/**
 * Up to 253 open descriptors, on a Unix socket. Those that are sent stay the sender's. Those that are received are
 * closed with the socket, or earlier by you, and `FileDescriptor.duplicate` makes one last longer. While 1,024 are open,
 * further ones are closed as they come, and `controlTruncated` says so.
 */
export const descriptors: ControlKind<ReadonlyArray<FileDescriptor>> = Control.descriptors
/** Who sent a message on a Unix socket, as the kernel vouches. Only a privileged sender may name anyone else. */
export const credentials: ControlKind<Credentials> = Control.credentials
/** The address and interface of a datagram. Receiving it takes the option `receivePacketInfo`. */
export const packetInfo: ControlKind<PacketInfo> = Control.packetInfo

/** Names a kind of control message by the level and type that cmsg(3) gives it. */
export const defineControl: <A, Input = A>(definition: {
  readonly level: number
  readonly type: number
  readonly codec: Omit<Codec<A, Input>, "size">
}) => ControlKind<A, Input> = Control.defineControl
