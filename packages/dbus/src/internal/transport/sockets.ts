/** What dialling and listening share: sockets for the keys of an address. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Native from "@effect-gio/core/Native"
import * as Task from "@effect-gio/core/Task"
import * as Resolver from "@effect-gio/net/Resolver"
import * as SocketClient from "@effect-gio/net/SocketClient"
import type { SocketConnection } from "@effect-gio/net/SocketConnection"
import * as SocketListener from "@effect-gio/net/SocketListener"
import * as UnixSocket from "@effect-gio/net/UnixSocket"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as DBusAddress from "../../DBusAddress.ts"
import type { Credentials } from "../../DBusTransport.ts"

export type Opening<A> = Effect.Effect<A, IOError.IOError, Scope.Scope>

export const NONCE_BYTES = 16

export const badAddress = (
  operation: string,
  address: DBusAddress.DBusAddress,
  description: string,
  reason: IOError.ReasonTag = "InvalidArgument"
): IOError.IOError => IOError.make(reason, { operation, target: DBusAddress.format(address), description })

export const unknownTransport = (operation: string, address: DBusAddress.DBusAddress): IOError.IOError =>
  badAddress(
    operation,
    address,
    `the transport "${address.transport}" is not one of unix, tcp and nonce-tcp`,
    "NotSupported"
  )

/** Node's own sockets drop descriptors, so they are only the fallback. */
export const connectUnix = (path: string): Opening<IOStream> =>
  Effect.flatMap(Native.optional, (native): Opening<IOStream> =>
    native ? UnixSocket.connect({ path }) : SocketClient.connect({ path })
  )

export const listenUnix = (path: string): Opening<SocketListener.SocketListener> =>
  Effect.flatMap(Native.optional, (native): Opening<SocketListener.SocketListener> =>
    native ? UnixSocket.listen({ path }) : SocketListener.listen({ path })
  )

const isUnixSocket = (stream: IOStream): stream is SocketConnection =>
  "localAddress" in stream && NetAddress.isUnixPathAddress(stream.localAddress)

/** The kernel's word on who is at the other end, where it gives one. */
export const credentialsOf = (stream: IOStream): Effect.Effect<Credentials | undefined> =>
  isUnixSocket(stream)
    ? Effect.match(UnixSocket.peerCredentials(stream), {
        onSuccess: ({ uid, pid }) => ({ uid, pid: pid || undefined }),
        onFailure: () => undefined
      })
    : Effect.undefined

export interface TcpKeys {
  readonly host: string
  readonly port: number
  readonly family: NetAddress.IpFamily | undefined
}

const families = new Map<string | undefined, NetAddress.IpFamily | undefined>([
  [undefined, undefined],
  ["ipv4", "IPv4"],
  ["ipv6", "IPv6"]
])

export const tcpKeys = (
  operation: string,
  address: DBusAddress.DBusAddress
): Effect.Effect<TcpKeys, IOError.IOError> => {
  const { host = "localhost", port = "0", family } = Object.fromEntries(address.parameters)
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    return badAddress(operation, address, "port= is not from 0 to 65535")
  if (!families.has(family)) return badAddress(operation, address, "family= is neither ipv4 nor ipv6")
  return Effect.succeed({ host, port: Number(port), family: families.get(family) })
}

/** With the application's resolver if it has one, and the system's otherwise. */
export const resolving = <A, R>(
  operation: string,
  address: DBusAddress.DBusAddress,
  effect: Effect.Effect<A, IOError.IOError | Resolver.ResolverError, R>
): Effect.Effect<A, IOError.IOError, Exclude<R, Resolver.Resolver>> =>
  Effect.flatMap(Effect.serviceOption(Resolver.Resolver), (own) =>
    Option.isSome(own)
      ? Effect.provideService(effect, Resolver.Resolver, own.value)
      : Effect.provide(effect, Resolver.layerSystem)
  ).pipe(
    Effect.catchTag("ResolverError", (cause) =>
      IOError.make("NotFound", { operation, target: DBusAddress.format(address), description: cause.message, cause })
    )
  )

/** Takes the first address that works. A failure lists every cause. */
export const firstOf = <A>(
  operation: string,
  addresses: ReadonlyArray<DBusAddress.DBusAddress>,
  open: (address: DBusAddress.DBusAddress) => Opening<A>
): Opening<A> =>
  Effect.gen(function* () {
    const errors: Array<IOError.IOError> = []
    for (const address of addresses) {
      const result = yield* Effect.result(Task.releaseOnError(open(address)))
      if (result._tag === "Success") return result.success
      errors.push(result.failure)
    }
    if (errors.length === 1) return yield* errors[0]!
    return yield* IOError.make(errors[0]!.reason._tag, {
      operation,
      target: addresses.map(DBusAddress.format).join(";"),
      description: errors.map((error) => `${error.target}: ${error.description}`).join("; "),
      cause: new AggregateError(errors)
    })
  })
