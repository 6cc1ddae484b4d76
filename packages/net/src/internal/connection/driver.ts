/** All that a driver of stream sockets provides. There are `native/` and `portable/`, and for tests `memory/`. */
import type { Descriptor, Waiter } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import type { SocketConnection, SocketOptions } from "./types.ts"
import type { ListenOptions } from "../server/types.ts"
import type { Link } from "./link.ts"

export interface DialOptions extends SocketOptions {
  readonly local?: NetAddress.InetAddress | undefined
}

/** An address to bind, or the descriptor of a socket that is bound already. */
export type Endpoint = NetAddress.SocketAddress | number

/** One listening socket. */
export interface Acceptor {
  readonly address: NetAddress.SocketAddress
  readonly descriptor?: Descriptor
  /** The next connection, which the caller must finalize, or nothing if none is waiting. */
  take(): Link | IOError | undefined
  /** Calls the waiter once, when `take` may have something. */
  wait(waiter: Waiter): void
  leave(waiter: Waiter): void
  /** Resets those that wait, for when the process has no descriptor to take them with. Returns how many. */
  turnAway?(): number
  /** Stops listening. Connections that wait, and that no other process could serve, can still be taken. Idempotent. */
  stop(): void
  /** Stops listening, resets the connections that it holds, and returns how many. Idempotent. */
  close(): number
}

export interface StreamDriver {
  /** True where the path of a Unix socket is only a name. */
  readonly hasNoFiles?: boolean
  /** Connects to one address. The scope owns the socket from before the first packet is sent. */
  readonly dial: (
    address: NetAddress.SocketAddress,
    options: DialOptions
  ) => Effect.Effect<SocketConnection, IOError, Scope.Scope>
  /** Must not be interrupted, and waits on no peer. A stale socket file has been removed. */
  readonly listen: (endpoint: Endpoint, target: string, options: ListenOptions) => Effect.Effect<Acceptor, IOError>
}

/** How many connections may wait, unless the caller says. */
export const BACKLOG = 511
