/**
 * A `DBusConnection` over a connection of the `dbus-next` package, so that an application can share the one it has.
 *
 * dbus-next cannot send descriptors, dictionary keys that are not strings, the key `"constructor"`, NaN, infinities,
 * -0 or -2^63: a message with one fails with `NotSupported`. It loses the key `"__proto__"` of a received dictionary.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import * as DBusConnection from "./DBusConnection.ts"
import { type NextBus, openTransport } from "./internal/dbusNext/transport.ts"

/** A `MessageBus` of dbus-next. */
export interface MessageBus {
  newSerial(): number
  disconnect(): void
}

/**
 * A function that opens a new bus, which the scope then disconnects; or a bus that the application goes on using, which
 * stays open, and which answers the calls to every path that is not served here.
 */
export type Source = MessageBus | (() => MessageBus)

export type Options = Omit<DBusConnection.Options, "peer">

export const connect = (
  source: Source,
  options?: Options
): Effect.Effect<DBusConnection.DBusConnection, IOError, Scope.Scope> =>
  // The package's own typings leave out members that it has.
  DBusConnection.fromTransport(openTransport(source as unknown as NextBus | (() => NextBus)), options)

export const layer = (source: Source, options?: Options): Layer.Layer<DBusConnection.DBusConnection, IOError> =>
  Layer.effect(DBusConnection.DBusConnection, connect(source, options))
