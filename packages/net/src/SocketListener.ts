/**
 * A listening socket. Its scope closes it, with every connection that nobody accepted; an accepted connection belongs
 * to the scope it was accepted in. To serve connections, see `SocketService`.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { parseHostPort, parseSocketAddress, resolve } from "./internal/address.ts"
import { bind } from "./internal/listener.ts"
import * as Resolver from "./Resolver.ts"
import type { SocketConnection } from "./SocketConnection.ts"

export interface SocketListener<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress> {
  /** As bound, so with the port that the kernel chose for port 0. */
  readonly address: Address
  /** The next connection. Several fibers may wait at once, and one that is interrupted takes none. */
  readonly accept: Effect.Effect<SocketConnection<Address>, IOError.IOError, Scope.Scope>
  /** Stops listening, removes a Unix socket's file and wakes `accept` with `Closed`. Idempotent. */
  readonly close: Effect.Effect<void>
}

export interface ListenOptions {
  /** How many connections may wait to be accepted (511). Further ones are reset. */
  readonly backlog?: number | undefined
}

/** A string is always an Internet address; a Unix socket is `{ path }`. */
export type AddressOf<Input> = Input extends NetAddress.UnixPathAddressParts
  ? NetAddress.UnixPathAddress
  : NetAddress.InetAddress

const resolveLocal = (text: string): Effect.Effect<NetAddress.InetAddress, IOError.IOError> =>
  Effect.gen(function* () {
    const lookup = resolve(yield* parseHostPort(text, undefined, "listen on"), "listen on")
    const resolver = yield* Effect.serviceOption(Resolver.Resolver)
    const [best] = yield* Option.isSome(resolver)
      ? Effect.provideService(lookup, Resolver.Resolver, resolver.value)
      : Effect.provide(lookup, Resolver.layerSystem)
    return best!
  }).pipe(
    Effect.catchTag("ResolverError", (cause) =>
      IOError.make("AddressNotAvailable", {
        operation: "listen on",
        target: text,
        description: cause.description,
        cause
      })
    )
  )

/**
 * Listens on `"127.0.0.1:8080"`, `"[::]:0"` or `{ path }`. A host name stands for its best address, by the `Resolver`
 * if one is provided and the system's otherwise.
 */
export const listen = <const Input extends NetAddress.SocketAddress.Input>(
  address: Input,
  options: ListenOptions = {}
): Effect.Effect<SocketListener<AddressOf<Input>>, IOError.IOError, Scope.Scope> => {
  const local: Effect.Effect<NetAddress.SocketAddress, IOError.IOError> =
    typeof address === "string" ? resolveLocal(address) : parseSocketAddress(address, "listen on")
  return Effect.map(
    Task.releaseOnError(Effect.flatMap(local, (address) => bind(address, options))),
    // A listener's connections are of the family that it was bound to.
    (listener) => listener as SocketListener<AddressOf<Input>>
  )
}
