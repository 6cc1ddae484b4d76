/**
 * Sends plain HTTP to an HTTP proxy as curl does, with the whole URL in the request line (RFC 9112, section 3.2.2). Most
 * proxies allow a tunnel only to port 443.
 */
import * as ProxyProtocol from "@effect-gio/net/ProxyProtocol"
import * as ProxyResolver from "@effect-gio/net/ProxyResolver"
import type * as Undici from "@effect/platform-node/Undici"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Redacted from "effect/Redacted"

export interface Forwarder {
  readonly dispatcher: Undici.Dispatcher
  readonly authorization: Redacted.Redacted | undefined
}

const isHttp = (route: ProxyResolver.Route): route is ProxyResolver.ProxyAddress =>
  route !== "direct" && route.protocol === "http"

const secretOf = (route: ProxyResolver.Route): string | undefined => {
  const authorization = route === "direct" ? undefined : ProxyProtocol.authorizationOf(route)
  return authorization && Redacted.value(authorization)
}

/** The request is written before it is known which route it takes, so credentials must be right for every one. */
const canForward = (routes: ReadonlyArray<ProxyResolver.Route>): boolean => {
  const [first] = routes
  if (first === undefined || !isHttp(first) || first.username?.includes(":")) return false
  const secret = secretOf(first)
  return routes.every((route) => (isHttp(route) ? secretOf(route) === secret : secret === undefined))
}

/** The forwarder for an origin, or none if it is reached directly or by a tunnel. Each list of proxies gets one. */
export const forwarders = <E, R>(
  given: ProxyResolver.Proxies | undefined,
  makeDispatcher: (proxies: ProxyResolver.Proxies) => Effect.Effect<Undici.Dispatcher, E, R>
): ((origin: URL) => Effect.Effect<Forwarder | undefined, unknown, R>) => {
  const known = new Map<string, Forwarder>()
  return Effect.fnUntraced(function* ({ hostname, port }) {
    const destination = { scheme: "http", host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 80) }
    const proxies = given ?? (yield* (yield* ProxyResolver.ProxyResolver).lookup(destination))
    if (Array.isArray(proxies) && proxies.length === 0) return undefined
    const routes = yield* ProxyResolver.parse(proxies)
    if (!canForward(routes)) return undefined
    const key = JSON.stringify([routes, routes.map(secretOf)])
    if (!known.has(key)) {
      const authorization = ProxyProtocol.authorizationOf(routes[0] as ProxyResolver.ProxyAddress)
      known.set(key, { dispatcher: yield* makeDispatcher(proxies), authorization })
    }
    return known.get(key)
  })
}

export const forwarding =
  (
    find: (origin: URL, found: (exit: Exit.Exit<Forwarder | undefined, unknown>) => void) => void
  ): Undici.Dispatcher.DispatcherComposeInterceptor =>
  (dispatch) =>
  (request, handler) => {
    const origin = String(request.origin)
    if (!origin.startsWith("http:") || request.upgrade) return dispatch(request, handler)
    find(new URL(origin), (exit) => {
      // Where the proxies cannot be told, the connect fails and says why.
      if (Exit.isFailure(exit) || exit.value === undefined) return dispatch(request, handler)
      const { dispatcher, authorization } = exit.value
      const credentials = authorization && { "proxy-authorization": Redacted.value(authorization) }
      // Effect's client gives the headers as a record.
      const headers = { ...credentials, ...(request.headers as Record<string, string>) }
      return dispatcher.dispatch({ ...request, path: `${origin}${request.path}`, headers }, handler)
    })
    return true
  }
