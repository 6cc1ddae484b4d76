/** Loads the shared MIME database of the XDG data folders, and loads it again when it has been rebuilt. */
import * as Environment from "@effect-gio/core/Environment"
import * as Effect from "effect/Effect"
import { readFile, stat } from "node:fs/promises"
import { addGlobs, type Glob, globMatcher } from "./globs.ts"
import { addMagic, type Magic } from "./magic.ts"

const FILE_LIMIT = 16 * 1024 * 1024
const RECHECK_MILLIS = 5000

export interface Database {
  /** The most important first. */
  readonly folders: ReadonlyArray<string>
  readonly typesOfName: (name: string) => ReadonlyArray<string>
  readonly magic: ReadonlyArray<Magic>
  readonly aliases: ReadonlyMap<string, string>
  readonly parents: ReadonlyMap<string, ReadonlyArray<string>>
  readonly icons: ReadonlyMap<string, string>
  readonly genericIcons: ReadonlyMap<string, string>
}

/** A file that cannot be read counts as empty. */
export const readPart = async (path: string, encoding: BufferEncoding = "utf8"): Promise<string> => {
  try {
    const stats = await stat(path)
    return stats.isFile() && stats.size <= FILE_LIMIT ? await readFile(path, encoding) : ""
  } catch {
    return ""
  }
}

const load = async (folders: ReadonlyArray<string>): Promise<Database> => {
  const read = (name: string, encoding?: BufferEncoding): Promise<Array<string>> =>
    Promise.all(folders.toReversed().map((folder) => readPart(`${folder}/${name}`, encoding)))
  const pairs = async (name: string, separator: string): Promise<Array<readonly [string, string]>> =>
    (await read(name)).flatMap((text) =>
      text.split("\n").flatMap((line) => {
        const [key, value] = line.split(separator)
        return key && value ? [[key, value] as const] : []
      })
    )
  const parents = new Map<string, Array<string>>()
  for (const [type, parent] of await pairs("subclasses", " ")) parents.set(type, [...(parents.get(type) ?? []), parent])
  return {
    folders,
    typesOfName: globMatcher((await read("globs2")).reduce<Array<Glob>>(addGlobs, [])),
    magic: (await read("magic", "latin1")).reduce<Array<Magic>>(addMagic, []),
    aliases: new Map(await pairs("aliases", " ")),
    parents,
    icons: new Map(await pairs("icons", ":")),
    genericIcons: new Map(await pairs("generic-icons", ":"))
  }
}

interface Loaded {
  readonly stamp: string
  readonly database: Database
}

const refresh = async (folders: ReadonlyArray<string>, previous: Promise<Loaded> | undefined): Promise<Loaded> => {
  // The cache is the last file that update-mime-database writes.
  const stats = await Promise.all(folders.map((folder) => stat(`${folder}/mime.cache`).catch(() => undefined)))
  const stamp = folders.map((folder, index) => `${folder} ${stats[index]?.mtimeMs}`).join("\n")
  const old = await previous
  return old?.stamp === stamp ? old : { stamp, database: await load(folders) }
}

let current: { readonly key: string; readonly checked: number; readonly loaded: Promise<Loaded> } | undefined

export const database: Effect.Effect<Database> = Effect.flatMap(Environment.searchFolders("data"), (bases) =>
  Effect.promise(async () => {
    const key = bases.join(":")
    if (current?.key !== key || performance.now() - current.checked > RECHECK_MILLIS) {
      const folders = bases.map((base) => `${base}/mime`)
      current = { key, checked: performance.now(), loaded: refresh(folders, current?.loaded) }
    }
    return (await current.loaded).database
  })
)
