/** The types of `Socket`. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { Condition, Direction, Payload, WaitOptions } from "../datagram/types.ts"

export type Family = "IPv4" | "IPv6" | "Unix"

export type Type = "stream" | "datagram" | "seqpacket" | "raw"

/** Between a value and the bytes that the kernel has for it. What either function throws becomes a typed failure. */
export interface Codec<A, Input = A> {
  /** The most bytes that a value takes. */
  readonly size: number
  readonly encode: (value: Input) => Uint8Array
  readonly decode: (bytes: Uint8Array) => A
}

/** An option, by the level and number that setsockopt(2) takes. Write one like this for any that has no value here. */
export interface SocketOption<A, Input = A> {
  /** How errors refer to it. */
  readonly name: string
  readonly level: number
  readonly number: number
  /** Where an IPv6 socket has it, if that is elsewhere. */
  readonly ipv6?: { readonly level: number; readonly number: number } | undefined
  readonly codec: Codec<A, Input>
}

/** Data that travels beside a payload: see cmsg(3). A `ControlKind` makes and reads one. */
export interface ControlMessage {
  readonly level: number
  readonly type: number
  readonly data: Uint8Array
}

export interface ControlKind<A, Input = A> {
  /** A value that does not fit fails the send. */
  readonly make: (value: Input) => ControlMessage
  /** The first of this kind that can be decoded. */
  readonly find: (control: ReadonlyArray<ControlMessage>) => Option.Option<A>
}

export interface PacketInfo {
  /** Where a datagram was sent to, or which of this machine's addresses to send one from. */
  readonly address: NetAddress.IpAddress
  /** The interface that it came by, or is to leave by. Zero leaves that to the routes. */
  readonly interfaceIndex: number
}

export interface SendOptions {
  /** Where to, for a socket that is not connected. A name is not looked up. */
  readonly address?: NetAddress.SocketAddress.Input | undefined
  /** On a stream they go with the first byte. */
  readonly control?: ReadonlyArray<ControlMessage> | undefined
}

export interface ReceiveOptions extends WaitOptions {
  /** 256 KiB by default. A stream keeps the rest for the next receive, and a longer message is `truncated`. */
  readonly maxBytes?: number | undefined
  /** Leaves it to be received again. */
  readonly peek?: boolean | undefined
}

export interface Received {
  /** The caller's to keep. A message may be empty. */
  readonly payload: Uint8Array
  /** The sender, unless that is the peer of a stream or has no name. */
  readonly address: NetAddress.SocketAddress | undefined
  readonly control: ReadonlyArray<ControlMessage>
  /** Whether the end of the payload was lost for want of room. */
  readonly truncated: boolean
  /** Whether some control was lost, such as descriptors for which the process has no room. */
  readonly controlTruncated: boolean
}

export interface Socket {
  /** How errors refer to it. */
  readonly name: string
  readonly family: Family
  readonly type: Type
  /** The socket's own, on loan: closing this leaves the socket open. `FileDescriptor.duplicate` makes one to keep. */
  readonly descriptor: FileDescriptor
  readonly localAddress: Effect.Effect<NetAddress.SocketAddress, IOError>
  /** Fails with `NotConnected` if there is no peer. */
  readonly remoteAddress: Effect.Effect<NetAddress.SocketAddress, IOError>
  /** A name is not looked up. The file of a Unix socket replaces a stale one, and is removed on closing. */
  readonly bind: (address: NetAddress.SocketAddress.Input) => Effect.Effect<void, IOError>
  /** `backlog` is how many connections may wait to be accepted (511). */
  readonly listen: (options?: { readonly backlog?: number | undefined }) => Effect.Effect<void, IOError>
  /** The next connection. Several fibers may wait at once, and one that is interrupted takes none. */
  readonly accept: Effect.Effect<Socket, IOError, Scope.Scope>
  /**
   * A name is not looked up. After an interruption the kernel goes on trying, and connecting again waits for that. A Unix
   * listener whose backlog is full gives `WouldBlock`.
   */
  readonly connect: (address: NetAddress.SocketAddress.Input) => Effect.Effect<void, IOError>
  /**
   * Sends one message, or on a stream all of the payload, waiting for room, and returns the count of bytes. Sends on a
   * stream are writes: they keep their order, and one that is interrupted is withdrawn or finished, never torn.
   */
  readonly send: (payload: Payload, options?: SendOptions) => Effect.Effect<number, IOError>
  /**
   * The next message, or the bytes of a stream that have come. One that is interrupted takes nothing. It fails with
   * `Eof` once the peer has ended, with `WouldBlock` for a `timeout` of zero and with `TimedOut` for any other. Empty
   * messages that a sequenced-packet peer sent last before it closed cannot be told from its end.
   */
  readonly receive: (options?: ReceiveOptions) => Effect.Effect<Received, IOError>
  /** Whether a receive or an accept, or else a send, would return or fail without waiting. */
  readonly check: (condition: Condition) => Effect.Effect<boolean>
  /** Waits until `check` would say yes. Another fiber may still get there first. */
  readonly wait: (condition: Condition, options?: WaitOptions) => Effect.Effect<void, IOError>
  readonly getOption: <A>(option: SocketOption<A, never>) => Effect.Effect<A, IOError>
  readonly setOption: <Input>(
    option: SocketOption<unknown, Input>,
    value: NoInfer<Input>
  ) => Effect.Effect<void, IOError>
  /** Ends one direction. Sends that wait on a stream go first, and what comes for a stream later is discarded. */
  readonly shutdown: (direction: Direction) => Effect.Effect<void, IOError>
  /**
   * Wakes what waits with `Closed`. A stream that has been used here closes as a `SocketConnection` does, after its
   * sends. One that has at most been peeked at is left as it is for any process that it was handed to. Idempotent.
   */
  readonly close: Effect.Effect<void, IOError>
}
