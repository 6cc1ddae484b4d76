/** The data folders of the XDG Base Directory Specification, which ignores relative paths. */
import { variable } from "@effect-gio/core/Environment"
import * as Effect from "effect/Effect"
import { userInfo } from "node:os"

const isAbsolute = (path: string): boolean => path.startsWith("/")

export const home: Effect.Effect<string | undefined> = Effect.flatMap(variable("HOME"), (path) =>
  isAbsolute(path)
    ? Effect.succeed(path)
    : Effect.orElseSucceed(
        Effect.try(() => userInfo().homedir),
        () => undefined
      )
)

export const dataHome: Effect.Effect<string | undefined> = Effect.flatMap(variable("XDG_DATA_HOME"), (path) =>
  isAbsolute(path) ? Effect.succeed(path) : Effect.map(home, (folder) => folder && `${folder}/.local/share`)
)

/** The most important first. */
export const dataFolders: Effect.Effect<ReadonlyArray<string>> = Effect.zipWith(
  dataHome,
  variable("XDG_DATA_DIRS"),
  (own = "", system) => [...new Set([own, ...(system || "/usr/local/share:/usr/share").split(":")])].filter(isAbsolute)
)
