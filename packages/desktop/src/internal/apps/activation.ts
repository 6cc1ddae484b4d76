/** Starts an application through `org.freedesktop.Application` on the session bus. */
import type { IOError } from "@effect-gio/core/IOError"
import type * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as Variant from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import { asIOError, BUS } from "../bus.ts"

export interface Activation {
  readonly name: string
  readonly uris: ReadonlyArray<string>
  readonly action: string | undefined
  readonly token: string | undefined
}

export const isBusName = (name: string): boolean =>
  name.length <= 255 && /^[a-z_-][\w-]*(\.[a-z_-][\w-]*)+$/i.test(name)

/** The ids of the processes that took the call, which is none if it has ended already. */
export const activate = (
  bus: DBusConnection.DBusConnection,
  { name, uris, action, token }: Activation
): Effect.Effect<Array<number>, IOError> => {
  const at = {
    destination: name,
    path: `/${name.replaceAll(".", "/").replaceAll("-", "_")}`,
    interface: "org.freedesktop.Application"
  }
  const keys = token === undefined ? [] : ["desktop-startup-id", "activation-token"]
  const data = new Map(keys.map((key) => [key, Variant.make("s", token!)]))
  const call =
    action !== undefined
      ? bus.call({ ...at, member: "ActivateAction", signature: "sava{sv}", body: [action, [], data] })
      : uris.length > 0
        ? bus.call({ ...at, member: "Open", signature: "asa{sv}", body: [uris, data] })
        : bus.call({ ...at, member: "Activate", signature: "a{sv}", body: [data] })
  const processId = bus.call({
    ...BUS,
    member: "GetConnectionUnixProcessID",
    signature: "s",
    body: [name],
    replySignature: "u"
  })
  return Effect.andThen(
    Effect.mapError(call, asIOError("activate", name)),
    Effect.match(processId, { onFailure: () => [], onSuccess: ([pid]) => [pid] })
  )
}
