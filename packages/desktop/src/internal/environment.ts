/** The XDG folders and the current desktop, read through Effect's `Config`. Relative folders are ignored. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { userInfo } from "node:os"
import { isAbsolute } from "node:path"

/** Empty if it is not set. */
export const variable = (name: string): Effect.Effect<string> => Environment.variable(name)

export const listIn = (name: string, fallback = ""): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(variable(name), (text) => (text || fallback).split(":").filter((item) => item !== ""))

const foldersIn = (name: string, fallback: string): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(listIn(name, fallback), (folders) => folders.filter(isAbsolute))

export const home: Effect.Effect<string, IOError.IOError> = Effect.filterOrElse(variable("HOME"), isAbsolute, () =>
  Effect.try({
    try: () => userInfo().homedir,
    catch: (cause) =>
      IOError.make("NotFound", { operation: "find", target: "the home folder", description: "HOME is not set", cause })
  })
)

const ownFolder = (name: string, fallback: string): Effect.Effect<string, IOError.IOError> =>
  Effect.filterOrElse(variable(name), isAbsolute, () => Effect.map(home, (folder) => `${folder}/${fallback}`))

export const configHome: Effect.Effect<string, IOError.IOError> = ownFolder("XDG_CONFIG_HOME", ".config")

export const systemDataFolders: Effect.Effect<ReadonlyArray<string>> = foldersIn(
  "XDG_DATA_DIRS",
  "/usr/local/share:/usr/share"
)

const ownAnd = (
  own: Effect.Effect<string, IOError.IOError>,
  system: Effect.Effect<ReadonlyArray<string>>
): Effect.Effect<ReadonlyArray<string>> =>
  Effect.zipWith(
    Effect.orElseSucceed(own, () => []),
    system,
    (first, others) => [...new Set([first, others].flat())]
  )

/** The user's first. */
export const dataFolders: Effect.Effect<ReadonlyArray<string>> = ownAnd(
  ownFolder("XDG_DATA_HOME", ".local/share"),
  systemDataFolders
)

export const configFolders: Effect.Effect<ReadonlyArray<string>> = ownAnd(
  configHome,
  foldersIn("XDG_CONFIG_DIRS", "/etc/xdg")
)

export const desktops: Effect.Effect<ReadonlyArray<string>> = listIn("XDG_CURRENT_DESKTOP")
