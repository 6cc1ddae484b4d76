/** Hands what this process was started for over to the first instance. */
import type { IOError } from "@effect-gio/core/IOError"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"
import * as DBusObject from "@effect-gio/dbus/DBusObject"
import * as DBusProxy from "@effect-gio/dbus/DBusProxy"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as File from "@effect-gio/fs/File"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { isUnowned, pathOf } from "../session.ts"
import { toByteString } from "./byteString.ts"
import { makeActivity } from "./lifetime.ts"
import { ownOutput } from "./process.ts"
import { GtkApplication, Output } from "./protocol.ts"
import type { Intent } from "./types.ts"

/** No handler has seen the call. One that is leaving may take its objects away before it lets go of the name. */
export const wasTurnedAway = (error: DBusError | IOError): boolean =>
  isUnowned(error) || ["UnknownMethod", "UnknownObject", "UnknownInterface"].includes(error.reason._tag)

let commandLines = 0

/** Gives the exit status. */
export const handOver: (
  id: string,
  intent: Intent,
  platformData: ReadonlyMap<string, Variant>
) => Effect.Effect<number, DBusError | IOError, DBusConnection> = Effect.fnUntraced(function* (
  id: string,
  intent: Intent,
  platform_data: ReadonlyMap<string, Variant>
) {
  const { call } = yield* DBusProxy.make(GtkApplication, { name: id, path: pathOf(id), noAutoStart: true })
  if (intent._tag === "Open") {
    return yield* Effect.as(call.Open({ uris: intent.files.map(File.uri), hint: "", platform_data }), 0)
  }
  if (intent._tag !== "CommandLine") return yield* Effect.as(call.Activate({ platform_data }), 0)

  const path = `${pathOf(id)}/CommandLine${++commandLines}`
  const [{ print, printError }, printing] = [yield* ownOutput, makeActivity()]
  let failure: IOError | undefined
  const through =
    (write: typeof print) =>
    ({ message }: { readonly message: string }): Effect.Effect<void, IOError, Scope> =>
      Effect.tapError(Effect.andThen(printing.hold, write(message)), (error) => Effect.sync(() => (failure ??= error)))
  // GIO waits for none of its prints, so all of them can be here at once, and the status before they are written.
  const methods = { Print: through(print), PrintError: through(printError) }
  yield* DBusObject.serve(path, Output, { methods }, { maxCalls: Infinity })
  const args = [process.argv[1] ?? id, ...intent.args].map(toByteString)
  const status = yield* call.CommandLine({ path, args, platform_data }, { timeout: Duration.infinity })
  yield* printing.settled
  return failure === undefined ? status : yield* failure
}, Effect.scoped)
