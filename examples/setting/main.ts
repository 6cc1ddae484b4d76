/**
 * Prints a setting, and again each time that any program changes it. With a value, it sets it instead:
 * `node examples/setting/main.ts org.gnome.desktop.interface color-scheme [prefer-dark]`.
 */
import { GVariant, Settings } from "@effect-gio/desktop"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Option, Result, Stream } from "effect"
import { Argument, Command, Flag } from "effect/cli"

const parameters = {
  path: Flag.String("path").pipe(Flag.withDescription("Where a relocatable schema is"), Flag.optional),
  schema: Argument.String("schema"),
  key: Argument.String("key"),
  value: Argument.optional(Argument.String("value"))
}

const setting = Command.make("setting", parameters, ({ path, schema, key, value }) =>
  Effect.gen(function* () {
    const settings = yield* Settings.open(schema, { path: Option.getOrUndefined(path) })
    const { signature } = yield* settings.getVariant(key)
    if (Option.isNone(value)) {
      return yield* Stream.runForEach(settings.changes(key), (now) =>
        Console.log(GVariant.format(GVariant.make(signature, now)))
      )
    }
    const parsed = GVariant.parse(value.value, signature)
    // The shell has usually taken the quotes off a string.
    if (signature === "s" && Result.isFailure(parsed)) return yield* settings.set(key, value.value)
    yield* settings.setVariant(key, yield* Effect.fromResult(parsed))
  }).pipe(
    Effect.provide(Settings.layer),
    Effect.catchTag("IOError", ({ message }) => {
      process.exitCode = 1
      return Console.error(message)
    })
  )
).pipe(Command.withDescription("Follows a setting, or sets it."))

Command.run(setting, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
