/** The options of the server, and those of Node's that they come to. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as ProxyHeader from "@effect-gio/net/ProxyHeader"
import type { SocketConnection, Upgrade } from "@effect-gio/net/SocketConnection"
import type * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import type * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { ServerOptions } from "node:http"

export interface Options<E = never, R = never> {
  /** `TlsConnection.server(identity)`. If it offers protocols by ALPN, they must be of HTTP/1. */
  readonly tls?: Upgrade<IOStream, E, R> | undefined
  /** Each connection must start with a PROXY header, whose client is then the request's `remoteAddress`. */
  readonly proxyHeader?: ProxyHeader.Options | undefined
  /** How long a client may take to send a request's headers (60 seconds), and all of it (5 minutes). Then it gets a 408. */
  readonly headersTimeout?: Duration.Input | undefined
  readonly requestTimeout?: Duration.Input | undefined
  /** How long clients are told that an idle connection stays open (5 seconds). It stays a second longer. */
  readonly keepAliveTimeout?: Duration.Input | undefined
  /** How long the requests in flight get when the server ends (20 seconds). Then their handlers are interrupted. */
  readonly gracefulShutdownTimeout?: Duration.Input | undefined
  /** In bytes: Node's 16 KiB by default. More gets a 431. */
  readonly maxHeaderSize?: number | undefined
  /** Further connections wait in the listener's backlog. */
  readonly maxConnections?: number | undefined
  /** Further connections of one IP address are reset. With `proxyHeader`, the address is the one in the header. */
  readonly maxConnectionsPerPeer?: number | undefined
  readonly websocket?: NodeHttpServer.Options["websocket"]
  /**
   * Told of each connection whose PROXY header or handshake failed. By default that is logged as a warning, or for
   * debugging where the client only hung up.
   */
  readonly onError?:
    | ((cause: Cause.Cause<E | IOError>, connection: SocketConnection) => Effect.Effect<void>)
    | undefined
}

/** Node takes 0 for no limit, and its timers go no further than this. */
const LONGEST_MILLIS = 2 ** 31 - 2000

const millisOf = (input: Duration.Input): number => Math.max(1, Math.ceil(Duration.toMillis(input)))

const orNoLimit = (millis: number): number => (millis > LONGEST_MILLIS ? 0 : millis)

export const nodeOptionsOf = <E, R>(options: Options<E, R>, target: string): Effect.Effect<ServerOptions, IOError> => {
  const { headersTimeout = 60_000, requestTimeout = 300_000, keepAliveTimeout = 5000 } = options
  const { gracefulShutdownTimeout, maxHeaderSize, maxConnections, maxConnectionsPerPeer } = options
  const checks = {
    durations: { headersTimeout, requestTimeout, keepAliveTimeout, gracefulShutdownTimeout },
    counts: { maxHeaderSize, maxConnections, maxConnectionsPerPeer }
  }
  return Effect.map(checkOptions("serve HTTP on", target, checks), () => {
    const request = millisOf(requestTimeout)
    const headers = Math.min(millisOf(headersTimeout), request)
    return {
      headersTimeout: orNoLimit(headers),
      requestTimeout: orNoLimit(request),
      keepAliveTimeout: orNoLimit(millisOf(keepAliveTimeout)),
      // Node looks every 30 seconds otherwise, whatever the limit is.
      connectionsCheckingInterval: Math.ceil(Math.min(Math.max(headers / 10, 10), 1000)),
      maxHeaderSize: maxHeaderSize === Infinity ? 2 ** 31 - 1 : maxHeaderSize
    }
  })
}
