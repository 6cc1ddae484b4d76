/** The service. It has no clean-up code: each tunnel is a scope within the service's, and each connection one in that. */
import { IOStream } from "@effect-gio/core"
import { DBusName, DBusObject } from "@effect-gio/dbus"
import { SocketListener, SocketService } from "@effect-gio/net"
import { Cause, Effect, Exit, Scope, SubscriptionRef } from "effect"
import { NetAddress } from "effect/net"
import { AddressInUse, BadAddress, Manager, NAME, PATH, Tunnel } from "./interfaces.ts"
import { type Connect, parseTarget } from "./target.ts"

const openTunnel = Effect.fn("openTunnel")(function* (
  path: string,
  listen: string,
  connect: Connect,
  close: Effect.Effect<void>
) {
  const listener = yield* SocketListener.listen(listen).pipe(
    Effect.catchReasons("IOError", {
      InvalidArgument: (_, { message }) => new BadAddress({ message }),
      AddressNotAvailable: (_, { message }) => new BadAddress({ message }),
      AddressInUse: (_, { message }) => new AddressInUse({ message })
    })
  )
  const connections = yield* SubscriptionRef.make(0)
  const total = { forward: 0, backward: 0 }
  const object = yield* DBusObject.serve(path, Tunnel, {
    methods: { Close: () => close },
    properties: {
      Address: { get: Effect.succeed(NetAddress.formatSocketAddress(listener.address)) },
      Connections: connections,
      BytesSent: { get: Effect.sync(() => BigInt(total.forward)) },
      BytesReceived: { get: Effect.sync(() => BigInt(total.backward)) }
    }
  })

  const relay = Effect.fnUntraced(function* (client: IOStream.IOStream) {
    yield* Effect.acquireRelease(
      SubscriptionRef.update(connections, (count) => count + 1),
      () => SubscriptionRef.update(connections, (count) => count - 1)
    )
    const counted = { forward: 0, backward: 0 }
    yield* IOStream.splice(client, yield* connect, {
      onProgress: (direction, bytes) =>
        Effect.sync(() => {
          total[direction] += bytes - counted[direction]
          counted[direction] = bytes
        })
    })
  })
  yield* SocketService.serve(listener, relay, {
    onError: (cause, { remoteAddress }) =>
      object.emit
        .ConnectionFailed({
          client: NetAddress.formatSocketAddress(remoteAddress),
          message: Cause.prettyErrors(cause)[0]?.message ?? ""
        })
        .pipe(Effect.ignore)
  })
})

/** Serves until its scope closes. It returns once the name is owned. */
export const startService = Effect.gen(function* () {
  const tunnels = yield* Scope.fork(yield* Effect.scope, "parallel")
  let opened = 0
  yield* DBusObject.serve(PATH, Manager, {
    methods: {
      Open: Effect.fnUntraced(function* ({ listen, target, options }) {
        const connect = yield* parseTarget(target, options)
        const path = `${PATH}/${++opened}`
        const scope = yield* Scope.fork(tunnels)
        yield* openTunnel(path, listen, connect, Scope.close(scope, Exit.void)).pipe(
          Scope.provide(scope),
          Effect.onError((cause) => Scope.close(scope, Exit.failCause(cause)))
        )
        return path
      })
    }
  })
  return yield* DBusName.own(NAME)
})
