/** This process as an instance: what it was started for, where, and its output. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as UnixStream from "@effect-gio/core/UnixStream"
import * as Variant from "@effect-gio/dbus/Variant"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { readFile, realpath } from "node:fs/promises"
import { quote } from "../malformed.ts"
import { sendable } from "../session.ts"
import { fromByteString, toByteString } from "./byteString.ts"
import type { CommandLine, Handlers, Intent, Settings } from "./types.ts"

const SERVICE_FLAG = "--gapplication-service"

/** Node replaces the bytes of an argument that are not UTF-8. The kernel still has them. */
const ownArguments: Effect.Effect<ReadonlyArray<string>> = Effect.promise(async () => {
  const args = process.argv.slice(2)
  if (!args.some((arg) => arg.includes("\ufffd"))) return args
  const raw = (await readFile("/proc/self/cmdline", "latin1").catch(() => "")).split("\0").slice(-args.length - 1, -1)
  return args.map((arg, index) => {
    const bytes = Buffer.from(raw[index] ?? "", "latin1")
    return bytes.toString() === arg ? fromByteString(bytes) : arg
  })
})

/** The folder is left out if it has been deleted. */
export const ownPlatformData: Effect.Effect<ReadonlyMap<string, Variant.Variant>> = Effect.gen(function* () {
  const data = new Map<string, Variant.Variant>()
  const folder = yield* Effect.promise(() => realpath(".", "buffer").catch(() => undefined))
  if (folder !== undefined) data.set("cwd", Variant.make("ay", toByteString(fromByteString(folder))))
  for (const [key, name] of [
    ["activation-token", "XDG_ACTIVATION_TOKEN"],
    ["desktop-startup-id", "DESKTOP_STARTUP_ID"]
  ] as const) {
    const token = yield* Environment.variable(name)
    if (token !== "") data.set(key, Variant.make("s", sendable(token)))
  }
  return data
})

export const folderIn = (platformData: ReadonlyMap<string, Variant.Variant>): File.File | undefined => {
  const cwd = platformData.get("cwd")
  const path = Variant.is(cwd, "ay") ? fromByteString(cwd.value) : ""
  return path.startsWith("/") ? File.fromPath(path) : undefined
}

export const ownIntent = Effect.fnUntraced(function* (
  id: string,
  options: Handlers & Settings,
  folder: File.File | undefined
): Effect.fn.Return<Intent, IOError.IOError> {
  const refuse = (description: string): IOError.IOError =>
    IOError.make("InvalidArgument", { operation: "start", target: id, description })
  const args = options.args ?? (yield* ownArguments)
  const broken = args.find((arg) => arg.includes("\0"))
  if (broken !== undefined) return yield* refuse(`the argument ${quote(broken)} has a NUL`)
  const end = args.includes("--") ? args.indexOf("--") : args.length
  if (args.slice(0, end).includes(SERVICE_FLAG)) {
    return args.length === 1 ? { _tag: "Service" } : yield* refuse(`${SERVICE_FLAG} takes no other arguments`)
  }
  if (options.commandLine !== undefined) return { _tag: "CommandLine", args }
  if (options.open === undefined) {
    // A program that handles no arguments here may have read its own.
    return options.args?.length ? yield* refuse("args needs an open or a commandLine") : { _tag: "Activate" }
  }
  const option = args.slice(0, end).find((arg) => arg.startsWith("-"))
  if (option !== undefined) return yield* refuse(`${quote(option)} is not a known option; put -- before such a file`)
  const names = args.toSpliced(end, 1)
  if (names.includes("")) return yield* refuse("an argument is empty, and so names no file")
  const files = names.map((name) => File.fromCommandLineArgument(name, folder))
  return files.length === 0 ? { _tag: "Activate" } : { _tag: "Open", files }
})

const printerOn = (open: typeof UnixStream.stdout): Effect.Effect<CommandLine["print"], never, Scope.Scope> =>
  Effect.map(open, (output) => (text) => Effect.andThen(output.write(sendable(text)), output.flush))

export const ownOutput: Effect.Effect<Pick<CommandLine, "print" | "printError">, never, Scope.Scope> = Effect.all({
  print: printerOn(UnixStream.stdout),
  printError: printerOn(UnixStream.stderr)
})
