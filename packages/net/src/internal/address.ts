/** Reads addresses as callers give them, and writes them as Node takes them. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { networkInterfaces } from "node:os"
import * as Resolver from "../Resolver.ts"
import type { Addresses } from "../SocketConnection.ts"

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
  format(remoteAddress === unnamed ? localAddress : remoteAddress)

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
    return invalid(operation, text, `${parsed.failure.message}${unixHint(text)}`)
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

const unixHint = (text: string): string => (/^(\.*\/|unix:)/.test(text) ? " (give a Unix socket as { path })" : "")

/** Reads `host`, `host:port`, `[v6]`, `[v6]:port` or a bare IPv6 address. A port in the text wins over the default. */
export const parseHostPort = (
  input: string,
  defaultPort: number | undefined,
  operation: string
): Effect.Effect<Host.HostPort, IOError.IOError> => {
  const text = input.trim()
  const hasPort = text.startsWith("[") ? !text.endsWith("]") : text.split(":").length === 2
  if (!hasPort && defaultPort === undefined) return invalid(operation, input, `it has no port${unixHint(text)}`)
  const bracketed = text.includes(":") && !text.startsWith("[") ? `[${text}]` : text
  const parsed = Host.hostPortFromString(hasPort ? text : `${bracketed}:${defaultPort}`)
  return Result.isSuccess(parsed)
    ? Effect.succeed(parsed.success)
    : invalid(operation, input, `${parsed.failure.message}${unixHint(text)}`)
}

/** The socket addresses of a host, at least one. The resolver is asked only for a name. */
export const resolve = (
  { host, port }: Host.HostPort,
  operation: string,
  options?: Resolver.LookupOptions
): Effect.Effect<
  ReadonlyArray<NetAddress.InetAddress>,
  IOError.IOError | Resolver.ResolverError,
  Resolver.Resolver
> => {
  if (Host.isDomainName(host)) {
    return Effect.map(Resolver.lookupByName(host, options), (found) =>
      found.map((address) => NetAddress.inetAddressUnsafe(address, port))
    )
  }
  const text = Host.formatHost(host)
  const parsed = NetAddress.inetAddressFromHostString(text, port, zonesFor(text.includes("%")))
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
