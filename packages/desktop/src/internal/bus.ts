/** What the backends that use a service on a bus have in common. */
import * as IOError from "@effect-gio/core/IOError"
import type { Call } from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"

export const BUS: Pick<Call, "destination" | "path" | "interface"> = {
  destination: "org.freedesktop.DBus",
  path: "/org/freedesktop/DBus",
  interface: "org.freedesktop.DBus"
}

/** By the last part of an error's name: the bus's own, and those of UDisks2. */
const reasons: ReadonlyArray<readonly [RegExp, IOError.ReasonTag]> = [
  [/\.(AccessDenied|InteractiveAuthorizationRequired|NotAuthorized\w*|MountedByOtherUser)$/, "PermissionDenied"],
  [/\.(ServiceUnknown|NameHasNoOwner|NotMounted)$/, "NotFound"],
  [/\.(InvalidArgs|OptionNotPermitted)$/, "InvalidArgument"],
  [/\.(DeviceBusy|AlreadyUnmounting)$/, "Busy"],
  [/\.AlreadyMounted$/, "Exists"],
  [/\.NotSupported$/, "NotSupported"],
  [/\.Timed?out$/i, "TimedOut"]
]

/** Which backend is in use must not change the type of a failure. */
export const asIOError =
  (operation: string, target: string) =>
  (cause: DBusError | IOError.IOError): IOError.IOError => {
    const reason =
      cause._tag === "IOError" ? cause.reason._tag : reasons.find(([pattern]) => pattern.test(cause.errorName))?.[1]
    return IOError.make(reason ?? "Failed", { operation, target, description: cause.message, cause })
  }
