/**
 * Effect's own `Socket`, `SocketServer` and `DatagramSocket` on this package's sockets, so that `effect/rpc` and
 * `effect/cluster` run over them unchanged; and the way back.
 *
 * Interrupting the reader is how Effect hangs up. So here that ends a connection cleanly, unless a write is under way;
 * any other failure aborts it. TLS is given when the socket is made, and `upgrade` is not supported.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import type * as EffectDatagram from "effect/socket/DatagramSocket"
import * as Socket from "effect/socket/Socket"
import * as SocketServer from "effect/socket/SocketServer"
import type { DatagramSocket } from "./DatagramSocket.ts"
import { rebinding } from "./internal/adapters/effectDatagram.ts"
import { accepted, reconnecting } from "./internal/adapters/effectSocket.ts"
import { streamOver } from "./internal/adapters/fromEffectSocket.ts"
import type { Upgrade } from "./SocketConnection.ts"
import type { SocketListener } from "./SocketListener.ts"
import * as SocketService from "./SocketService.ts"

/**
 * A socket that runs `connect`, such as `SocketClient.connectToHost(host, port, { tls })`, each time that its reader is
 * acquired. A failure of it is the cause of a `SocketOpenError`.
 */
export const make = <E, R>(
  connect: Effect.Effect<IOStream, E, R>
): Effect.Effect<Socket.Socket, never, Exclude<R, Scope.Scope>> => reconnecting(connect)

/** Provides the socket of `make`. */
export const layer = <E, R>(
  connect: Effect.Effect<IOStream, E, R>
): Layer.Layer<Socket.Socket, never, Exclude<R, Scope.Scope>> => Layer.effect(Socket.Socket)(make(connect))

export interface ServerOptions<R> extends SocketService.ServeOptions<NetAddress.SocketAddress, unknown, never> {
  /** Upgrades each connection in its own fiber: `TlsConnection.server({ ... })`. One that fails reaches no handler. */
  readonly tls?: Upgrade<IOStream, unknown, R> | undefined
}

/** Its `run` serves the listener until it is interrupted, and fails if the listener is closed or an option is bad. */
export const makeServer = <R = never>(
  listener: SocketListener,
  { tls, ...options }: ServerOptions<R> = {}
): Effect.Effect<SocketServer.SocketServer["Service"], never, Exclude<R, Scope.Scope>> =>
  Effect.map(Effect.context<Exclude<R, Scope.Scope>>(), (context) => {
    const upgrade = (stream: IOStream): Effect.Effect<IOStream, unknown, Scope.Scope> =>
      tls === undefined
        ? Effect.succeed(stream)
        : Effect.flatMap(Effect.scope, (scope) =>
            tls(stream).pipe(Scope.provide(scope), Effect.provideContext(context))
          )
    const failure = (cause: Error): SocketServer.SocketServerError =>
      new SocketServer.SocketServerError({ reason: new SocketServer.SocketServerOpenError({ cause }) })
    const cause = new Error("The listener is closed")
    return {
      address: listener.address,
      run: (handler) =>
        SocketService.serve(
          listener,
          (connection) => Effect.flatMap(upgrade(connection), (stream) => accepted(stream, handler)),
          options
        ).pipe(
          Effect.mapError(failure),
          Effect.flatMap((service) => service.join),
          Effect.andThen(
            Effect.fail(
              new SocketServer.SocketServerError({ reason: new SocketServer.SocketServerUnknownError({ cause }) })
            )
          ),
          Effect.scoped
        )
    }
  })

/** `listen` is such as `SocketListener.listen("[::]:7000")`. The Layer owns the listener. */
export const layerServer = <E, R, R2 = never>(
  listen: Effect.Effect<SocketListener, E, R>,
  options?: ServerOptions<R2>
): Layer.Layer<SocketServer.SocketServer, E, Exclude<R | Exclude<R2, Scope.Scope>, Scope.Scope>> =>
  Layer.effect(SocketServer.SocketServer)(Effect.flatMap(listen, (listener) => makeServer(listener, options)))

/** An Effect `DatagramSocket` that runs `open`, such as `DatagramSocket.bind("[::]:5353")`, each time that its reader is acquired. */
export const makeDatagram = <E, R>(
  open: Effect.Effect<DatagramSocket<NetAddress.InetAddress>, E, R>
): Effect.Effect<EffectDatagram.DatagramSocket, never, Exclude<R, Scope.Scope>> => rebinding(open)

/**
 * Opens any of Effect's sockets, a WebSocket too, as a stream of bytes, for TLS, D-Bus or a splice to run over. Closing
 * only the output tells the peer where the socket can, which a WebSocket cannot. A close with a code of failure is a
 * `ConnectionReset`.
 */
export const toIOStream = (
  socket: Socket.Socket,
  { name = "an Effect socket" }: { readonly name?: string | undefined } = {}
): Effect.Effect<IOStream, IOError, Scope.Scope> => streamOver(socket, name)
