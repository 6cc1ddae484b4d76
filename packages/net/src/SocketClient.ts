/**
 * Opens connections, which the current scope then owns. A connect that fails, times out or is interrupted leaves
 * nothing open. Nagle's algorithm is off.
 */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { format, parseHostPort, parseSocketAddress, resolve } from "./internal/address.ts"
import { dialAny } from "./internal/happyEyeballs.ts"
import { dial } from "./internal/socket.ts"
import type { Resolver, ResolverError } from "./Resolver.ts"
import type { Addresses, Peer, SocketConnection, Upgrade } from "./SocketConnection.ts"

export interface ConnectOptions<A extends IOStream = IOStream, E = never, R = never> {
  /** Bounds the lookup, the connect and the upgrade together. By default only the kernel gives up. */
  readonly timeout?: Duration.Input | undefined
  /** Upgrades the connection before it is returned: `TlsConnection.client({ ... })`. */
  readonly tls?: Upgrade<A, E, R> | undefined
}

export interface HostOptions<A extends IOStream = IOStream, E = never, R = never> extends ConnectOptions<A, E, R> {
  readonly family?: NetAddress.IpFamily | undefined
}

const establish = <A extends IOStream, E, R, E2, R2>(
  target: string,
  peer: Peer | undefined,
  open: Effect.Effect<SocketConnection, E2, R2>,
  { timeout, tls }: ConnectOptions<A, E, R>
): Effect.Effect<A & Addresses, E | E2 | IOError.IOError, R | R2 | Scope.Scope> => {
  const upgraded = Effect.flatMap(open, (connection): Effect.Effect<A & Addresses, E, R> => {
    const { localAddress, remoteAddress } = connection
    // Without `tls` there is nothing to infer A from, so it is IOStream.
    if (tls === undefined) return Effect.succeed(connection as A & SocketConnection)
    return Effect.map(tls(connection, peer), (stream) => Object.assign(stream, { localAddress, remoteAddress }))
  })
  const bounded =
    timeout === undefined
      ? upgraded
      : Effect.timeoutOrElse(upgraded, {
          duration: timeout,
          orElse: () => {
            const description = `no connection within ${Duration.format(Duration.fromInputUnsafe(timeout))}`
            return IOError.make("TimedOut", { operation: "connect to", target, description })
          }
        })
  return Effect.withSpan(Task.releaseOnError(bounded), "SocketClient.connect", {
    kind: "client",
    attributes: { "server.address": peer?.host ?? target, "server.port": peer?.port },
    captureStackTrace: false
  })
}

/** Connects to an address with no lookup: `"127.0.0.1:80"`, `"[::1]:80"`, `{ path }` or a listener's `address`. */
export const connect = <A extends IOStream = IOStream, E = never, R = never>(
  address: NetAddress.SocketAddress.Input,
  options: ConnectOptions<A, E, R> = {}
): Effect.Effect<A & Addresses, IOError.IOError | E, Scope.Scope | R> =>
  Effect.flatMap(parseSocketAddress(address, "connect to"), (address) => {
    const peer = NetAddress.isUnixPathAddress(address)
      ? undefined
      : { host: NetAddress.formatIp(address.address), port: address.port }
    return establish(format(address), peer, dial(address), options)
  })

/**
 * Connects to a name or an IP address. `host` may carry a port (`"db:5432"`, `"[::1]:5432"`), which wins over
 * `defaultPort`. The addresses are raced as RFC 8305 describes, and a failure lists each with its cause.
 */
export const connectToHost = <A extends IOStream = IOStream, E = never, R = never>(
  host: string,
  defaultPort?: number,
  options: HostOptions<A, E, R> = {}
): Effect.Effect<
  A & Addresses<NetAddress.InetAddress>,
  IOError.IOError | ResolverError | E,
  Scope.Scope | Resolver | R
> =>
  Effect.flatMap(parseHostPort(host, defaultPort, "connect to"), (hostPort) => {
    const target = Host.formatHostPort(hostPort)
    const peer = { host: Host.formatHost(hostPort.host), port: hostPort.port }
    const open = Effect.flatMap(resolve(hostPort, "connect to", options), (addresses) => dialAny(target, addresses))
    // Only Internet addresses were dialled.
    return Effect.map(
      establish(target, peer, open, options),
      (stream) => stream as A & Addresses<NetAddress.InetAddress>
    )
  })
