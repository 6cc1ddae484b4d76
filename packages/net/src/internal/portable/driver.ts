/** Stream sockets on `node:net`, for other systems and for where there is no koffi. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { statSync } from "node:fs"
import { Socket } from "node:net"
import { dirname } from "node:path"
import type { SocketConnection } from "../connection/types.ts"
import { format, fromNode, hostOf, toNode, unnamed } from "../address.ts"
import { BACKLOG, type Endpoint, type StreamDriver } from "../connection/driver.ts"
import type { Link } from "../connection/link.ts"
import { connectionOf } from "../connection/open.ts"
import { applyMode } from "../server/socketFile.ts"
import type { ListenOptions } from "../server/types.ts"
import { PortableAcceptor } from "./acceptor.ts"
import { addressesOf, canReusePort, linkOver, refuseNativeOptions, refuseStreamOptions } from "./connection.ts"
import { pathByTables } from "./kernelTables.ts"

const dial: StreamDriver["dial"] = Effect.fnUntraced(function* (address, options) {
  const [operation, target] = ["connect to", format(address)]
  yield* refuseStreamOptions(operation, target, options) ?? Effect.void
  const context = yield* Effect.context()
  const socket = new Socket({ allowHalfOpen: true })
  let link: Link | undefined
  yield* Effect.addFinalizer((exit) => link?.finalize(exit) ?? Effect.sync(() => socket.destroy()))
  const from = options.local && { localAddress: hostOf(options.local), localPort: options.local.port }
  return yield* Effect.callback<SocketConnection, IOError.IOError>((resume) => {
    const fail = (cause: unknown): void => resume(IOError.fromCause(cause, operation, target))
    const onClose = (): void => resume(IOError.make("Closed", { operation, target, description: "it is closed" }))
    // Connecting would bring a destroyed socket back.
    if (socket.destroyed) return onClose()
    socket.on("error", fail).on("close", onClose)
    try {
      socket.connect({ ...toNode(address), ...from }, () => {
        const addresses = addressesOf(socket, address, "client")
        if (addresses === undefined) return fail(socket.errored ?? "the connection was closed at once")
        link = linkOver(socket, addresses, options)
        socket.off("error", fail).off("close", onClose)
        resume(Effect.succeed(connectionOf(link, options, context)))
      })
    } catch (cause) {
      fail(cause)
    }
  })
})

const placeOf = (endpoint: Endpoint, { ipv6Only, reusePort }: ListenOptions): object => {
  if (typeof endpoint === "number") return { fd: endpoint }
  if (NetAddress.isUnixPathAddress(endpoint)) {
    // libuv reports a missing folder as EACCES.
    if (!endpoint.path.startsWith("\0")) statSync(dirname(endpoint.path))
    return toNode(endpoint)
  }
  return { ...toNode(endpoint), reusePort, ipv6Only: ipv6Only && NetAddress.isInetAddressV6(endpoint) }
}

/** Node binds a tick later, and would do so after an earlier close, which is why this must not be interrupted. */
const listen: StreamDriver["listen"] = (endpoint, target, options) =>
  Effect.callback((resume) => {
    const operation = "listen on"
    const refusal =
      refuseStreamOptions(operation, target, options) ??
      (options.reusePort && !canReusePort() ? refuseNativeOptions(operation, target, { reusePort: true }) : undefined)
    if (refusal !== undefined) return resume(refusal)
    const acceptor = new PortableAcceptor(options)
    const { server } = acceptor
    const fail = (cause: unknown): void => {
      acceptor.close()
      resume(IOError.fromCause(cause, operation, target))
    }
    const onListening = (): void => {
      const bound = server.address()
      if (typeof bound === "object" && bound !== null) acceptor.start(fromNode(bound.address, bound.port), false)
      else if (typeof endpoint !== "number") acceptor.start(endpoint, true)
      else {
        const path = pathByTables(endpoint)
        acceptor.start(path === "" ? unnamed : NetAddress.unixPathAddress(path), false)
      }
      const failure = NetAddress.isUnixPathAddress(endpoint) ? applyMode(endpoint, options.mode) : undefined
      if (failure === undefined) resume(Effect.succeed(acceptor))
      else fail(failure)
    }
    server.on("error", fail)
    try {
      server.listen(
        { ...placeOf(endpoint, options), backlog: options.backlog ?? BACKLOG, exclusive: true },
        onListening
      )
    } catch (cause) {
      fail(cause)
    }
  })

export const portableDriver: StreamDriver = { dial, listen }
