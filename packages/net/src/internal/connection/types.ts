/** The types of `SocketConnection`. */
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"

export interface Addresses<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress> {
  /** The unnamed end of a Unix socket has the empty path. */
  readonly localAddress: Address
  readonly remoteAddress: Address
}

export interface SocketConnection<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress>
  extends IOStream, Addresses<Address> {}

export interface SocketOptions {
  /** False turns Nagle's algorithm on. TCP only. */
  readonly noDelay?: boolean | undefined
  /** After this much silence, a second at the least, the kernel starts to probe the peer. TCP only; off by default. */
  readonly keepAlive?: Duration.Input | undefined
  /** The time between probes (a second). Like all the options that follow but `idleTimeout`, it needs koffi. */
  readonly keepAliveInterval?: Duration.Input | undefined
  /** How many unanswered probes fail the connection (10). This or the interval alone turns probing on too. */
  readonly keepAliveCount?: number | undefined
  /** Bytes that stay unacknowledged this long fail the connection with `TimedOut`. TCP only. */
  readonly userTimeout?: Duration.Input | undefined
  /** The kernel's buffers in bytes, which it caps without saying so, and then no longer sizes by itself. */
  readonly receiveBufferSize?: number | undefined
  readonly sendBufferSize?: number | undefined
  /** The only interface to use, such as `"eth0"`. TCP only. */
  readonly device?: string | undefined
  /**
   * A read or write that has waited this long, with no byte moving either way, fails with `TimedOut` and aborts the
   * connection. One that nobody is reading from or writing to stays open.
   */
  readonly idleTimeout?: Duration.Input | undefined
}

/** The destination that the caller named, before any lookup or proxy: what a certificate must be valid for. */
export interface Peer {
  readonly host: string
  readonly port: number
}

/** Wraps a stream in another, as `TlsConnection.client(...)` does. It is given no `peer` where there is no host. */
export type Upgrade<A extends IOStream, E, R> = (stream: IOStream, peer?: Peer) => Effect.Effect<A, E, R>
