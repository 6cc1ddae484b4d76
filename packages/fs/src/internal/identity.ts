/** Tells whether two names lead to one thing, which their text cannot: links and mounts give it many paths. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Stat } from "../FileInfo.ts"
import type { VfsBackend } from "../VfsBackend.ts"
import { inRealFolder } from "./links.ts"
import { type File, folderOf, nameOf } from "./location.ts"
import { ifExists } from "./service.ts"

export const identityOf = ({ device, inode }: Pick<Stat, "device" | "inode">): string => `${device}:${inode}`

/** As a file system that ignores case would have it. */
const folded = (file: File): string => nameOf(file).normalize().toLowerCase()

/** Whether replacing one would replace the other. Two hard links of a file are two entries. */
export const isSameEntry: (backend: VfsBackend, a: File, b: File) => Effect.Effect<boolean, IOError> =
  Effect.fnUntraced(function* (backend, a, b) {
    const [first, second] = yield* Effect.forEach([a, b], (file) => ifExists(backend.stat(file, false)))
    if (!first || !second || identityOf(first) !== identityOf(second)) return false
    if (first.linkCount === 1) return true
    const [here, there] = [yield* backend.stat(folderOf(a), true), yield* backend.stat(folderOf(b), true)]
    return identityOf(here) === identityOf(there) && folded(a) === folded(b)
  })

/** Whether `folder` is among the folders above `file`, which need not exist. */
export const isInside: (backend: VfsBackend, file: File, folder: Stat) => Effect.Effect<boolean, IOError> =
  Effect.fnUntraced(function* (backend, file, folder) {
    for (let above = yield* inRealFolder(backend, file); above.path !== "/";) {
      const stat = yield* ifExists(backend.stat((above = folderOf(above)), true))
      if (stat && identityOf(stat) === identityOf(folder)) return true
    }
    return false
  })
