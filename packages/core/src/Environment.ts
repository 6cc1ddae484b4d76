/**
 * Environment variables, and the folders of the XDG Base Directory Specification, which ignores relative paths. All are
 * read through Effect's `ConfigProvider`, so that a test can set them.
 */
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import { userInfo } from "node:os"
import * as IOError from "./IOError.ts"

/** One that is not set is empty. It asks the provider directly, since `Config` would load all of `Schema`. */
export const variable = (name: string): Effect.Effect<string> =>
  ConfigProvider.ConfigProvider.use((provider) => provider.load([name])).pipe(
    Effect.map((node) => node?.value ?? ""),
    Effect.orElseSucceed(() => "")
  )

const isAbsolute = (path: string): boolean => path.startsWith("/")

/** `HOME`, or else the account's. A user with neither, as in some containers, fails with `NotFound`. */
export const home: Effect.Effect<string, IOError.IOError> = Effect.filterOrElse(variable("HOME"), isAbsolute, () =>
  Effect.try({
    try: () => userInfo().homedir,
    catch: (cause) =>
      IOError.make("NotFound", { operation: "find", target: "the home folder", description: "HOME is not set", cause })
  })
)

export type FolderKind = "data" | "config"

const FOLDERS = {
  data: { prefix: "XDG_DATA", user: ".local/share", system: "/usr/local/share:/usr/share" },
  config: { prefix: "XDG_CONFIG", user: ".config", system: "/etc/xdg" }
} as const

/** Where the user's own files of a kind are written: `XDG_DATA_HOME` or `XDG_CONFIG_HOME`. It may not exist yet. */
export const userFolder = (kind: FolderKind): Effect.Effect<string, IOError.IOError> =>
  Effect.filterOrElse(variable(`${FOLDERS[kind].prefix}_HOME`), isAbsolute, () =>
    Effect.map(home, (folder) => `${folder}/${FOLDERS[kind].user}`)
  )

/** `XDG_DATA_DIRS` or `XDG_CONFIG_DIRS`, the most important first. */
export const systemFolders = (kind: FolderKind): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(variable(`${FOLDERS[kind].prefix}_DIRS`), (text) =>
    (text || FOLDERS[kind].system).split(":").filter(isAbsolute)
  )

/** Where to look for a file: the user's folder, if there is one, and then the system's, each once. */
export const searchFolders = (kind: FolderKind): Effect.Effect<ReadonlyArray<string>> =>
  Effect.zipWith(
    Effect.orElseSucceed(userFolder(kind), () => []),
    systemFolders(kind),
    (own, others) => [...new Set([own, others].flat())]
  )
