/**
 * What only Unix stream sockets can do: carry open descriptors, and say who is at the other end. All of it needs koffi,
 * and fails with `NotSupported` without. A path that begins with `"\0"` is an abstract name.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { format, parseSocketAddress } from "./internal/address.ts"
import { connectionOf, linkOf } from "./internal/connection/open.ts"
import { nativeDriver } from "./internal/native/driver.ts"
import { AF_UNIX, loadLibc } from "./internal/native/libc.ts"
import * as Options from "./internal/native/options.ts"
import type { Credentials, UnixConnection } from "./internal/native/unixTypes.ts"
import { UnixWire, withDescriptors } from "./internal/native/unixWire.ts"
import { bind } from "./internal/server/listener.ts"
import type { SocketConnection } from "./SocketConnection.ts"
import type { BoundListener, ListenOptions, SocketListener } from "./SocketListener.ts"

export type { Credentials, UnixConnection } from "./internal/native/unixTypes.ts"

export type UnixListener = SocketListener<NetAddress.UnixPathAddress, UnixConnection>

const prepare = Effect.fnUntraced(function* ({ path }: NetAddress.UnixPathAddressParts, operation: string) {
  const target = format(yield* parseSocketAddress({ path }, operation))
  const driver = nativeDriver(yield* Native.required(operation, target), (descriptor) => new UnixWire(descriptor))
  return { address: NetAddress.unixPathAddress(path), driver }
})

/** It never waits: a listener whose backlog is full gives `WouldBlock`. */
export const connect: (
  address: NetAddress.UnixPathAddressParts
) => Effect.Effect<UnixConnection, IOError.IOError, Scope.Scope> = Effect.fn("UnixSocket.connect")(function* (input) {
  const { address, driver } = yield* prepare(input, "connect to")
  yield* Effect.annotateCurrentSpan("server.address", format(address))
  return withDescriptors(yield* driver.dial(address, {}))
})

/** As `SocketListener.listen`. */
export const listen: (
  address: NetAddress.UnixPathAddressParts,
  options?: Pick<ListenOptions, "backlog" | "mode">
) => Effect.Effect<BoundListener<NetAddress.UnixPathAddress, UnixConnection>, IOError.IOError, Scope.Scope> =
  Effect.fnUntraced(function* (input, options = {}) {
    const { address, driver } = yield* prepare(input, "listen on")
    const listener = yield* bind(driver, [address], options, (link, context) =>
      withDescriptors(connectionOf(link, {}, context))
    )
    return { ...listener, address, localAddress: address, addresses: [address] }
  })

/** For any Unix connection of this package, whichever module made it. */
export const peerCredentials: (connection: SocketConnection) => Effect.Effect<Credentials, IOError.IOError> =
  Effect.fnUntraced(function* (connection) {
    const details = { operation: "get the credentials of", target: connection.input.name }
    const link = linkOf(connection)
    if (link === undefined || !NetAddress.isUnixPathAddress(link.localAddress)) {
      return yield* IOError.make("NotSupported", { ...details, description: "it is not a plain Unix socket" })
    }
    loadLibc(yield* Native.required(details.operation, details.target))
    const result = Options.getOption({ ...details, fd: link.wire.fd, domain: AF_UNIX }, Options.peerCredentials)
    return IOError.isIOError(result) ? yield* result : result.value
  })
