/** Follows symbolic links one name at a time, on any backend. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { VfsBackend } from "../VfsBackend.ts"
import { at, entryOf, failure, type File, folderOf, nameOf } from "./location.ts"
import { ifExists } from "./service.ts"

const LINK_LIMIT = 40
/** These lead into another process's mounts, and their text would name a different file here. */
const PROCESS_FOLDER = /^\/proc\/\d+\/(task\/\d+\/)?(root|cwd)$/

/**
 * The same file by a path with no link in it. It need not exist: from the first name that does not, the path is kept
 * as it is. `onLookup` runs before each name is looked up in an existing folder.
 */
export const realFile: (
  backend: VfsBackend,
  file: File,
  onLookup?: (folder: File, name: string) => Effect.Effect<void, IOError>
) => Effect.Effect<File, IOError> = Effect.fnUntraced(function* (backend, file, onLookup) {
  const names = file.path.split("/")
  let real = at(file, "/")
  for (let links = 0, name = names.shift(); name !== undefined; name = names.shift()) {
    if (name === "..") real = folderOf(real)
    if (name === "" || name === "." || name === "..") continue
    if (onLookup) yield* onLookup(real, name)
    const next = entryOf(real, name)
    const type = (yield* ifExists(backend.stat(next, PROCESS_FOLDER.test(next.path))))?.type
    if (type === "SymbolicLink") {
      if (++links > LINK_LIMIT) return yield* failure("TooManyLinks", "follow", file, "its symbolic links form a loop")
      // It may have been replaced since.
      const target = yield* Effect.orElseSucceed(backend.readLink(next), () => name)
      if (target.startsWith("/")) real = at(file, "/")
      names.unshift(...target.split("/"))
    } else if (type === "Directory") real = next
    else return names.filter((rest) => rest !== "" && rest !== ".").reduce(entryOf, next)
  }
  return real
})

/** As `realFile`, but a link at the end stays. */
export const inRealFolder = (backend: VfsBackend, file: File): Effect.Effect<File, IOError> =>
  file.path === "/"
    ? Effect.succeed(file)
    : Effect.map(realFile(backend, folderOf(file)), (folder) => entryOf(folder, nameOf(file)))
