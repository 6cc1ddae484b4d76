/** Runs the first instance's handlers for the calls of other programs. */
import * as IOError from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as DBusError from "@effect-gio/dbus/DBusError"
import * as DBusObject from "@effect-gio/dbus/DBusObject"
import type { Value } from "@effect-gio/dbus/DBusType"
import * as File from "@effect-gio/fs/File"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { requestOf } from "../actions/protocol.ts"
import { type Answer, type Performer, serveActions } from "../actions/serve.ts"
import type { Request } from "../actions/types.ts"
import { asIOError } from "../bus.ts"
import { show } from "../gvariant/check.ts"
import { isUnowned, pathOf, sendable } from "../session.ts"
import { fromByteString } from "./byteString.ts"
import { folderIn } from "./process.ts"
import { FreedesktopApplication, GtkApplication, Output } from "./protocol.ts"
import type { CommandLine, Handlers } from "./types.ts"

type Work<A = unknown> = Effect.Effect<A, unknown>
type Called = { readonly platform_data: Value<"a{sv}"> }

/** Its `perform` answers when the work has ended, or sooner if that takes long. */
export interface Admission extends Performer {
  /** Answers only when the work has ended. */
  readonly complete: <A>(what: string, work: Work<A>) => Answer<A>
}

// `Application.run` requires the services of all the handlers.
const erase = <A>(make: () => Effect.Effect<A, unknown, unknown>): Work<A> => Effect.suspend(make) as Work<A>

export const activating = ({ activate = Effect.void }: Handlers, request: Request): Work =>
  erase(() => (Effect.isEffect(activate) ? activate : activate(request)))

export const opening = ({ open }: Handlers, files: ReadonlyArray<File.File>, request: Request): Work =>
  erase(() => open!(files, request))

export const interpreting = ({ commandLine }: Handlers, line: CommandLine): Work<number> =>
  Effect.flatMap(
    erase(() => commandLine!(line)),
    (result) => {
      const status = result ?? 0
      if ((status | 0) === status) return Effect.succeed(status)
      const description = "it is not a whole number of 32 bits"
      return IOError.make("InvalidArgument", { operation: "exit with", target: show(status), description })
    }
  )

const printerOf =
  (bus: DBusConnection, destination: string, path: string, member: string): CommandLine["print"] =>
  (text) => {
    const [operation, target] = ["print to", `the instance ${destination}`]
    const call = { destination, path, interface: Output.name, member, signature: "s", body: [sendable(text)] } as const
    // Its output may be a pager, which reads when a person does.
    return Effect.mapError(Effect.asVoid(bus.call(call, { timeout: Duration.infinity })), (cause) =>
      isUnowned(cause) || cause.reason._tag === "NoReply"
        ? IOError.make("Closed", { operation, target, description: "it has left", cause })
        : asIOError(operation, target)(cause)
    )
  }

export const serveRequests = Effect.fnUntraced(function* (
  id: string,
  handlers: Handlers & { readonly actions?: object | undefined },
  { ready, perform, complete }: Admission
): Effect.fn.Return<void, IOError.IOError, DBusConnection | Scope.Scope> {
  const [bus, path] = [yield* DBusConnection, pathOf(id)]
  const Activate = ({ platform_data }: Called): Answer =>
    perform(`Activating ${id}`, activating(handlers, requestOf(platform_data)))
  const Open = ({ uris, platform_data }: Called & { readonly uris: ReadonlyArray<string> }): Answer => {
    if (handlers.open === undefined) return DBusError.make("NotSupported", `${id} does not open files`)
    return perform(`Opening files in ${id}`, opening(handlers, uris.map(File.fromUri), requestOf(platform_data)))
  }
  const ActivateAction = yield* serveActions(path, handlers.actions ?? {}, { ready, perform })
  yield* DBusObject.serve(path, FreedesktopApplication, { methods: { Activate, Open, ActivateAction } })
  yield* DBusObject.serve(path, GtkApplication, {
    methods: {
      Activate,
      Open,
      CommandLine({ path: output, args, platform_data }, { sender }): Answer<number> {
        if (handlers.commandLine === undefined) return DBusError.make("NotSupported", `${id} takes no command line`)
        const line: CommandLine = {
          ...requestOf(platform_data),
          args: args.slice(1).map(fromByteString),
          folder: folderIn(platform_data),
          print: printerOf(bus, sender, output, "Print"),
          printError: printerOf(bus, sender, output, "PrintError")
        }
        return complete(`A command line of ${id}`, interpreting(handlers, line))
      }
    }
  })
})
