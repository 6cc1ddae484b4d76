/**
 * What only Unix stream sockets can do: carry open descriptors, and say who is at the other end. All of it needs koffi,
 * and fails with `NotSupported` without. A path that begins with `"\0"` is an abstract name.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { format, parseSocketAddress, unnamed } from "./internal/address.ts"
import { bind } from "./internal/listener.ts"
import { attempt, libcOf, SOCK_STREAM, SOL_SOCKET } from "./internal/native/libc.ts"
import { openUnixStream } from "./internal/native/unixStream.ts"
import { descriptorOf, descriptors } from "./internal/socket.ts"
import { openUnixSocket } from "./internal/server/socketFile.ts"
import type { SocketConnection } from "./SocketConnection.ts"
import type { ListenOptions, SocketListener } from "./SocketListener.ts"
import type { Credentials, UnixConnection } from "./internal/native/unixTypes.ts"

export type { Credentials, UnixConnection } from "./internal/native/unixTypes.ts"

const SO_PEERCRED = 17

export type UnixListener = SocketListener<NetAddress.UnixPathAddress, UnixConnection>

const prepare = Effect.fnUntraced(function* ({ path }: NetAddress.UnixPathAddressParts, operation: string) {
  const target = format(yield* parseSocketAddress({ path }, operation))
  return { address: NetAddress.unixPathAddress(path), libc: libcOf(yield* Native.required(operation, target)) }
})

/** It never waits: a listener whose backlog is full gives `WouldBlock`. */
export const connect: (
  address: NetAddress.UnixPathAddressParts
) => Effect.Effect<UnixConnection, IOError.IOError, Scope.Scope> = Effect.fn("UnixSocket.connect")(function* (input) {
  const { address, libc } = yield* prepare(input, "connect to")
  yield* Effect.annotateCurrentSpan("server.address", format(address))
  const fd = yield* openUnixSocket(libc, SOCK_STREAM, "connect", address, "connect to")
  return yield* openUnixStream(libc, fd, { localAddress: unnamed, remoteAddress: address })
}, Effect.uninterruptible)

/** As `SocketListener.listen`. */
export const listen: (
  address: NetAddress.UnixPathAddressParts,
  options?: Pick<ListenOptions, "backlog" | "mode">
) => Effect.Effect<UnixListener, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (input, options = {}) {
  const { address, libc } = yield* prepare(input, "listen on")
  const { accept, close } = yield* bind([address], options, {
    bindsNatively: true,
    // Node has read nothing from the socket, and is left out from here on.
    adopt: (socket) =>
      attempt(libc, "accept a connection on", format(address), () => libc.duplicate(descriptorOf(socket))).pipe(
        Effect.ensuring(Effect.sync(() => socket.destroy())),
        Effect.flatMap((fd) => openUnixStream(libc, fd, { localAddress: address, remoteAddress: unnamed }))
      )
  })
  return { address, addresses: [address], accept, close }
})

/** For any Unix connection of this package, whichever module made it. */
export const peerCredentials: (connection: SocketConnection) => Effect.Effect<Credentials, IOError.IOError> =
  Effect.fnUntraced(function* ({ input }) {
    const details = { operation: "get the credentials of", target: input.name }
    const descriptor = descriptors.get(input)
    if (descriptor === undefined) {
      return yield* IOError.make("NotSupported", { ...details, description: "it is not a plain Unix socket" })
    }
    const libc = libcOf(yield* Native.required(details.operation, details.target))
    const ucred = new Uint32Array(3)
    yield* attempt(libc, details.operation, details.target, () =>
      libc.getsockopt(descriptor(), SOL_SOCKET, SO_PEERCRED, ucred, Uint32Array.of(ucred.byteLength))
    )
    return { pid: ucred[0]!, uid: ucred[1]!, gid: ucred[2]! }
  })
