/**
 * A connected stream socket. A scope that succeeds closes it with a FIN; one that fails or is interrupted resets a TCP
 * connection whose output is still open, so that the peer cannot take a cut transfer for a whole one. A Unix socket has
 * no reset, and its peer always sees an end.
 */
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"

export interface Addresses<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress> {
  /** The unnamed end of a Unix socket has the empty path. */
  readonly localAddress: Address
  readonly remoteAddress: Address
}

export interface SocketConnection<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress>
  extends IOStream, Addresses<Address> {}

/** The destination that the caller named, before any lookup or proxy: what a certificate must be valid for. */
export interface Peer {
  readonly host: string
  readonly port: number
}

/** Wraps a stream in another, as `TlsConnection.client(...)` does. It is given no `peer` where there is no host. */
export type Upgrade<A extends IOStream, E, R> = (stream: IOStream, peer?: Peer) => Effect.Effect<A, E, R>
