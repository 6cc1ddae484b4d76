/** The calls to `org.freedesktop.Notifications`. */
import * as IOError from "@effect-gio/core/IOError"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { Application } from "../application/types.ts"
import { asIOError, BUS } from "../bus.ts"
import { argumentsOf, checkContent, type Content, NOTIFY } from "./content.ts"

export const NAME = "org.freedesktop.Notifications"
export const AT = { path: "/org/freedesktop/Notifications", interface: NAME } as const
export const OPERATION = "show a notification through"

/** An id means something only to the server that gave it, which is known by its unique name. */
export interface Posted {
  readonly server: string
  readonly id: number
  readonly showsButtons: boolean
}

const ownerOn = (bus: DBusConnection): Effect.Effect<readonly [string], DBusError | IOError.IOError> =>
  bus.call({ ...BUS, member: "GetNameOwner", signature: "s", body: [NAME], replySignature: "s" })

export const isServing = (bus: DBusConnection, { server }: Posted): Effect.Effect<boolean> =>
  Effect.match(ownerOn(bus), { onFailure: () => false, onSuccess: ([owner]) => owner === server })

type Post = (bus: DBusConnection, content: Content, replaced?: Posted) => Effect.Effect<Posted, IOError.IOError>

export const post: Post = Effect.fn("Notification.post")(
  function* (bus: DBusConnection, content: Content, replaced?: Posted) {
    yield* checkContent(content, OPERATION, NAME)
    const appId = content.appId ?? Option.getOrUndefined(yield* Effect.serviceOption(Application))?.id
    const capabilitiesOf = (destination: string) =>
      Effect.map(bus.call({ ...AT, destination, member: "GetCapabilities", replySignature: "as" }), ([all]) => all)
    const owner = ownerOn(bus)
    // A call to the name has the bus start a server.
    const [server] = yield* Effect.catchReason(owner, "DBusError", "NameHasNoOwner", () =>
      Effect.andThen(capabilitiesOf(NAME), owner)
    )
    const capabilities = yield* capabilitiesOf(server)
    const replaces = replaced?.server === server ? replaced.id : 0
    const body = argumentsOf({ ...content, appId }, replaces, capabilities.includes("body-markup"))
    const call = { ...AT, destination: server, member: "Notify", signature: NOTIFY, body, replySignature: "u" } as const
    const [id] = yield* bus.call(call)
    return { server, id, showsButtons: capabilities.includes("actions") }
  },
  Effect.mapError((error) =>
    IOError.isIOError(error) && error.operation === OPERATION ? error : asIOError(OPERATION, NAME)(error)
  )
)

/** The server answers with an error if the notification has just gone by itself, which is as good. */
export const close = (
  bus: DBusConnection,
  { server, id }: Posted,
  noReply = false
): Effect.Effect<void, IOError.IOError> =>
  bus.call({ ...AT, destination: server, member: "CloseNotification", signature: "u", body: [id] }, { noReply }).pipe(
    Effect.catchTag("DBusError", () => Effect.void),
    Effect.mapError(asIOError("withdraw a notification from", NAME)),
    Effect.asVoid
  )
