/** Warnings from the system's low-memory service. */
import type { IOError } from "@effect-gio/core/IOError"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"
import * as DBusName from "@effect-gio/dbus/DBusName"
import * as DBusProxy from "@effect-gio/dbus/DBusProxy"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { asIOError } from "../bus.ts"
import { findService } from "../session.ts"
import type { Warning } from "./pressure.ts"

export const NAME = "org.freedesktop.LowMemoryMonitor"
export const OPERATION = "follow the memory warnings of"

const LowMemoryMonitor = DBusInterface.make(NAME, { signals: { LowMemoryWarning: { level: "y" } } })

export const serviceWarnings: Effect.Effect<
  Stream.Stream<Warning, IOError>,
  IOError,
  DBusConnection | Scope.Scope
> = Effect.gen(function* () {
  yield* findService(OPERATION, [NAME])
  const explain = asIOError(OPERATION, NAME)
  // Listening to a service does not start it.
  yield* Effect.mapError(Effect.scoped(DBusName.watch(NAME, { autoStart: true })), explain)
  const proxy = yield* DBusProxy.make(LowMemoryMonitor, {
    name: NAME,
    path: "/org/freedesktop/LowMemoryMonitor",
    signals: { capacity: 16, overflow: "dropOldest" }
  }).pipe(Effect.mapError(explain))
  return Stream.unwrap(proxy.subscribe.LowMemoryWarning).pipe(
    Stream.filter(({ level }) => level > 0),
    Stream.map(({ level }): Warning => ({ level: level === 255 ? "critical" : level >= 100 ? "medium" : "low" })),
    Stream.mapError(explain)
  )
})
