/** Copies a file or a folder with a progress bar. Ctrl-C leaves nothing behind: `node examples/copy/main.ts FROM TO`. */
import { File, Vfs } from "@effect-gio/fs"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { Argument, Command, Flag } from "effect/cli"

const WIDTH = 40

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1)

/** Draws only when the percentage changes. */
const makeBar = (): ((progress: File.Progress) => Effect.Effect<void>) => {
  let shown = -1
  return ({ bytes, total }) =>
    Effect.sync(() => {
      const percent = total === 0 ? 100 : Math.floor((bytes / total) * 100)
      if (percent === shown) return
      shown = percent
      const bar = "#".repeat((percent * WIDTH) / 100).padEnd(WIDTH, "-")
      process.stderr.write(`\r[${bar}] ${percent}%  ${megabytes(bytes)} of ${megabytes(total)} MB`)
    })
}

/** As with cp, a target that is a folder means a file of the same name in it. */
const targetFor = Effect.fnUntraced(function* (source: File.File, given: File.File) {
  const isFolder = (yield* File.exists(given)) && (yield* File.queryInfo(given, ["type"])).type === "Directory"
  return isFolder ? File.child(given, File.name(source)) : given
})

const options = {
  from: Argument.String("from").pipe(Argument.withDescription("A path or a file: URI")),
  to: Argument.String("to").pipe(Argument.withDescription("The name of the copy, or a folder to put it in")),
  overwrite: Flag.Boolean("overwrite").pipe(Flag.withDescription("Replace a file that exists"), Flag.withDefault(false))
}

const copy = Command.make("copy", options, ({ from, to, overwrite }) =>
  Effect.gen(function* () {
    const source = File.fromCommandLineArgument(from)
    const target = yield* targetFor(source, File.fromCommandLineArgument(to))
    yield* File.copy(source, target, { overwrite, recursive: true, onProgress: makeBar() })
  }).pipe(
    Effect.ensuring(Console.error("")),
    Effect.onInterrupt(() => Console.error("Stopped. No partial copy was left.")),
    Effect.provide(Vfs.layer),
    Effect.catch((error) =>
      Effect.andThen(
        Console.error(error.message),
        Effect.sync(() => (process.exitCode = 1))
      )
    )
  )
)

Command.run(copy, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
