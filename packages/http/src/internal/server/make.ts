/** Joins a listener to `NodeHttpServer`. */
import * as IOError from "@effect-gio/core/IOError"
import * as ProxyHeader from "@effect-gio/net/ProxyHeader"
import { type SocketConnection, toNodeSocket } from "@effect-gio/net/SocketConnection"
import type { SocketListener } from "@effect-gio/net/SocketListener"
import * as SocketService from "@effect-gio/net/SocketService"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as HttpServer from "effect/http/HttpServer"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { ServerWithoutSocket } from "./nodeServer.ts"
import { nodeOptionsOf, type Options } from "./options.ts"
import { sweep, Visit } from "./visits.ts"

type Handler<E, R> = (connection: SocketConnection) => Effect.Effect<void, E | IOError.IOError, R>

/** What health checks and port scans do. */
const hangUps: ReadonlySet<string> = new Set(["Eof", "ConnectionReset", "BrokenPipe", "Closed"])

const logFailure = (cause: Cause.Cause<unknown>, { remoteAddress }: SocketConnection): Effect.Effect<void> => {
  const error = Cause.squash(cause)
  const log = IOError.isIOError(error) && hangUps.has(error.reason._tag) ? Effect.logDebug : Effect.logWarning
  return log(
    `The connection from ${NetAddress.formatSocketAddress(remoteAddress)} failed before its first request`,
    cause
  )
}

/** The header comes first, since it names the peer, and the limit before the handshake, which is what costs. */
const upgraded = <E, R>(speak: Handler<never, never>, options: Options<E, R>): Handler<E, R> => {
  const { tls, maxConnectionsPerPeer, proxyHeader } = options
  let handle: Handler<E, R> = speak
  if (tls !== undefined) handle = SocketService.upgrading(tls, handle)
  if (maxConnectionsPerPeer !== undefined) handle = SocketService.limitPerPeer(maxConnectionsPerPeer, handle)
  return proxyHeader ? SocketService.upgrading(ProxyHeader.accept(proxyHeader), handle) : handle
}

export const make = Effect.fnUntraced(function* <E, R>(
  listener: SocketListener,
  options: Options<E, R> = {}
): Effect.fn.Return<HttpServer.HttpServer["Service"], IOError.IOError, Scope.Scope | R> {
  const target = NetAddress.formatSocketAddress(listener.address)
  const nodeOptions = yield* nodeOptionsOf(options, target)
  const context = yield* Effect.context<R>()
  const visits = new Map<Fiber.Fiber<unknown, unknown>, Visit>()
  let service: SocketService.SocketService | undefined

  const drain = Effect.acquireUseRelease(
    Effect.sync(() => sweep(visits)),
    () => service?.drain(Duration.infinity) ?? Effect.void,
    (stop) => Effect.sync(stop)
  )
  // It closes after `NodeHttpServer` has given the requests their time, and cuts what is left.
  const scope = yield* Scope.fork(yield* Effect.scope)
  const server = new ServerWithoutSocket(nodeOptions, (done) =>
    Fiber.runIn(Effect.runForkWith(context)(drain), scope).addObserver(done)
  )
  yield* Scope.addFinalizer(
    scope,
    Effect.sync(() => server.release())
  )

  const speak: Handler<never, never> = (connection) =>
    "alpn" in connection && connection.alpn === "h2"
      ? IOError.make("NotSupported", {
          operation: "serve HTTP on",
          target,
          description: `its TLS options offer "h2", and it speaks only HTTP/1.1`
        })
      : Effect.flatMap(toNodeSocket(connection, { allowHalfOpen: true }), (socket) =>
          Effect.callback((resume) => {
            socket.once("close", () => resume(Effect.void))
            server.adopt(socket, visits.get(Fiber.getCurrent()!)!)
          })
        )
  const handle = upgraded(speak, options)
  const visit: Handler<E, R> = (connection) =>
    Effect.withFiber((fiber) => {
      visits.set(fiber, new Visit(fiber))
      fiber.addObserver(() => visits.delete(fiber))
      return handle(connection)
    })
  const { maxConnections, onError = logFailure, gracefulShutdownTimeout, websocket } = options
  const start = yield* SocketService.serve(listener, visit, { maxConnections, onError }).pipe(
    Effect.map((started) => void (service = started)),
    Scope.provide(scope),
    Effect.provideContext(context),
    // The options have been checked.
    Effect.orDie,
    Effect.cached
  )
  // It fails only where Node listens.
  const inner = yield* Effect.orDie(NodeHttpServer.make(() => server, { gracefulShutdownTimeout, websocket }))
  return HttpServer.make({
    address: listener.address,
    serve: (app, middleware) =>
      Effect.andThen(inner.serve(app, middleware!), start) as Effect.Effect<void, never, Scope.Scope>
  })
})
