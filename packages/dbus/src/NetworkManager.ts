/** A `NetworkMonitor` that adds what NetworkManager knows to what the routes say: captive portals and metered links. */
import type { IOError } from "@effect-gio/core/IOError"
import * as NetworkMonitor from "@effect-gio/net/NetworkMonitor"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import * as DBusInterface from "./DBusInterface.ts"
import * as DBusName from "./DBusName.ts"
import * as DBusProxy from "./DBusProxy.ts"

const at = { name: "org.freedesktop.NetworkManager", path: "/org/freedesktop/NetworkManager", noAutoStart: true }

const Manager = DBusInterface.make(at.name, {
  properties: {
    State: { type: "u", access: "read" },
    Connectivity: { type: "u", access: "read" },
    Metered: { type: "u", access: "read" }
  }
})

type Report = DBusProxy.PropertyValues<typeof Manager.definition>

/** From NMState, NMConnectivityState and NMMetered. In each, 0 is "unknown". */
const CONNECTED_SITE = 60
const connectivities = [undefined, "local", "portal", "limited", "full"] as const
const METERED = [1, 3]

const combine = (
  routes: NetworkMonitor.Status,
  { State = 0, Connectivity = 0, Metered = 0 }: Report
): NetworkMonitor.Status => {
  if (State === 0) return routes
  if (State < CONNECTED_SITE) return { ...routes, available: false, connectivity: "local", metered: false }
  const connectivity = connectivities[Connectivity] ?? (State === CONNECTED_SITE ? "limited" : "full")
  return { ...routes, available: true, connectivity, metered: METERED.includes(Metered) }
}

/**
 * It needs the system bus. The routes come from the `NetworkMonitor` that is provided to it, or else from the default
 * one, and they alone count while NetworkManager is not running.
 */
export const layerMonitor: Layer.Layer<NetworkMonitor.NetworkMonitor, DBusError | IOError, DBusConnection> =
  Layer.unwrap(
    Effect.gen(function* () {
      const given = yield* Effect.serviceOption(NetworkMonitor.NetworkMonitor)
      const routes = Option.isSome(given)
        ? given.value
        : Context.get(yield* Layer.build(NetworkMonitor.layer), NetworkMonitor.NetworkMonitor)
      const manager = yield* DBusProxy.make(Manager, at)
      const changed = yield* (yield* DBusConnection).subscribe(
        { sender: at.name, path: at.path, member: "PropertiesChanged", args: { 0: at.name } },
        { capacity: 1, overflow: "dropNewest" }
      )
      // Asking for all three at once never shows half of a change.
      const ask = Effect.orElseSucceed(manager.getAll, (): Report => ({}))
      const reports = Stream.merge(yield* DBusName.watch(at.name), changed).pipe(
        Stream.mapEffect(() => ask),
        Stream.catch(() => Stream.succeed<Report>({}))
      )
      const status = yield* SubscriptionRef.make(combine(yield* routes.status, yield* ask))
      yield* Stream.zipLatestWith(routes.changes, reports, combine).pipe(
        Stream.runForEach((next) =>
          Equal.equals(next, status.value) ? Effect.void : SubscriptionRef.set(status, next)
        ),
        Effect.forkScoped
      )
      return NetworkMonitor.layerRef(status)
    })
  )
