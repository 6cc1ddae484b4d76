/** `effect-dbus service`. Nothing is written unless all the input is good. */
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { join } from "node:path"
import { filesOf } from "./serviceFiles.ts"
import { output, report, text } from "./terminal.ts"

const parameters = {
  command: Argument.String("command").pipe(Argument.withDescription("What starts it, after --"), Argument.variadic()),
  name: text("name", "The bus name that it owns"),
  out: text("out", "The prefix to write share/ and lib/ under, such as /usr"),
  bus: Flag.Literals("bus", ["system", "session"]).pipe(
    Flag.withDescription("The bus that starts it"),
    Flag.withDefault("system")
  ),
  user: Flag.withDefault(text("user", "Whom it runs as"), "root"),
  group: Flag.optional(text("group", "The only group that may call it"))
}

export const service: Command.Command<"service", Command.Command.Config.Infer<typeof parameters>> = Command.make(
  "service",
  parameters,
  ({ out, group, ...given }) =>
    Effect.gen(function* () {
      const files = yield* Effect.fromResult(filesOf({ ...given, group: Option.getOrUndefined(group) }))
      for (const [path, content] of Object.entries(files)) yield* output(join(out, path), content)
    }).pipe(Effect.catch(report))
).pipe(Command.withDescription("Writes the bus policy, the activation file and the systemd unit of a service"))
