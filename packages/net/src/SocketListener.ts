/**
 * A listening socket, or several as one. Its scope closes it, with every connection that nobody accepted; an accepted
 * connection belongs to the scope it was accepted in. To serve connections, see `SocketService`.
 */
import type * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { takeInherited } from "./internal/server/activation.ts"
import { resolveOne } from "./internal/address.ts"
import type { Endpoint } from "./internal/connection/driver.ts"
import { connectionOf } from "./internal/connection/open.ts"
import { currentDriver } from "./internal/drivers.ts"
import { bind } from "./internal/server/listener.ts"
import type { BoundListener, ListenOptions } from "./internal/server/types.ts"

export type { BoundListener, ListenOptions, SocketListener } from "./internal/server/types.ts"

/** A string is always an Internet address; a Unix socket is `{ path }`. */
export type AddressOf<Input> = Input extends NetAddress.UnixPathAddressParts
  ? NetAddress.UnixPathAddress
  : NetAddress.InetAddress

const open = (
  endpoints: ReadonlyArray<Endpoint>,
  options: ListenOptions
): Effect.Effect<BoundListener, IOError.IOError, Scope.Scope> =>
  Effect.flatMap(currentDriver, (driver) =>
    bind(driver, endpoints, options, (link, context) => connectionOf(link, options, context))
  )

/** Listens on all the addresses or, if one fails, on none. */
export const listenAll = <const Input extends NetAddress.SocketAddress.Input>(
  addresses: ReadonlyArray<Input>,
  options: ListenOptions = {}
): Effect.Effect<BoundListener<AddressOf<Input>>, IOError.IOError, Scope.Scope> =>
  Effect.forEach(addresses, (address) => resolveOne(address, "listen on", "AddressNotAvailable")).pipe(
    Effect.flatMap((endpoints) => open(endpoints, options)),
    // A listener's connections are of the families that it was bound to.
    Effect.map((listener) => listener as BoundListener<AddressOf<Input>>)
  )

/**
 * Listens on `"127.0.0.1:8080"`, `"[::]:0"` or `{ path }`, where a path that begins with `"\0"` is an abstract name. A
 * host name stands for its best address, by the `Resolver` if one is provided and the system's otherwise. A socket file
 * that refuses connections is replaced; any other file fails with `AddressInUse`. Without koffi, finding that out makes
 * one empty connection to a server that is alive. Closing removes the file, unless a successor has put its own there.
 */
export const listen = <const Input extends NetAddress.SocketAddress.Input>(
  address: Input,
  options?: ListenOptions
): Effect.Effect<BoundListener<AddressOf<Input>>, IOError.IOError, Scope.Scope> => listenAll([address], options)

export interface InheritOptions extends Omit<ListenOptions, "ipv6Only" | "mode" | "reusePort"> {
  /** Takes only the sockets with this `FileDescriptorName=`. */
  readonly name?: string | undefined
}

/**
 * Takes over the stream sockets that systemd's socket activation passed to this process, each at most once. It fails with
 * `NotFound` if there are none, so that a program can fall back on `listen`.
 */
export const inherit = (options: InheritOptions = {}): Effect.Effect<BoundListener, IOError.IOError, Scope.Scope> =>
  Effect.uninterruptible(
    Effect.flatMap(takeInherited("stream", options.name), (descriptors) => open(descriptors, options))
  )

/** Takes over the descriptor of a stream socket that is bound already. If this fails, it stays the caller's. */
export const fromDescriptor = (
  fd: number,
  options: Omit<InheritOptions, "name"> = {}
): Effect.Effect<BoundListener, IOError.IOError, Scope.Scope> => open([fd], options)
