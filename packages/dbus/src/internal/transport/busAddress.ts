/** Where the well-known buses are, read through Effect's `Config`. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"

import * as Effect from "effect/Effect"
import * as DBusAddress from "../../DBusAddress.ts"

export type BusType = "session" | "system" | "starter"

export const variable = (name: string): Effect.Effect<string | undefined> =>
  Effect.map(Environment.variable(name), (value) => value || undefined)

/** `given` is a bus type or an address. A session's bus takes messages as large as the protocol allows. */
export const isSessionBus = (given: string): Effect.Effect<boolean> =>
  given === "starter"
    ? Effect.map(variable("DBUS_STARTER_BUS_TYPE"), (type) => type === "session")
    : Effect.match(busAddress("session"), {
        onSuccess: (address) => given === "session" || given === address,
        onFailure: () => false
      })

export const busAddress: (type: BusType) => Effect.Effect<string, IOError.IOError> = Effect.fnUntraced(
  function* (type) {
    const name = type === "starter" ? "DBUS_STARTER_ADDRESS" : `DBUS_${type.toUpperCase()}_BUS_ADDRESS`
    const given = yield* variable(name)
    // The specification has "autolaunch:" mean the same as no address: look for the session's bus.
    if (given !== undefined && (type !== "session" || given !== "autolaunch:")) return given
    if (type === "system") return "unix:path=/var/run/dbus/system_bus_socket"
    const fallback = type === "session" ? "XDG_RUNTIME_DIR" : "DBUS_STARTER_BUS_TYPE"
    const value = yield* variable(fallback)
    if (type === "starter" && (value === "session" || value === "system")) return yield* busAddress(value)
    if (type === "session" && value !== undefined) {
      return DBusAddress.format({ transport: "unix", parameters: new Map([["path", `${value}/bus`]]) })
    }
    const description =
      given === undefined
        ? `neither ${name} nor ${fallback} is set`
        : `${name} is "${given}", which starts no bus here, and ${fallback} is not set`
    return yield* IOError.make("NotFound", { operation: "find", target: `the ${type} bus`, description })
  }
)
