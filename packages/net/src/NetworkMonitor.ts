/**
 * Whether this machine is on a network. It goes by routes and sends nothing, so it can say that a host is out of reach,
 * but not that it will answer. Where there is no `/proc`, an interface with an address counts as a default route.
 */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Layer from "effect/Layer"
import * as IpNetwork from "effect/net/IpNetwork"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { parseHostPort, resolve } from "./internal/address.ts"
import { watchRoutes } from "./internal/monitor/netlink.ts"
import { readRoutes } from "./internal/monitor/routes.ts"
import type { Resolver, ResolverError } from "./Resolver.ts"

/** `"limited"` has a route that does not reach the Internet, and `"portal"` is behind a log-in page. */
export type Connectivity = "local" | "limited" | "portal" | "full"

export interface Status {
  /** Whether there is a default route, for IPv4 or IPv6. */
  readonly available: boolean
  /** Routes alone tell only `"local"` from `"full"`. */
  readonly connectivity: Connectivity
  /** Whether traffic is paid for or capped. Routes alone never say so. */
  readonly metered: boolean
  /** What there are routes to, apart from loopback. */
  readonly networks: ReadonlyArray<IpNetwork.IpNetwork>
}

export interface Backend {
  readonly status: Effect.Effect<Status>
  /** The present status, and then each change. */
  readonly changes: Stream.Stream<Status>
}

export class NetworkMonitor extends Context.Service<NetworkMonitor, Backend>()("@effect-gio/net/NetworkMonitor") {}

/** What routes to these networks amount to. */
export const statusOf = (networks: ReadonlyArray<IpNetwork.IpNetwork>): Status => {
  const available = networks.some(({ prefixLength }) => prefixLength === 0)
  return { available, connectivity: available ? "full" : "local", metered: false, networks }
}

/** Whether there is a route to some address of `host`, which may carry a port. Loopback always has one. */
export const canReach: (host: string) => Effect.Effect<boolean, IOError | ResolverError, NetworkMonitor | Resolver> =
  Effect.fnUntraced(function* (host) {
    const addresses = yield* resolve(yield* parseHostPort(host, 0, "look for a route to"), "look for a route to")
    const { networks } = yield* (yield* NetworkMonitor).status
    return addresses
      .map(({ address }) => NetAddress.toCanonical(address))
      .some((ip) => NetAddress.isLoopback(ip) || networks.some(IpNetwork.contains(ip)))
  })

const fromRef = (status: SubscriptionRef.SubscriptionRef<Status>): Backend => ({
  status: SubscriptionRef.get(status),
  changes: SubscriptionRef.changes(status)
})

/** Reports whatever `status` is set to: for tests, and for other sources. */
export const layerRef = (status: SubscriptionRef.SubscriptionRef<Status>): Layer.Layer<NetworkMonitor> =>
  Layer.succeed(NetworkMonitor, fromRef(status))

/** Reads the routes again each time that `mayHaveChanged` returns. */
const follow: (mayHaveChanged: Effect.Effect<void>) => Effect.Effect<Backend, never, Scope.Scope> = Effect.fnUntraced(
  function* (mayHaveChanged) {
    let networks = yield* readRoutes
    const status = yield* SubscriptionRef.make(statusOf(networks))
    const update = Effect.flatMap(readRoutes, (found) =>
      Equal.equals(found, networks) ? Effect.void : SubscriptionRef.set(status, statusOf((networks = found)))
    )
    yield* Effect.forkScoped(Effect.forever(Effect.andThen(mayHaveChanged, update)))
    return fromRef(status)
  }
)

/** Is told of changes by the kernel. It needs koffi. */
export const layerNetlink: Layer.Layer<NetworkMonitor, IOError> = Layer.effect(
  NetworkMonitor,
  Effect.flatMap(watchRoutes, follow)
)

export interface PollingOptions {
  /** Two seconds by default. */
  readonly interval?: Duration.Input | undefined
}

/** Reads the routes again and again. */
export const layerPolling = ({ interval = "2 seconds" }: PollingOptions = {}): Layer.Layer<NetworkMonitor, IOError> =>
  Layer.effect(
    NetworkMonitor,
    Effect.flatMap(checkOptions("watch", "the routes", { durations: { interval } }), () =>
      follow(Effect.sleep(interval))
    )
  )

/** `netlink` and `polling`, of which `GIO_USE_NETWORK_MONITOR` can choose. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<NetworkMonitor, IOError> = ExtensionPoint.make({
  name: "network-monitor",
  variable: "GIO_USE_NETWORK_MONITOR",
  extensions: [
    {
      name: "netlink",
      priority: 20,
      layer: layerNetlink,
      // A sandbox may forbid the address family.
      isSupported: Effect.isSuccess(Effect.scoped(watchRoutes))
    },
    { name: "polling", priority: 0, layer: layerPolling() }
  ]
})

/** The best of `extensionPoint`. */
export const layer: Layer.Layer<NetworkMonitor, IOError> = ExtensionPoint.layer(extensionPoint)
