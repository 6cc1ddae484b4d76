/**
 * Effect's `HttpClient` on undici, whose connections are made as `SocketClient.connectToUri` makes them: with the
 * `Resolver`, the proxies, Happy Eyeballs and our TLS. A connect that fails is a `TransportError` whose cause has Node's
 * `code`, and the typed error as its own `cause`.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import type * as HttpClient from "effect/http/HttpClient"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { makeDispatcher, type Options } from "./internal/client/dispatcher.ts"

export type { Options }

/**
 * Stands where `NodeHttpClient.layerUndici` does. It uses the `Resolver` that it is provided, or else the system's. Its
 * connections close with it. A connect has 30 seconds by default. Plain HTTP goes to an HTTP proxy as curl sends it,
 * with no tunnel.
 */
export const layer = <E = never, R = never>(
  options: Options<E, R> = {}
): Layer.Layer<HttpClient.HttpClient, IOError, Exclude<R, Scope.Scope>> =>
  // Otherwise two clients with different options would be one.
  Layer.provide(
    Layer.fresh(NodeHttpClient.layerUndiciNoDispatcher),
    Layer.effect(NodeHttpClient.Dispatcher, makeDispatcher(options))
  )
