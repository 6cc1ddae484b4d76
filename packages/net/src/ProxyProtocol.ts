/** The protocols that proxies speak, each named by the scheme of a proxy's URI. */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Redacted from "effect/Redacted"
import * as Scope from "effect/Scope"
import * as credentials from "./internal/proxy/credentials.ts"
import type { ProxyAddress } from "./internal/proxy/routeTypes.ts"
import { failed } from "./internal/proxy/errors.ts"
import { httpConnect } from "./internal/proxy/httpConnect.ts"
import { socks4, socks5 } from "./internal/proxy/socks.ts"
import type { Upgrade } from "./SocketConnection.ts"
import type { Protocol } from "./internal/proxy/protocol.ts"

export type { Protocol } from "./internal/proxy/protocol.ts"

/** The value of a `Proxy-Authorization` header, for a program that speaks to an HTTP proxy itself. */
export const authorizationOf: (proxy: ProxyAddress) => Redacted.Redacted | undefined = credentials.authorizationOf

export class ProxyProtocol extends Context.Service<ProxyProtocol, Protocol>()("@effect-gio/net/ProxyProtocol") {}

const extension = (name: string, protocol: Protocol): ExtensionPoint.Extension<ProxyProtocol> => ({
  name,
  priority: 0,
  layer: Layer.succeed(ProxyProtocol, protocol)
})

/** Of the built-in ones, all but `socks4` leave the lookup of a name to the proxy. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<ProxyProtocol> = ExtensionPoint.make({
  name: "proxy",
  extensions: [
    extension("http", { connect: httpConnect }),
    extension("socks4", { connect: socks4, needsIpv4Address: true }),
    extension("socks4a", { connect: socks4 }),
    extension("socks5", { connect: socks5 }),
    extension("socks5h", { connect: socks5 })
  ]
})

/** Adds a protocol, or replaces the built-in one of its name. */
export const layer = (name: string, protocol: Protocol): Layer.Layer<never> =>
  ExtensionPoint.implement(extensionPoint, extension(name.toLowerCase(), protocol))

/** Adds `https`, which is HTTP CONNECT inside TLS to the proxy: `layerHttps(TlsConnection.client())`. */
export const layerHttps = <E extends { readonly message: string }, R>(
  tls: Upgrade<IOStream, E, R>
): Layer.Layer<never, never, Exclude<R, Scope.Scope>> =>
  Layer.unwrap(
    Effect.map(Effect.context<Exclude<R, Scope.Scope>>(), (context) =>
      layer("https", {
        connect: (stream, proxy, destination) =>
          Effect.flatMap(Effect.scope, (scope) =>
            tls(stream, { host: proxy.host, port: proxy.port }).pipe(
              Scope.provide(scope),
              Effect.provideContext(context)
            )
          ).pipe(
            Effect.mapError((error) =>
              IOError.isIOError(error) ? error : failed(proxy, "Failed", error.message, error)
            ),
            Effect.flatMap((secure) => httpConnect(secure, proxy, destination))
          )
      })
    )
  )
