/** Finds the trash folders of the FreeDesktop.org Trash specification: the home one, and those of other volumes. */
import * as Environment from "@effect-gio/core/Environment"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { VfsBackend } from "../../VfsBackend.ts"
import { makeFolders } from "../folders.ts"
import { identityOf } from "../identity.ts"
import { realFile } from "../links.ts"
import { entryOf, failure, type File, folderOf, pathBelow, resolve } from "../location.ts"
import { ifExists } from "../service.ts"

export interface Can {
  readonly folder: File
  /** What relative paths start from. */
  readonly base: File
  readonly isHome: boolean
}

const uid = (): number => process.getuid?.() ?? 0

const homeCan = Effect.fnUntraced(function* (backend: VfsBackend, top: File) {
  const data = yield* Effect.orElseSucceed(Environment.userFolder("data"), () => undefined)
  if (data === undefined) return []
  const base = resolve(top, data)
  return [{ folder: yield* realFile(backend, entryOf(base, "Trash")), base, isHome: true }]
})

/** The administrator's `.Trash` counts only if it is a real folder with the sticky bit. */
const volumeCans = Effect.fnUntraced(function* (backend: VfsBackend, base: File) {
  const shared = entryOf(base, ".Trash")
  const stat = yield* Effect.orElseSucceed(backend.stat(shared, false), () => undefined)
  const isSound = stat?.type === "Directory" && (stat.mode & 0o1000) !== 0
  if (stat && !isSound)
    yield* Effect.logWarning(`Not using ${shared.toString()}: it is not a folder with the sticky bit`)
  const folders = [...(isSound ? [entryOf(shared, `${uid()}`)] : []), entryOf(base, `.Trash-${uid()}`)]
  return folders.map((folder): Can => ({ folder, base, isHome: false }))
})

/** On a shared volume someone else could have put a folder or a link there, to collect what is trashed. */
const verify = (backend: VfsBackend, can: Can): Effect.Effect<string, IOError> =>
  Effect.flatMap(backend.stat(can.folder, false), (stat) =>
    stat.type === "Directory" && (can.isHome || stat.uid === uid())
      ? Effect.succeed(identityOf(stat))
      : failure("PermissionDenied", "use the trash", can.folder, "it is not a folder that belongs to this user")
  )

export const prepare: (backend: VfsBackend, can: Can) => Effect.Effect<void, IOError> = Effect.fnUntraced(
  function* (backend, can) {
    yield* makeFolders(backend, can.folder, 0o700)
    yield* verify(backend, can)
    for (const name of ["info", "files"]) yield* makeFolders(backend, entryOf(can.folder, name), 0o700)
  }
)

/** Those to try for a file, whose folder has no link in its path. They need not exist yet. */
export const cansFor: (backend: VfsBackend, file: File) => Effect.Effect<ReadonlyArray<Can>, IOError> =
  Effect.fnUntraced(function* (backend, file) {
    const volumes = (yield* backend.volumes ?? Effect.succeed([])).toSorted((a, b) => b.path.length - a.path.length)
    const volumeOf = (inner: File): File | undefined => volumes.find((top) => pathBelow(top, inner) !== undefined)
    const volume = volumeOf(file)
    const home = (yield* homeCan(backend, folderOf(file))).filter(({ folder }) => volumeOf(folder) === volume)
    return home.length > 0 || volume === undefined ? home : yield* volumeCans(backend, volume)
  })

/** Those that exist, each once, however many times its volume is mounted. */
export const existingCans: (backend: VfsBackend, top: File) => Effect.Effect<ReadonlyArray<Can>, IOError> =
  Effect.fnUntraced(function* (backend, top) {
    const volumes = yield* backend.volumes ?? Effect.succeed([])
    const others = yield* Effect.forEach(volumes, (volume) => volumeCans(backend, volume))
    const found = new Map<string, Can>()
    for (const can of [...(yield* homeCan(backend, top)), ...others.flat()]) {
      const identity = yield* Effect.orElseSucceed(verify(backend, can), () => undefined)
      if (identity !== undefined && !found.has(identity)) found.set(identity, can)
    }
    return [...found.values()]
  })

/** What is in one of a trash's two folders. On a volume neither may be a link, which could lead to anyone's files. */
export const contentsOf = (backend: VfsBackend, can: Can, part: "files" | "info"): Stream.Stream<File, IOError> =>
  Stream.unwrap(
    Effect.gen(function* () {
      for (const name of can.isHome ? [] : ["files", "info"]) {
        if ((yield* ifExists(backend.stat(entryOf(can.folder, name), false)))?.type === "SymbolicLink") {
          return yield* failure("InvalidData", "use the trash", can.folder, `its folder ${name} is a symbolic link`)
        }
      }
      const folder = entryOf(can.folder, part)
      return Stream.map(backend.list(folder, false), ({ name }) => entryOf(folder, name))
    })
  ).pipe(Stream.catch((error) => (error.reason._tag === "NotFound" ? Stream.empty : Stream.fail(error))))
