/** Reads addresses as callers give them, and writes them as Node takes them. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { networkInterfaces } from "node:os"
import * as Resolver from "../Resolver.ts"
import type { Addresses } from "./connection/types.ts"
import { portOfService } from "./services.ts"

/** The size of `sun_path` on Linux, less its NUL. libuv cuts a longer path short and uses what is left. */
const UNIX_PATH_BYTES = 107

export const invalid = (operation: string, target: string, description: string): IOError.IOError =>
  IOError.make("InvalidArgument", { operation, target: JSON.stringify(target), description })

export const format = (address: NetAddress.SocketAddress): string =>
  NetAddress.formatSocketAddress(address).replace(/^\0/, "@")

/** The end of a Unix socket that was never bound. */
export const unnamed: NetAddress.UnixPathAddress = NetAddress.unixPathAddress("")

/** How errors refer to a connection. */
export const nameOf = ({ localAddress, remoteAddress }: Addresses): string =>
  format(remoteAddress === unnamed ? localAddress : remoteAddress) || "a Unix socket"

/** The other end of a connection, by OpenTelemetry's names. */
export const peerAttributes = (address: NetAddress.SocketAddress): Record<string, string | number> =>
  NetAddress.isUnixPathAddress(address)
    ? { "network.transport": "unix", "network.peer.address": format(address) }
    : {
        "network.transport": "tcp",
        "network.peer.address": NetAddress.formatIp(address.address),
        "network.peer.port": address.port
      }

const zonesFor = (needed: boolean): ReadonlyMap<string, number> =>
  needed ? NetAddress.scopeIdsFromInterfaces(Object.entries(networkInterfaces())) : new Map()

export const fromNode = (host: string, port: number): NetAddress.InetAddress =>
  NetAddress.toCanonical(NetAddress.inetAddressFromNativeUnsafe(host, port, zonesFor(host.includes("%"))))

export const hostOf = (address: NetAddress.InetAddress): string =>
  NetAddress.formatNativeHost(
    address,
    zonesFor(NetAddress.isInetAddressV6(address) && address.scopeId !== 0),
    process.platform
  )

export const toNode = (address: NetAddress.SocketAddress): { path: string } | { host: string; port: number } => {
  if (NetAddress.isUnixPathAddress(address)) {
    // Node takes a path that looks like a number for a port.
    return { path: Number.isNaN(Number(address.path)) ? address.path : `./${address.path}` }
  }
  return { host: hostOf(address), port: address.port }
}

export const readSocketAddress = (
  input: NetAddress.SocketAddress.Input,
  operation: string
): NetAddress.SocketAddress | IOError.IOError => {
  const parsed = NetAddress.socketAddressFromInput(input)
  if (Result.isFailure(parsed)) {
    const text = typeof input === "string" ? input : JSON.stringify(input)
    const hostPort = typeof input === "string" ? readHostPort(input, undefined) : undefined
    const isName = typeof hostPort === "object" && Host.isDomainName(hostPort.host)
    const problem = isName ? "it takes an IP address, and does not look up a name" : parsed.failure.message
    return invalid(operation, text, `${problem}${unixHint(text)}`)
  }
  if (NetAddress.isUnixPathAddress(parsed.success)) {
    const { path } = parsed.success
    if (path === "" || (path.includes("\0") && !path.startsWith("\0"))) {
      return invalid(operation, path, "the path is empty or holds a NUL")
    }
    if (Buffer.byteLength(path) > UNIX_PATH_BYTES) {
      const description = `a socket's path can have at most ${UNIX_PATH_BYTES} bytes`
      return IOError.make("FilenameTooLong", { operation, target: path, description })
    }
  }
  return parsed.success
}

export const parseSocketAddress = (
  input: NetAddress.SocketAddress.Input,
  operation: string
): Effect.Effect<NetAddress.SocketAddress, IOError.IOError> => {
  const address = readSocketAddress(input, operation)
  return IOError.isIOError(address) ? address : Effect.succeed(address)
}

/** An IP address to connect from, whose port may be left out. */
export const parseLocalAddress = (
  input: NetAddress.InetAddressInput | undefined
): Effect.Effect<NetAddress.InetAddress | undefined, IOError.IOError> => {
  if (input === undefined) return Effect.succeed(undefined)
  const hostPort = typeof input === "string" ? readHostPort(input, 0) : undefined
  const parsed = typeof hostPort === "object" ? readLiteral(hostPort) : NetAddress.inetAddressFromInput(input)
  return Result.isSuccess(parsed)
    ? Effect.succeed(parsed.success)
    : invalid("connect from", typeof input === "string" ? input : JSON.stringify(input), parsed.failure.message)
}

const readLiteral = ({
  host,
  port
}: Host.HostPort): Result.Result<NetAddress.InetAddress, NetAddress.NetAddressError> => {
  const text = Host.formatHost(host)
  return NetAddress.inetAddressFromHostString(text, port, zonesFor(text.includes("%")))
}

const unixHint = (text: string): string => (/^(\.*\/|unix:)/.test(text) ? " (give a Unix socket as { path })" : "")

/** A string says what is wrong. */
export const readHostPort = (input: string, defaultPort: number | string | undefined): Host.HostPort | string => {
  const text = input.trim()
  const parts = text.startsWith("[")
    ? /^\[([^\]]*)\](?::(.*))?$/s.exec(text)
    : (/^([^:]*):([^:]*)$/.exec(text) ?? [text, text])
  if (parts === null) return "its brackets do not enclose the host"
  if (/^[a-z][\w+.-]*:\/\//i.test(text)) return "it is a URI, and not a host"
  if (parts[1] === "" && parts[2] !== undefined) return 'it has no host, such as "127.0.0.1" or "[::]"'
  const given = parts[2] ?? defaultPort
  if (given === undefined) return "it has no port"
  const port = typeof given === "number" || /^\d+$/.test(given) ? Number(given) : portOfService(given)
  if (port === undefined) return `"${given}" is neither a port number nor a known service`
  const parsed = Result.flatMap(Host.hostFromString(parts[1]!), (host) => Host.hostPort(host, port))
  return Result.isSuccess(parsed) ? parsed.success : parsed.failure.message
}

/**
 * Reads `host`, `host:port`, `[host]`, `[host]:port` or a bare IPv6 address. A port is a number or the name of a
 * service, and one in the text wins over the default.
 */
export const parseHostPort = (
  input: string,
  defaultPort: number | string | undefined,
  operation: string
): Effect.Effect<Host.HostPort, IOError.IOError> => {
  const parsed = readHostPort(input, defaultPort)
  return typeof parsed === "string"
    ? invalid(operation, withoutSecrets(input), `${parsed}${unixHint(input)}`)
    : Effect.succeed(parsed)
}

/** Whatever comes before an "@" may hold a password. */
export const withoutSecrets = (text: string): string => text.replace(/^([^:@]*:\/\/)?.*@/s, "$1***@")

/** The socket addresses of a host, at least one. The resolver is asked only for a name. */
export const resolve = (
  hostPort: Host.HostPort,
  operation: string,
  options?: Resolver.LookupOptions
): Effect.Effect<
  ReadonlyArray<NetAddress.InetAddress>,
  IOError.IOError | Resolver.ResolverError,
  Resolver.Resolver
> => {
  const { host, port } = hostPort
  if (Host.isDomainName(host)) {
    return Effect.map(Resolver.lookupByName(host, options), (found) =>
      found.map((address) => NetAddress.inetAddressUnsafe(address, port))
    )
  }
  const text = Host.formatHost(host)
  const parsed = readLiteral(hostPort)
  if (Result.isFailure(parsed)) return invalid(operation, text, parsed.failure.message)
  if (options?.family !== undefined && NetAddress.familyOf(parsed.success) !== options.family) {
    return invalid(operation, text, `it is not an ${options.family} address`)
  }
  return Effect.succeed([parsed.success])
}

/** For functions that need no Layer: a name stands for its best address, by the `Resolver` if there is one. */
export const resolveOne = (
  input: NetAddress.SocketAddress.Input,
  operation: string,
  unresolved: IOError.ReasonTag
): Effect.Effect<NetAddress.SocketAddress, IOError.IOError> => {
  if (typeof input !== "string") return parseSocketAddress(input, operation)
  return Effect.gen(function* () {
    const lookup = resolve(yield* parseHostPort(input, undefined, operation), operation)
    const resolver = yield* Effect.serviceOption(Resolver.Resolver)
    const [best] = yield* Option.isSome(resolver)
      ? Effect.provideService(lookup, Resolver.Resolver, resolver.value)
      : Effect.provide(lookup, Resolver.layerSystem)
    return best!
  }).pipe(
    Effect.catchTag("ResolverError", (cause) =>
      IOError.make(unresolved, { operation, target: input, description: cause.description, cause })
    )
  )
}
