/** What an application's handlers are given. */
import type { IOError } from "@effect-gio/core/IOError"
import type { File } from "@effect-gio/fs/File"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Handler, Handling, Request } from "../actions/types.ts"

export interface Application {
  readonly id: string
  readonly quit: Effect.Effect<void>
  readonly hold: Effect.Effect<void, never, Scope.Scope>
}

export const Application: Context.Service<Application, Application> = Context.Service<Application>(
  "@effect-gio/desktop/Application"
)

export interface CommandLine extends Request {
  /**
   * Without the program's name. Bytes that are not UTF-8 are kept in the way that `File` understands. Options that a
   * GIO program has parsed are in `platformData` instead.
   */
  readonly args: ReadonlyArray<string>
  /** That instance's working folder, for `File.fromCommandLineArgument`, unless it has none. */
  readonly folder: File | undefined
  /**
   * Writes to that instance's standard output, adding no newline. It waits for the write, and fails if it has left. The
   * handler then runs on. A NUL or a byte that is not UTF-8 is printed as U+FFFD.
   */
  readonly print: (text: string) => Effect.Effect<void, IOError>
  readonly printError: (text: string) => Effect.Effect<void, IOError>
}

export interface Handlers {
  /** Runs only in the first instance, and to its end before any other handler. Its scope lasts as long as the instance. */
  readonly startup?: Handling | undefined
  /** For a start with nothing to open. */
  readonly activate?: Handler | undefined
  /**
   * Takes the arguments as files. One that begins with a dash fails with `InvalidArgument`, unless it comes after `--`.
   */
  readonly open?: ((files: ReadonlyArray<File>, request: Request) => Handling) | undefined
  /** Takes every start from a command line, in place of `activate` and `open`, and gives its exit status. */
  readonly commandLine?: ((line: CommandLine) => Handling<number | void>) | undefined
}

export interface Settings {
  /** By default this process's own, after the script's name. */
  readonly args?: ReadonlyArray<string> | undefined
  /** Quits once no handler has run and nothing has been held for this long. Never by default, but 10 s for a service. */
  readonly idleTimeout?: Duration.Input | undefined
  /** How long the handlers that are running at `quit` may go on before they are interrupted. 5 seconds by default. */
  readonly drain?: Duration.Input | undefined
}

/** What this process was started for. */
export type Intent =
  | { readonly _tag: "Service" }
  | { readonly _tag: "Activate" }
  | { readonly _tag: "Open"; readonly files: ReadonlyArray<File> }
  | { readonly _tag: "CommandLine"; readonly args: ReadonlyArray<string> }
