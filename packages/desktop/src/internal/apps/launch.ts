/** Starts an application. */
import * as IOError from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import { spawn, type SpawnOptions } from "node:child_process"
import { locally } from "../files.ts"
import { attempt, quote } from "../malformed.ts"
import { activate, isBusName } from "./activation.ts"
import { expand, type Target } from "./commandLine.ts"
import { type AppInfo, isSet, MAIN, textIn } from "./entry.ts"
import { findProgram } from "./programs.ts"

export interface LaunchOptions {
  /** The id of one of the application's `actions`. */
  readonly action?: string | undefined
  /** Changes to this process's environment, where `undefined` removes. D-Bus activation cannot pass them on. */
  readonly env?: { readonly [name: string]: string | undefined } | undefined
  /** Whether it writes to this process's standard output and error. By default its output is discarded. */
  readonly inheritOutput?: boolean | undefined
  /** From the compositor or the X11 startup protocol, so that the new window may take the focus. */
  readonly activationToken?: string | undefined
  /** Runs to its end as each process starts, so it also tells of those started before a failure or an interruption. */
  readonly onProcess?: ((pid: number) => Effect.Effect<unknown>) | undefined
}

/** Each with what comes before the command that it is to run. */
const terminals = [
  ["xdg-terminal-exec"],
  ["x-terminal-emulator", "-e"],
  ["gnome-terminal", "--"],
  ["konsole", "-e"],
  ["xfce4-terminal", "-x"],
  ["xterm", "-e"]
] as const

/** A string is a URI if it begins with a scheme, and otherwise a path. A URI is passed on as it was written. */
export const resolveTarget = (
  given: File.File | string
): Target & { readonly file: File.File; readonly scheme: string } => {
  const scheme = typeof given === "string" ? /^([a-z][a-z\d+.-]*):/i.exec(given)?.[1] : undefined
  const file = typeof given !== "string" ? given : scheme === undefined ? File.fromPath(given) : File.fromUri(given)
  const path = File.isNative(file) && File.path(file).isWellFormed() ? File.path(file) : undefined
  return {
    file,
    scheme: file.scheme,
    path,
    uri: scheme !== undefined && typeof given === "string" ? given : File.uri(file)
  }
}

const start = (program: string, args: ReadonlyArray<string>, options: SpawnOptions): Effect.Effect<number, unknown> =>
  Effect.callback((resume) => {
    try {
      const child = spawn(program, args, { ...options, detached: true })
      child.on("error", (error) => resume(Effect.fail(error))).unref()
      if (child.pid !== undefined) resume(Effect.succeed(child.pid))
    } catch (error) {
      resume(Effect.fail(error))
    }
  })

const byCommand = Effect.fnUntraced(function* (app: AppInfo, targets: ReadonlyArray<Target>, options: LaunchOptions) {
  const { keyFile, id } = app
  const { action, activationToken, inheritOutput, onProcess } = options
  const refuse = (description: string): IOError.IOError =>
    IOError.make("NotFound", { operation: "launch", target: id, description })
  const line = textIn(keyFile, action === undefined ? MAIN : `Desktop Action ${action}`, "Exec") ?? ""
  const location = File.path(app.file)
  const fields = { name: app.name, icon: textIn(keyFile, MAIN, "Icon", yield* KeyFile.locales()), location }
  const commands = yield* Effect.fromResult(
    attempt("InvalidArgument", "launch", id, () => expand(line, fields, targets))
  )

  const cwd = textIn(keyFile, MAIN, "Path")
  if (cwd !== undefined && !(yield* locally(File.exists(File.fromPath(cwd))))) {
    return yield* refuse(`its working folder ${cwd} does not exist`)
  }
  let terminal: ReadonlyArray<string> = []
  if (isSet(keyFile, "Terminal")) {
    for (const each of terminals) if (terminal.length === 0 && (yield* findProgram(each[0]))) terminal = each
    if (terminal.length === 0) return yield* refuse("it needs a terminal, and none is installed")
  }
  const output = inheritOutput ? "inherit" : "ignore"
  const env = {
    ...process.env,
    DESKTOP_STARTUP_ID: activationToken,
    XDG_ACTIVATION_TOKEN: activationToken,
    GIO_LAUNCHED_DESKTOP_FILE: location,
    GIO_LAUNCHED_DESKTOP_FILE_PID: undefined,
    ...options.env
  }
  return yield* Effect.forEach(
    commands,
    Effect.fnUntraced(function* (command) {
      const [name = "", ...args] = [...terminal, ...command]
      const program = yield* findProgram(name, cwd)
      if (program === undefined) return yield* refuse(`its program ${quote(name)} is not installed`)
      return yield* start(program, args, { argv0: name, cwd, env, stdio: ["ignore", output, output] }).pipe(
        Effect.mapError((cause) => IOError.fromCause(cause, "launch", `${id} (${program})`)),
        Effect.tap((pid) => onProcess?.(pid) ?? Effect.void),
        Effect.uninterruptible
      )
    })
  )
})

export const launch = (
  app: AppInfo,
  given: ReadonlyArray<File.File | string>,
  options: LaunchOptions
): Effect.Effect<ReadonlyArray<number>, IOError.IOError> =>
  Effect.gen(function* () {
    const { action, activationToken: token, onProcess } = options
    const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation: "launch", target: app.id, description })
    if (action !== undefined && !app.actions.some(({ id }) => id === action)) {
      return yield* refuse("NotFound", `it has no action ${quote(action)}`)
    }
    const targets = given.map(resolveTarget)
    const invalid = targets.find(({ scheme, uri }) => scheme === "" || uri.includes("\0"))
    if (invalid !== undefined) return yield* refuse("InvalidArgument", `${invalid.uri} is neither a path nor a URI`)

    const command = byCommand(app, targets, options)
    // It is the file's name, where the id also has the folders above it.
    const name = File.name(app.file).replace(/\.desktop$/, "")
    const isOnBus = isSet(app.keyFile, "DBusActivatable") && isBusName(name)
    // The interface has no way to give an action files.
    if (!isOnBus || (action !== undefined && targets.length > 0)) return yield* command
    const request = { name, uris: targets.map(({ uri }) => uri), action, token }
    const hasCommand = textIn(app.keyFile, MAIN, "Exec") !== undefined
    return yield* Effect.matchEffect(DBusConnection.connect("session"), {
      onFailure: (error) => (hasCommand ? command : error),
      onSuccess: (bus) =>
        activate(bus, request).pipe(
          Effect.tap(Effect.forEach((pid) => onProcess?.(pid) ?? Effect.void)),
          // Nothing on the bus has that name, so the application is not started twice.
          Effect.catchIf(
            ({ reason }) => hasCommand && reason._tag === "NotFound",
            () => command
          )
        )
    })
  }).pipe(Effect.scoped, Effect.withSpan("AppInfo.launch", { attributes: { "app.id": app.id } }))
