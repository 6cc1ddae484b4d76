/** Reaching the services of the desktop, and saying which one is missing. */
import * as IOError from "@effect-gio/core/IOError"
import * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { asIOError, BUS } from "./bus.ts"

type Connection = DBusConnection.DBusConnection

/** The connection that was provided, or else one to the session bus. */
export const sessionFor = (
  operation: string,
  target: string
): Effect.Effect<Connection, IOError.IOError, Scope.Scope> =>
  Effect.flatMap(
    Effect.serviceOption(DBusConnection.DBusConnection),
    Option.match({
      onSome: Effect.succeed,
      onNone: () => Effect.mapError(DBusConnection.connect("session"), asIOError(operation, target))
    })
  )

/** The system bus, whose absence is explained by what it was wanted for. */
export const layerSystemFor = (operation: string, target: string): Layer.Layer<Connection, IOError.IOError> =>
  Layer.effect(
    DBusConnection.DBusConnection,
    Effect.mapError(DBusConnection.connect("system"), asIOError(operation, target))
  )

/** A call that failed so was delivered to nobody. */
export const isUnowned = (error: DBusError | IOError.IOError): boolean =>
  error.reason._tag === "ServiceUnknown" || error.reason._tag === "NameHasNoOwner"

/** The first of the names that has an owner, or else the first that the bus can start. Fails with `NotFound`. */
export const findService: (
  operation: string,
  names: ReadonlyArray<string>
) => Effect.Effect<string, IOError.IOError, Connection> = Effect.fnUntraced(function* (operation, names) {
  const bus = yield* DBusConnection.DBusConnection
  const target = names.join(" or ")
  for (const member of ["ListNames", "ListActivatableNames"]) {
    const [known] = yield* Effect.mapError(
      bus.call({ ...BUS, member, replySignature: "as" }),
      asIOError(operation, target)
    )
    const found = names.find((name) => known.includes(name))
    if (found !== undefined) return found
  }
  return yield* IOError.make("NotFound", { operation, target, description: "the bus has no such service" })
})

/** D-Bus carries neither NULs nor lone surrogates, which is how the name of a file holds bytes that are not UTF-8. */
export const sendable = (text: string): string => text.toWellFormed().replaceAll("\0", "\ufffd")

/** Where an application of this id has its objects. */
export const pathOf = (id: string): string => `/${id.replaceAll(".", "/").replaceAll("-", "_")}`
