/**
 * Messages on the user's screen, through `org.freedesktop.Notifications`. Without that service they fail with `NotFound`.
 *
 * Each uses the `DBusConnection` that is provided, or else connects to the session bus.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Content } from "./internal/notifications/content.ts"
import { NAME, OPERATION, post } from "./internal/notifications/server.ts"
import { type Event, showFollowed, type Shown } from "./internal/notifications/shown.ts"
import { sessionFor } from "./internal/session.ts"

export type { Content, Event, Shown }

/** Returns once the server has it, and leaves it there. It has no buttons, since nobody would hear them. */
export const send = (content: Omit<Content, "buttons">): Effect.Effect<void, IOError> =>
  sessionFor(OPERATION, NAME).pipe(
    Effect.flatMap((bus) => post(bus, { ...content, buttons: undefined })),
    Effect.asVoid,
    Effect.scoped
  )

/** One to follow and to change. Closing the scope withdraws it, so that no button outlives the code that answers it. */
export const show = <Button extends string = never>(
  content: Content<Button>
): Effect.Effect<Shown<Button>, IOError, Scope.Scope> =>
  sessionFor(OPERATION, NAME).pipe(
    Effect.flatMap((bus) => showFollowed(bus, content)),
    // Only the presses of buttons that were sent are passed on.
    Effect.map((shown) => shown as unknown as Shown<Button>),
    Task.releaseOnError
  )
