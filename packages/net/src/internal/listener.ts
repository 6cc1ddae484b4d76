/** A `net.Server` whose connections are pulled. Node accepts eagerly, so they wait here, paused. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { createServer, type Socket } from "node:net"
import type { Addresses } from "../SocketConnection.ts"
import type { ListenOptions, SocketListener } from "../SocketListener.ts"
import { format, fromNode, invalid, toNode } from "./address.ts"
import { addressesOf, adopt } from "./socket.ts"

export const bind: (
  requested: NetAddress.SocketAddress,
  options: ListenOptions
) => Effect.Effect<SocketListener, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (
  requested,
  { backlog = 511 }
) {
  if (!Number.isInteger(backlog) || backlog < 1) {
    return yield* invalid("listen on", format(requested), `the backlog must be a positive whole number, not ${backlog}`)
  }
  const server = createServer({ allowHalfOpen: true, pauseOnConnect: true, noDelay: true })
  const waiting: Array<readonly [Socket, Addresses]> = []
  const arrived = Latch.makeUnsafe(false)
  let acceptError: unknown
  let closed = false

  const refuse = (socket: Socket): void => {
    if (NetAddress.isUnixPathAddress(requested)) socket.destroy()
    else socket.resetAndDestroy()
  }
  const close = Effect.sync(() => {
    if (closed) return
    closed = true
    // The descriptor is closed here and now; the callback would wait for every accepted connection.
    server.close()
    for (const [socket] of waiting.splice(0)) refuse(socket)
    arrived.openUnsafe()
  })
  server.on("connection", (socket) => {
    // Whoever accepts the socket finds an earlier error in `socket.errored`.
    socket.on("error", () => {})
    const addresses = addressesOf(socket, requested, "server")
    if (addresses === undefined || waiting.length >= backlog) return refuse(socket)
    waiting.push([socket, addresses])
    arrived.openUnsafe()
  })

  yield* Effect.addFinalizer(() => close)
  yield* Effect.callback<void, IOError.IOError>((resume) => {
    const failed = (cause: unknown): void => resume(IOError.fromCause(cause, "listen on", format(requested)))
    server.on("error", (cause) => {
      if (!server.listening) return failed(cause)
      acceptError = cause
      arrived.openUnsafe()
    })
    try {
      server.listen({ ...toNode(requested), backlog, exclusive: true }, () => resume(Effect.void))
    } catch (cause) {
      failed(cause)
    }
    // Node binds a tick later, and would do so after an earlier close. That wait is on no peer.
  }).pipe(Effect.uninterruptible)

  const bound = server.address()
  const address = typeof bound === "object" && bound !== null ? fromNode(bound.address, bound.port) : requested
  const accept: SocketListener["accept"] = Effect.uninterruptibleMask((restore) => {
    const operation = "accept a connection on"
    if (closed) return IOError.make("Closed", { operation, target: format(address), description: "it is closed" })
    const next = waiting.shift()
    if (next !== undefined) return adopt(...next)
    if (acceptError !== undefined) {
      const error = IOError.fromCause(acceptError, operation, format(address))
      acceptError = undefined
      return error
    }
    arrived.closeUnsafe()
    return restore(Effect.andThen(arrived.await, accept))
  })
  return { address, accept, close }
})
