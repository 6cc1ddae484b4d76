/** Reaches one destination, directly or through each of its proxies in turn. */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { extensionPoint, ProxyProtocol } from "../../ProxyProtocol.ts"
import { ProxyResolver } from "../../ProxyResolver.ts"
import type { Proxies, ProxyAddress } from "../proxy/routeTypes.ts"
import { lookupByName, type Resolver } from "../../Resolver.ts"
import type { Proxied } from "./types.ts"
import type { Peer, SocketConnection } from "../connection/types.ts"
import { failed, formatProxy } from "../proxy/errors.ts"
import { parseProxies } from "../proxy/proxyUri.ts"
import { race, type RaceOptions } from "./happyEyeballs.ts"
import { inTurn } from "./inTurn.ts"
import type { Journal } from "./journal.ts"

/** A proxy that has taken the connection and never answers would otherwise be waited for without end. */
const NEGOTIATION_SECONDS = 30

export interface RouteOptions extends RaceOptions {
  readonly proxy?: Proxies | false | undefined
  readonly applicationProxies?: ReadonlyArray<string> | undefined
}

export type Reached = SocketConnection & Proxied

const protocolOf = (proxy: ProxyAddress) =>
  ExtensionPoint.named(extensionPoint, proxy.protocol).pipe(
    Effect.mapError((error) => {
      const hint = proxy.protocol === "https" ? "; provide ProxyProtocol.layerHttps" : ""
      return failed(proxy, "NotSupported", `the protocol "${proxy.protocol}" is not supported${hint}`, error)
    }),
    Effect.flatMap((extension) => Layer.build(extension.layer)),
    Effect.map(Context.get(ProxyProtocol))
  )

/** The journal has the reason for any failure. */
const through = Effect.fnUntraced(
  function* (proxy: ProxyAddress, destination: Peer, options: RouteOptions, journal: Journal) {
    const name = formatProxy(proxy)
    const connectToProxy = Effect.filterOrFail(
      race(Host.hostPortUnsafe(Host.hostFromStringUnsafe(proxy.host), proxy.port), options, journal),
      (connection) => connection !== undefined
    )
    if (options.applicationProxies?.includes(proxy.protocol)) {
      return { ...(yield* connectToProxy), proxy: { ...proxy, isNegotiated: false } }
    }
    const protocol = yield* journal.track(name, "proxy", protocolOf(proxy))
    let { host } = destination
    if (protocol.needsIpv4Address && !host.includes(":")) {
      host = NetAddress.formatIp((yield* journal.track(host, "resolve", lookupByName(host, { family: "IPv4" })))[0]!)
    }
    const connection = yield* connectToProxy
    yield* journal.emit({ _tag: "ProxyNegotiating", proxy })
    // A zone names one of our own interfaces, and means nothing to a proxy.
    const negotiation = Effect.timeoutOrElse(
      protocol.connect(connection, proxy, { ...destination, host: host.replace(/%.*/, "") }),
      {
        duration: NEGOTIATION_SECONDS * 1000,
        orElse: () => failed(proxy, "TimedOut", `no answer within ${NEGOTIATION_SECONDS}s`)
      }
    )
    const { input, output, close, abort } = yield* journal.track(name, "proxy", negotiation)
    yield* journal.emit({ _tag: "ProxyNegotiated", proxy })
    return { ...connection, input, output, close, abort, proxy: { ...proxy, isNegotiated: true } }
  },
  Task.releaseOnError,
  Effect.orElseSucceed(() => undefined)
)

/** It fails only if the proxies cannot be told: a mistake in them must not lead to a direct connection. */
export const reach: (
  hostPort: Host.HostPort,
  scheme: string | undefined,
  options: RouteOptions,
  journal: Journal
) => Effect.Effect<Reached | undefined, IOError, Scope.Scope | Resolver> = Effect.fnUntraced(
  function* (hostPort, scheme, options, journal) {
    const destination = { host: Host.formatHost(hostPort.host), port: hostPort.port }
    const proxies = options.proxy ?? (yield* (yield* ProxyResolver).lookup({ ...destination, scheme }))
    return yield* inTurn(yield* parseProxies(proxies === false ? [] : proxies), journal, (route, own) =>
      route === "direct"
        ? Effect.map(
            race(hostPort, options, own),
            (direct): Reached | undefined => direct && { ...direct, proxy: undefined }
          )
        : through(route, destination, options, own)
    )
  }
)
