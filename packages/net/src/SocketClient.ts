/**
 * Opens connections, which the current scope then owns. A connect that fails, times out or is interrupted leaves
 * nothing open. Nagle's algorithm is off unless asked for.
 */
import type * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { format, invalid, parseHostPort, parseLocalAddress, parseSocketAddress } from "./internal/address.ts"
import { establish } from "./internal/client/establish.ts"
import { inTurn } from "./internal/client/inTurn.ts"
import { attemptsByError, type Journal } from "./internal/client/journal.ts"
import { reach } from "./internal/client/routes.ts"
import { dial } from "./internal/drivers.ts"
import { parseUri } from "./internal/uri.ts"
import type { Proxies } from "./ProxyResolver.ts"
import { lookupService, type Resolver, type ResolverError } from "./Resolver.ts"
import type { Addresses, Peer, Upgrade } from "./SocketConnection.ts"
import type { Attempt, ConnectOptions, Proxied } from "./internal/client/types.ts"

export type { Attempt, ClientEvent, ConnectOptions, Proxied, Stage } from "./internal/client/types.ts"

export interface HostOptions<A extends IOStream = IOStream, E = never, R = never> extends ConnectOptions<A, E, R> {
  readonly family?: NetAddress.IpFamily | undefined
  /** By default the `ProxyResolver` is asked. False never uses one. */
  readonly proxy?: Proxies | false | undefined
  /**
   * Protocols that the application speaks itself, as an HTTP client does to an HTTP proxy. Such a proxy is connected to
   * and asked nothing. With `tls` this does not apply, since the handshake needs a tunnel.
   */
  readonly applicationProxies?: ReadonlyArray<string> | undefined
}

/** Every attempt behind the error that a connect failed with, in the order in which they failed. */
export const attemptsOf = (error: unknown): ReadonlyArray<Attempt> =>
  (Predicate.isObject(error) ? attemptsByError.get(error) : undefined) ?? []

/** Only a connect whose `tls` is sure to be there is typed as upgraded. */
interface Upgrading<A extends IOStream, E, R> {
  readonly tls: Upgrade<A, E, R>
}

const operation = "connect to"

/**
 * Connects to an address with no lookup and no proxy: `"127.0.0.1:80"`, `"[::1]:80"`, `{ path }` or a listener's
 * `address`.
 */
export const connect: {
  <A extends IOStream = IOStream, E = never, R = never>(
    address: NetAddress.SocketAddress.Input,
    options: ConnectOptions<A, E, R> & Upgrading<A, E, R>
  ): Effect.Effect<A & Addresses, IOError.IOError | E, Scope.Scope | R>
  <A extends IOStream = IOStream, E = never, R = never>(
    address: NetAddress.SocketAddress.Input,
    options?: ConnectOptions<A, E, R>
  ): Effect.Effect<(A | IOStream) & Addresses, IOError.IOError | E, Scope.Scope | R>
} = <A extends IOStream, E, R>(
  address: NetAddress.SocketAddress.Input,
  options: ConnectOptions<A, E, R> = {}
): Effect.Effect<A & Addresses, IOError.IOError | E, Scope.Scope | R> => {
  const planning = Effect.gen(function* () {
    const remote = yield* parseSocketAddress(address, operation)
    const local = yield* parseLocalAddress(options.localAddress)
    const target = format(remote)
    if (local !== undefined && local._tag !== remote._tag) {
      return yield* invalid(operation, target, `the local address ${format(local)} is of another family`)
    }
    const peer = NetAddress.isUnixPathAddress(remote)
      ? undefined
      : { host: NetAddress.formatIp(remote.address), port: remote.port }
    const open = (journal: Journal) =>
      journal.emit({ _tag: "Connecting", address: remote }).pipe(
        Effect.andThen(journal.track(target, "connect", dial(remote, { ...options, local }))),
        Effect.tap(() => journal.emit({ _tag: "Connected", address: remote }))
      )
    return { target, peer, open }
  })
  return establish(planning, options)
}

type Connecting<A, E, R> = Effect.Effect<
  A & Addresses<NetAddress.InetAddress> & Proxied,
  IOError.IOError | ResolverError | E,
  Scope.Scope | Resolver | R
>

interface Destination {
  readonly target: string
  readonly peer: Peer
  readonly scheme: string | undefined
  /** To try in turn. */
  readonly hosts: (journal: Journal) => Effect.Effect<ReadonlyArray<Host.HostPort>, ResolverError, Resolver>
}

const connectTo = <A extends IOStream, E, R>(
  destination: Effect.Effect<Destination, IOError.IOError>,
  options: HostOptions<A, E, R>
): Connecting<A, E, R> => {
  const planning = Effect.gen(function* () {
    const { target, peer, scheme, hosts } = yield* destination
    const local = yield* parseLocalAddress(options.localAddress)
    const family = local === undefined ? options.family : NetAddress.familyOf(local)
    if (options.family !== undefined && options.family !== family) {
      return yield* invalid(operation, target, `the local address is not an ${options.family} address`)
    }
    const applicationProxies = options.tls === undefined ? options.applicationProxies : undefined
    const open = Effect.fnUntraced(function* (journal: Journal) {
      const connection = yield* inTurn(yield* hosts(journal), journal, (host, own) =>
        reach(host, scheme, { ...options, local, family, applicationProxies }, own)
      )
      return connection ?? (yield* journal.failure(target))
    })
    return { target, peer, open }
  })
  // Only Internet addresses were dialled.
  return establish(planning, options) as Connecting<A, E, R>
}

const oneHost = (hostPort: Host.HostPort, scheme?: string): Destination => ({
  target: Host.formatHostPort(hostPort),
  peer: { host: Host.formatHost(hostPort.host), port: hostPort.port },
  scheme,
  hosts: () => Effect.succeed([hostPort])
})

/**
 * Connects to a name or an IP address. `host` may carry a port (`"db:5432"`, `"[fe80::1%eth0]:ssh"`), which wins over
 * `defaultPort`. The addresses are raced as RFC 8305 describes, and a failure lists each with its cause.
 *
 * A and AAAA are asked at once, and IPv4 waits up to 50 ms for the IPv6 answer. The families then take turns, with a
 * new attempt after 250 ms or as soon as one fails. Two points differ from the RFC: a family's addresses keep the
 * resolver's order, which only `layerSystem` sorts by RFC 6724, and there is no 10 ms pause after an attempt that has
 * failed.
 *
 * Proxies, like the targets of `connectToService`, are tried in their order. Each has 5 seconds to itself, or its share
 * of what is left of `timeout` if that is less, and then the next starts beside it. The first to get through wins.
 */
export const connectToHost: {
  <A extends IOStream = IOStream, E = never, R = never>(
    host: string,
    defaultPort: number | string | undefined,
    options: HostOptions<A, E, R> & Upgrading<A, E, R>
  ): Connecting<A, E, R>
  <A extends IOStream = IOStream, E = never, R = never>(
    host: string,
    defaultPort?: number | string,
    options?: HostOptions<A, E, R>
  ): Connecting<A | IOStream, E, R>
} = <A extends IOStream, E, R>(
  host: string,
  defaultPort?: number | string,
  options: HostOptions<A, E, R> = {}
): Connecting<A, E, R> => connectTo(Effect.map(parseHostPort(host, defaultPort, operation), oneHost), options)

/**
 * Connects to the host of a URI, whose scheme chooses the proxy and, failing all else, the port. It does not turn on
 * TLS.
 */
export const connectToUri: {
  <A extends IOStream = IOStream, E = never, R = never>(
    uri: string | URL,
    defaultPort: number | string | undefined,
    options: HostOptions<A, E, R> & Upgrading<A, E, R>
  ): Connecting<A, E, R>
  <A extends IOStream = IOStream, E = never, R = never>(
    uri: string | URL,
    defaultPort?: number | string,
    options?: HostOptions<A, E, R>
  ): Connecting<A | IOStream, E, R>
} = <A extends IOStream, E, R>(
  uri: string | URL,
  defaultPort?: number | string,
  options: HostOptions<A, E, R> = {}
): Connecting<A, E, R> =>
  connectTo(
    Effect.map(parseUri(String(uri), defaultPort, operation), ({ hostPort, scheme }) => oneHost(hostPort, scheme)),
    options
  )

/**
 * Connects to the first target of `_service._tcp.domain` that answers. A certificate must be valid for `domain`, since
 * the targets come from DNS, which proves nothing.
 */
export const connectToService: {
  <A extends IOStream = IOStream, E = never, R = never>(
    domain: string,
    service: string,
    options: HostOptions<A, E, R> & Upgrading<A, E, R>
  ): Connecting<A, E, R>
  <A extends IOStream = IOStream, E = never, R = never>(
    domain: string,
    service: string,
    options?: HostOptions<A, E, R>
  ): Connecting<A | IOStream, E, R>
} = <A extends IOStream, E, R>(
  domain: string,
  service: string,
  options: HostOptions<A, E, R> = {}
): Connecting<A, E, R> =>
  connectTo(
    Effect.map(parseHostPort(`[${domain.trim()}]`, 0, operation), (parsed): Destination => {
      const [host, scheme] = [Host.formatHost(parsed.host), service.replace(/^_/, "").toLowerCase()]
      const target = `_${scheme}._tcp.${host}`
      const hosts = (journal: Journal) =>
        Effect.map(journal.track(target, "resolve", lookupService(scheme, "tcp", host)), (records) =>
          records.map(({ target, port }) => Host.hostPortUnsafe(target, port))
        )
      return { target, peer: { host, port: 0 }, scheme, hosts }
    }),
    options
  )
