/**
 * Effect's `HttpServer` on any `SocketListener`. It is `NodeHttpServer` with our connections under it, so HTTP/1.1 is
 * parsed by Node, and what is written for Node's layer runs unchanged.
 *
 * Nothing is accepted until an application is served. When its scope closes, the server stops listening, answers the
 * requests in flight with `Connection: close`, and closes each connection once it has been idle for 250 ms, or for 2
 * seconds if it has asked nothing yet, since a request may be on its way. Connections that wait on an inherited socket
 * are left for its next holder.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { SocketListener } from "@effect-gio/net/SocketListener"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import type * as NodeServices from "@effect/platform-node/NodeServices"
import * as Effect from "effect/Effect"
import type * as Etag from "effect/http/Etag"
import type * as HttpPlatform from "effect/http/HttpPlatform"
import * as HttpServer from "effect/http/HttpServer"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { X509Certificate } from "node:crypto"
import type { IncomingMessage } from "node:http"
import type { TLSSocket } from "node:tls"
import { make as makeServer } from "./internal/server/make.ts"
import { ServerWithoutSocket } from "./internal/server/nodeServer.ts"
import type { Options } from "./internal/server/options.ts"

export type { Options }

/** The server alone, on a listener that is open already. `layer` adds the services that routers need. */
export const make: <E = never, R = never>(
  listener: SocketListener,
  options?: Options<E, R>
) => Effect.Effect<HttpServer.HttpServer["Service"], IOError, Scope.Scope | R> = makeServer

/** Stands where `NodeHttpServer.layer` does, and provides the same services. */
export const layer = <E1, R1, E2 = never, R2 = never>(
  listen: Effect.Effect<SocketListener, E1, R1>,
  options?: Options<E2, R2>
): Layer.Layer<
  HttpServer.HttpServer | NodeServices.NodeServices | HttpPlatform.HttpPlatform | Etag.Generator,
  IOError | E1,
  Exclude<R1 | R2, Scope.Scope>
> =>
  Layer.merge(
    Layer.effect(
      HttpServer.HttpServer,
      Effect.flatMap(listen, (listener) => make(listener, options))
    ),
    NodeHttpServer.layerHttpServices
  )

const currentSocket = HttpServerRequest.useSync(
  ({ source }) => (source as Partial<IncomingMessage>).socket as (Partial<TLSSocket> & { server?: unknown }) | undefined
)

/** For a handler: the certificate that its client sent and that `tls` accepted. */
export const peerCertificate: Effect.Effect<Option.Option<X509Certificate>, never, HttpServerRequest> = Effect.map(
  currentSocket,
  (socket) => Option.fromUndefinedOr(socket?.authorized ? socket.getPeerX509Certificate?.() : undefined)
)

/** For a handler: returns once the server has begun to end, which is the time to end a response that streams. */
export const draining: Effect.Effect<void, never, HttpServerRequest> = Effect.flatMap(currentSocket, (socket) =>
  socket?.server instanceof ServerWithoutSocket ? socket.server.draining.await : Effect.never
)
