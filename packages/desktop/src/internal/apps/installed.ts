/** Which desktop entries are installed, and which of several with one id counts. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { ifExists, locally, orWarn } from "../files.ts"
import { quote } from "../malformed.ts"
import { type AppInfo, readEntry } from "./entry.ts"

export interface Installed {
  /** The most important first. */
  readonly folders: ReadonlyArray<string>
  /** By id, with the index of the folder. */
  readonly entries: ReadonlyMap<string, { readonly path: string; readonly rank: number }>
}

/** The paths of the entries below a folder, relative to it. A folder that cannot be read hides nothing else. */
const entriesIn: (folder: string, seen: Set<string>) => Effect.Effect<Array<string>> = Effect.fnUntraced(
  function* (folder, seen) {
    const listing = Effect.gen(function* () {
      const { file, type, device, inode } = yield* File.queryInfo(File.fromPath(folder), ["type", "device", "inode"])
      // Links can lead in a circle.
      if (type !== "Directory" || seen.has(`${device}:${inode}`)) return []
      seen.add(`${device}:${inode}`)
      return yield* Stream.runCollect(File.enumerate(file))
    })
    const names = ((yield* orWarn(ifExists(locally(listing)))) ?? []).map(({ name }) => name).sort()
    const found = names.filter((name) => name.endsWith(".desktop"))
    for (const name of names.filter((each) => !each.endsWith(".desktop"))) {
      for (const inner of yield* entriesIn(`${folder}/${name}`, seen)) found.push(`${name}/${inner}`)
    }
    return found
  }
)

export const installed: Effect.Effect<Installed> = Effect.gen(function* () {
  const folders = (yield* Environment.searchFolders("data")).map((folder) => `${folder}/applications`)
  const entries = new Map<string, { path: string; rank: number }>()
  for (const [rank, folder] of folders.entries()) {
    for (const name of yield* entriesIn(folder, new Set())) {
      const id = name.replaceAll("/", "-")
      if (!entries.has(id)) entries.set(id, { path: `${folder}/${name}`, rank })
    }
  }
  return { folders, entries }
})

export const appWithId = ({ folders, entries }: Installed, id: string): Effect.Effect<AppInfo, IOError.IOError> => {
  const entry = entries.get(id)
  if (entry !== undefined) return readEntry(id, entry.path)
  const description = `it is in none of ${folders.join(", ")}`
  return IOError.make("NotFound", { operation: "find the application", target: quote(id), description })
}

/** Those that are not installed are left out, and so, with a warning, are those that are damaged. */
export const appsWithIds = (all: Installed, ids: Iterable<string>): Effect.Effect<Array<AppInfo>> =>
  Effect.map(
    Effect.forEach(ids, (id) => orWarn(ifExists(appWithId(all, id))), { concurrency: 8 }),
    (apps) => apps.filter((app) => app !== undefined)
  )
