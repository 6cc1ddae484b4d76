/**
 * Lists folders on the main thread. A trip to the thread pool costs several times a cached listing, and an open
 * `Fs.Dir` holds kilobytes until it is collected.
 */
import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import type { FileType } from "../../FileInfo.ts"
import type { Entry } from "../../VfsBackend.ts"
import { type File, join } from "../location.ts"
import * as MountInfo from "../mountInfo.ts"
import { forNode, fromBytes } from "../names.ts"
import { ask, toStat } from "./calls.ts"
import { type Traits, traitsOf } from "./fileSystems.ts"

/** A folder of this size has about a thousand entries. */
const SMALL_BYTES = 24 * 1024
const TYPED = { withFileTypes: true } as const

export const typeOf = (entry: Fs.Dirent<string | Buffer> | Fs.BigIntStats): FileType => {
  if (entry.isFile()) return "File"
  if (entry.isDirectory()) return "Directory"
  if (entry.isSymbolicLink()) return "SymbolicLink"
  if (entry.isFIFO()) return "FIFO"
  if (entry.isSocket()) return "Socket"
  return entry.isBlockDevice() ? "BlockDevice" : "CharacterDevice"
}

/** Throws as Node does. */
export const readFolder = (path: string): Array<Entry> => {
  try {
    const entries = Fs.readdirSync(forNode(path), TYPED).map((each) => ({ name: each.name, type: typeOf(each) }))
    if (!entries.some(({ name }) => name.includes("\ufffd"))) return entries
  } catch {
    // Where Node has to look a type up, it fails on a name that is not UTF-8. Any other failure comes again.
  }
  const entries = Fs.readdirSync(forNode(path), { ...TYPED, encoding: "buffer" })
  return entries.map((each) => ({ name: fromBytes(each.name), type: typeOf(each) }))
}

/** Gives nothing for a large folder, or after any failure, which the listing on the thread pool then reports. */
export const readSmallFolder = (path: string, { isLayered }: Traits): Array<Entry> | undefined => {
  try {
    const { size, nlink } = Fs.statSync(forNode(path))
    // The size of a folder that overlayfs has merged, which it gives one link, is that of its top layer only.
    return size > SMALL_BYTES || (isLayered && nlink === 1) ? undefined : readFolder(path)
  } catch {
    return undefined
  }
}

/** Gives nothing for a folder that has to be listed in the usual way. */
export type DirectList = (folder: File, withStat: boolean) => ReadonlyArray<Entry> | undefined

export const neverDirect: DirectList = () => undefined

/** For the folders below `top`, reached by no link. It stays out of other mounts, whose server may not answer. */
export const directListBelow = (top: File): Effect.Effect<DirectList> =>
  Effect.gen(function* () {
    const traits = yield* traitsOf(top)
    if (!traits.listsTypes) return neverDirect
    const real = yield* ask<Buffer>("list", top, (done) => Fs.realpath.native(forNode(top.path), "buffer", done))
    const prefix = join(fromBytes(real), "")
    const mounts = (yield* MountInfo.read)
      .filter(({ mountPoint: { path } }) => path.length > prefix.length && path.startsWith(prefix))
      .map(({ mountPoint: { path } }) => join(top.path, path.slice(prefix.length)))
    const list: DirectList = ({ path }, withStat) => {
      if (mounts.some((mount) => path === mount || path.startsWith(`${mount}/`))) return undefined
      const entries = readSmallFolder(path, traits)
      if (!withStat || entries === undefined) return entries
      if (mounts.length > 0 && entries.some(({ name }) => mounts.includes(join(path, name)))) return undefined
      try {
        return entries.map(({ name }) => {
          const stat = toStat(Fs.lstatSync(forNode(join(path, name)), { bigint: true }))
          return { name, type: stat.type, stat }
        })
      } catch {
        return undefined
      }
    }
    return list
  }).pipe(Effect.orElseSucceed(() => neverDirect))
