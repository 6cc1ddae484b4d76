/** What the commands of `effect-dbus` have in common: their flags, their files and how they fail. */
import * as IOError from "@effect-gio/core/IOError"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import { mkdir, writeFile } from "node:fs/promises"
import { dirname } from "node:path"

export const text = (name: string, description: string): Flag.Flag<string> =>
  Flag.withDescription(Flag.String(name), description)

export const onFile = <A>(operation: string, path: string, work: () => Promise<A>): Effect.Effect<A, IOError.IOError> =>
  Effect.tryPromise({ try: work, catch: (cause) => IOError.fromCause(cause, operation, path) })

/** Makes its folder, and prints its path. */
export const output = (file: string, content: string): Effect.Effect<void, IOError.IOError> =>
  Effect.gen(function* () {
    yield* onFile("create", dirname(file), () => mkdir(dirname(file), { recursive: true }))
    yield* onFile("write", file, () => writeFile(file, content))
    yield* Console.log(file)
  })

export const report = (error: { readonly message: string }): Effect.Effect<void> =>
  Effect.map(Console.error(error.message), () => void (process.exitCode = 1))
