/** The types of `SocketListener`. */
import type * as IOError from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import type { SocketConnection, SocketOptions } from "../connection/types.ts"

export interface SocketListener<
  Address extends NetAddress.SocketAddress = NetAddress.SocketAddress,
  Connection = SocketConnection<Address>
> {
  /** The first of `addresses`. */
  readonly address: Address
  /** As bound, so with the port that the kernel chose for port 0. */
  readonly addresses: ReadonlyArray<Address>
  /**
   * The next connection. Several fibers may wait at once, and one that is interrupted takes none. While the process is
   * out of descriptors, it waits; if none comes free for 10 seconds, the connections that wait are reset.
   */
  readonly accept: Effect.Effect<Connection, IOError.IOError, Scope.Scope>
  /** Stops listening, removes the file of a Unix socket that it made, and wakes `accept` with `Closed`. Idempotent. */
  readonly close: Effect.Effect<void>
}

/** What the functions that listen give. */
export interface BoundListener<
  Address extends NetAddress.SocketAddress = NetAddress.SocketAddress,
  Connection = SocketConnection<Address>
> extends SocketListener<Address, Connection> {
  /** The same as `address`, by the name that connections and datagram sockets have for it. */
  readonly localAddress: Address
}

export interface ListenOptions extends SocketOptions {
  /**
   * How many connections may wait to be accepted: 511, or what an inherited socket has. Past that the kernel makes a TCP
   * client try again, and tells a Unix one that it would block.
   */
  readonly backlog?: number | undefined
  /** Lets several listeners, in any of the user's processes, have one port. The kernel shares out the connections. */
  readonly reusePort?: boolean | undefined
  /** Keeps IPv4 clients off `[::]`. By default they are let in, unless an IPv4 address is listed with the same port. */
  readonly ipv6Only?: boolean | undefined
  /** The permissions of a Unix socket's file, such as `0o660`. Without koffi they are set just after it listens. */
  readonly mode?: number | undefined
}
