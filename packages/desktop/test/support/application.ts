/** The counterpart of `application.py` with a command line. */
import * as Application from "@effect-gio/desktop/Application"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import { appendFileSync } from "node:fs"

const program = Application.run("org.example.My-App", {
  commandLine: Effect.fnUntraced(function* ({ args, folder, print, printError }) {
    yield* print(`${args.map((arg) => File.uri(File.fromCommandLineArgument(arg, folder))).join(" ")}\n`)
    yield* printError("from Effect\n")
    return 5
  }),
  actions: {
    note: { parameter: "s", activate: (path) => Effect.sync(() => appendFileSync(path, `${process.pid}\n`)) },
    quit: { activate: Application.quit }
  },
  idleTimeout: process.argv.includes("--gapplication-service") ? "100 millis" : undefined
})

process.exitCode = await Effect.runPromise(program)
