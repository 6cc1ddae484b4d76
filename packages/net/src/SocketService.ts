/** Runs a handler for every connection of a listener. */
import { underlyingOf } from "@effect-gio/core/internal/siblings"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import { format } from "./internal/address.ts"
import { limited } from "./internal/server/peerLimit.ts"
import { Draining, type SocketService, start } from "./internal/server/service.ts"
import type { Addresses, SocketConnection, Upgrade } from "./SocketConnection.ts"
import type { SocketListener } from "./SocketListener.ts"

export type { SocketService } from "./internal/server/service.ts"

export interface ServeOptions<Address extends NetAddress.SocketAddress, E, R> {
  /** How many handlers may run at once. Further connections wait in the listener's backlog. */
  readonly maxConnections?: number | undefined
  /** How many handlers one IP address may have at once. Its further connections are reset. */
  readonly maxConnectionsPerPeer?: number | undefined
  /** Told of each handler that fails or dies, after its connection is released. By default it is logged. */
  readonly onError?:
    | ((cause: Cause.Cause<E>, connection: SocketConnection<Address>) => Effect.Effect<void, never, R>)
    | undefined
}

const logFailure = (cause: Cause.Cause<unknown>, connection: SocketConnection): Effect.Effect<void> => {
  const log = Cause.hasDies(cause) ? Effect.logError : Effect.logWarning
  return log(`A connection to ${format(connection.localAddress)} failed`, cause)
}

/** Effect ends a fiber that meets anything else without running its finalizers, so the connection would stay open. */
const checked = <A, E, R>(result: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.isEffect(result) ? result : Effect.die(new TypeError("The handler of a connection must return an Effect"))

/**
 * Starts serving and returns. Each connection gets a fiber and a scope, so it is closed when its handler succeeds and
 * aborted when it fails, and no failure reaches another connection. When the current scope closes, accepting stops and
 * the handlers are interrupted and awaited. Each connection starts a trace of its own.
 */
export const serve = <
  Address extends NetAddress.SocketAddress,
  Connection extends SocketConnection<Address>,
  A,
  E,
  R,
  R2 = never
>(
  listener: SocketListener<Address, Connection>,
  handler: (connection: Connection) => Effect.Effect<A, E, R>,
  { onError = logFailure, maxConnections = Infinity, maxConnectionsPerPeer }: ServeOptions<Address, E, R2> = {}
): Effect.Effect<SocketService, IOError, Scope.Scope | Exclude<R, Scope.Scope> | R2> => {
  const handle = (connection: Connection) => checked(handler(connection))
  return Effect.andThen(
    checkOptions("serve on", format(listener.address), { counts: { maxConnections, maxConnectionsPerPeer } }),
    // Each handler is given the scope of its connection.
    start<Connection, E, R | R2>(
      listener,
      { handle: maxConnectionsPerPeer === undefined ? handle : limited(maxConnectionsPerPeer, handle), onError },
      maxConnections
    ) as Effect.Effect<SocketService, never, Scope.Scope | Exclude<R, Scope.Scope> | R2>
  )
}

/**
 * For a handler: returns once its service has begun to drain, so that it can finish what it is doing and leave. Anywhere
 * else it never returns.
 */
export const draining: Effect.Effect<void> = Draining.use((latch) => latch?.await ?? Effect.never)

/** For a handler: whether its service has begun to drain. */
export const isDraining: Effect.Effect<boolean> = Draining.useSync((latch) => latch?.isOpen() === true)

/**
 * As the option `maxConnectionsPerPeer`, for where the peer is known only after an upgrade, as with `ProxyHeader`. A
 * limit that is no whole number from 1 fails each connection.
 */
export const limitPerPeer = <Connection extends SocketConnection, A, E, R>(
  limit: number,
  handler: (connection: Connection) => Effect.Effect<A, E, R>
): ((connection: Connection) => Effect.Effect<A | void, E | IOError, R>) => {
  const check = checkOptions("limit the connections of", "each peer", { counts: { limit } })
  const handle = limited(limit, (connection: Connection) => checked(handler(connection)))
  return (connection) => Effect.andThen(check, handle(connection))
}

const hasAddresses = (stream: object): stream is Addresses =>
  "remoteAddress" in stream && NetAddress.isSocketAddress(stream.remoteAddress)

/**
 * Makes a handler that first upgrades its connection: `upgrading(TlsConnection.server(identity), handle)`. The
 * handshake runs in the connection's own fiber, so a slow client holds up nobody else. An upgrade that gives addresses
 * of its own, as `ProxyHeader.accept` does, keeps them. A connection counts towards `maxConnections` from the start of
 * its handshake.
 */
export const upgrading: <
  S extends IOStream,
  E1,
  R1,
  A,
  E2,
  R2,
  Address extends NetAddress.SocketAddress = NetAddress.SocketAddress
>(
  upgrade: Upgrade<S, E1, R1>,
  handler: (
    connection: S & Addresses<S extends Addresses ? NetAddress.SocketAddress : Address>
  ) => Effect.Effect<A, E2, R2>
) => (connection: SocketConnection<Address>) => Effect.Effect<A, E1 | E2, R1 | R2> =
  (upgrade, handler) => (connection) =>
    Effect.flatMap(upgrade(connection), (stream) => {
      const { localAddress, remoteAddress } = hasAddresses(stream) ? stream : connection
      // The addresses are the upgrade's or the listener's, as the type says.
      return checked(handler(Object.assign(stream, { localAddress, remoteAddress }, underlyingOf(connection)) as never))
    })
