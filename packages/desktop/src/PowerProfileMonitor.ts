/** Which power profile the user has chosen, so that a program can put off work while power is being saved. */
import type { IOError } from "@effect-gio/core/IOError"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"
import * as DBusProxy from "@effect-gio/dbus/DBusProxy"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { asIOError } from "./internal/bus.ts"
import { findService, layerSystemFor, pathOf } from "./internal/session.ts"

/** One that the service has and this does not counts as `balanced`. */
export type Profile = "power-saver" | "balanced" | "performance"

export interface PowerProfileMonitor {
  readonly current: Effect.Effect<Profile, IOError>
  readonly changes: Stream.Stream<Profile, IOError>
}

export const PowerProfileMonitor: Context.Service<PowerProfileMonitor, PowerProfileMonitor> =
  Context.Service<PowerProfileMonitor>("@effect-gio/desktop/PowerProfileMonitor")

/** Fails with `NotFound` while the service is away. */
export const current: Effect.Effect<Profile, IOError, PowerProfileMonitor> = PowerProfileMonitor.use(
  (monitor) => monitor.current
)

/** The present profile and then each different one. It is quiet while the service is away. */
export const changes: Stream.Stream<Profile, IOError, PowerProfileMonitor> = Stream.unwrap(
  PowerProfileMonitor.useSync((monitor) => Stream.changes(monitor.changes))
)

/** Each is also the name of the interface, and gives the path. The second is the older. */
const NAMES = ["org.freedesktop.UPower.PowerProfiles", "net.hadess.PowerProfiles"]
const OPERATION = "read the power profile from"

const profileOf = (name: string): Profile => (name === "power-saver" || name === "performance" ? name : "balanced")

/** Give it the system bus. It fails with `NotFound` without power-profiles-daemon or another of its interface. */
export const layerService: Layer.Layer<PowerProfileMonitor, IOError, DBusConnection> = Layer.effect(
  PowerProfileMonitor,
  Effect.gen(function* () {
    const name = yield* findService(OPERATION, NAMES)
    const explain = asIOError(OPERATION, name)
    const Profiles = DBusInterface.make(name, { properties: { ActiveProfile: { type: "s", access: "read" } } })
    const proxy = yield* Effect.mapError(DBusProxy.make(Profiles, { name, path: pathOf(name) }), explain)
    return {
      current: Effect.mapError(Effect.map(proxy.get.ActiveProfile, profileOf), explain),
      changes: Stream.mapError(Stream.map(proxy.changes.ActiveProfile, profileOf), explain)
    }
  })
)

/** `layerService` on a connection of its own to the system bus. */
export const layer: Layer.Layer<PowerProfileMonitor, IOError> = Layer.provide(
  layerService,
  layerSystemFor(OPERATION, NAMES.join(" or "))
)

/** For tests. */
export const layerRef = (ref: SubscriptionRef.SubscriptionRef<Profile>): Layer.Layer<PowerProfileMonitor> =>
  Layer.succeed(PowerProfileMonitor, { current: SubscriptionRef.get(ref), changes: SubscriptionRef.changes(ref) })
