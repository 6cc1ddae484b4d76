/**
 * Chooses the proxies for a destination. It needs no Layer: by default it follows `all_proxy`, `http_proxy`,
 * `https_proxy` and `no_proxy`, in either case, and loopback goes direct.
 *
 * Lower case wins over upper, and an empty variable counts as unset. `HTTP_PROXY` is ignored under CGI, where a client
 * can set it. Names are not looked up to match `no_proxy`, and a malformed entry of it is logged and passed over. A
 * malformed proxy fails the connect. A password is bytes, so `%E4` arrives as E4.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Host from "effect/net/Host"
import { invalid } from "./internal/address.ts"
import { fromEnvironment } from "./internal/proxy/environment.ts"
import { isIgnored, parseRule } from "./internal/proxy/ignoreHosts.ts"
import { parseProxies } from "./internal/proxy/proxyUri.ts"
import { parseUri } from "./internal/uri.ts"
import type { Backend, Environment, Proxies, Route } from "./internal/proxy/routeTypes.ts"

export type { Backend, Destination, Environment, Proxies, ProxyAddress, Route } from "./internal/proxy/routeTypes.ts"

export const ProxyResolver: Context.Reference<Backend> = Context.Reference<Backend>("@effect-gio/net/ProxyResolver", {
  defaultValue: () => fromEnvironment(process.env)
})

/** Reads proxy URIs. It fails with `InvalidArgument`, and never shows a password. */
export const parse: (proxies: Proxies) => Effect.Effect<ReadonlyArray<Route>, IOError> = parseProxies

/** The ways to reach a URI, in the order to try them, and at least one. */
export const lookup: (uri: string, defaultPort?: number | string) => Effect.Effect<ReadonlyArray<Route>, IOError> =
  Effect.fnUntraced(function* (uri, defaultPort) {
    const { scheme, hostPort } = yield* parseUri(uri, defaultPort, "find a proxy for")
    const destination = { scheme, host: Host.formatHost(hostPort.host), port: hostPort.port }
    return yield* parseProxies(yield* (yield* ProxyResolver).lookup(destination))
  })

export interface Settings {
  /** For any destination that `schemes` does not cover. */
  readonly default?: Proxies | undefined
  readonly schemes?: Readonly<Record<string, Proxies>> | undefined
  /**
   * What goes direct: a name with its subdomains, an IP address, either with a port, a CIDR range, or `"*"`. Loopback
   * does only if it is listed.
   */
  readonly ignoreHosts?: ReadonlyArray<string> | undefined
}

/** Fixed settings, in place of the environment. With none, everything goes direct. A malformed one fails the Layer. */
export const layer = (settings: Settings = {}): Layer.Layer<never, IOError> =>
  Layer.effect(
    ProxyResolver,
    Effect.gen(function* () {
      const schemes = new Map(
        Object.entries(settings.schemes ?? {}).map(([scheme, proxies]) => [scheme.toLowerCase(), proxies])
      )
      yield* Effect.forEach([settings.default ?? [], ...schemes.values()], parseProxies)
      const rules = yield* Effect.forEach(settings.ignoreHosts ?? [], (entry) => {
        const rule = parseRule(entry)
        return rule === undefined ? invalid("ignore", entry, "it is no host, address or network") : Effect.succeed(rule)
      })
      return {
        lookup: (destination) =>
          Effect.sync(() =>
            isIgnored(rules, destination) ? [] : (schemes.get(destination.scheme ?? "") ?? settings.default ?? [])
          )
      } satisfies Backend
    })
  )

/** Follows these variables, in place of the process's own. */
export const layerEnvironment = (environment: Environment): Layer.Layer<never> =>
  Layer.sync(ProxyResolver, () => fromEnvironment(environment))
