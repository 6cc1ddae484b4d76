/** What becomes of a handler's failure. */
import * as IOError from "@effect-gio/core/IOError"
import * as DBusError from "@effect-gio/dbus/DBusError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"

const forCaller = (what: string, cause: Cause.Cause<unknown>): DBusError.DBusError | IOError.IOError => {
  const error = Cause.hasDies(cause) ? undefined : Cause.squash(cause)
  if (IOError.isIOError(error) || DBusError.isDBusError(error)) return error
  // A tagged error often has no message.
  const text = error instanceof Error ? error.message || error.name : error
  return DBusError.make("Failed", typeof text === "string" ? text : `${what} failed`)
}

/** It is logged as well as sent, since GIO does not wait for the answer. The caller learns nothing of a defect. */
export const reported = <A, R>(
  what: string,
  work: Effect.Effect<A, unknown, R>
): Effect.Effect<A, DBusError.DBusError | IOError.IOError, R> =>
  Effect.catchCause(work, (cause) =>
    Cause.hasInterruptsOnly(cause)
      ? Effect.interrupt
      : Effect.andThen(Effect.logError(`${what} failed`, cause), Effect.fail(forCaller(what, cause)))
  )
