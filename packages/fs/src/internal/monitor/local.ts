/** Watches local files: with inotify where it sees everything, and otherwise by scanning. */
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type { VfsBackend } from "../../VfsBackend.ts"
import { realFile } from "../links.ts"
import { traitsOf } from "../local/fileSystems.ts"
import { type File, folderOf } from "../location.ts"
import * as MountInfo from "../mountInfo.ts"
import { byHints } from "./hinted.ts"
import { byInotify } from "./notified.ts"
import type { Request, Watching } from "./request.ts"

/** A folder's watch hears nothing of what is done to a file through a hard link or a mount in another folder. */
const hasOtherNames = (backend: VfsBackend, file: File): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const { type, linkCount } = yield* backend.stat(file, true)
    if (type !== "File" || linkCount > 1) return type === "File"
    const { path } = yield* realFile(backend, file)
    return (yield* MountInfo.read).some(({ mountPoint }) => mountPoint.path === path)
  }).pipe(Effect.orElseSucceed(() => false))

const isNotified = Effect.fnUntraced(function* (backend: VfsBackend, file: File) {
  if (yield* hasOtherNames(backend, file)) return false
  while (file.path !== "/" && !(yield* Effect.isSuccess(backend.stat(file, true)))) file = folderOf(file)
  return (yield* traitsOf(file)).isOnThisMachine
})

export const watchLocal: (backend: VfsBackend, request: Request) => Watching = Effect.fnUntraced(
  function* (backend, request) {
    const { file } = request
    const [native, isLocal] = [yield* Native.optional, yield* isNotified(backend, file)]
    if (native === undefined || !isLocal) return yield* byHints(backend, request, isLocal)
    let wasReady = false
    const ready: Request["ready"] = (list) => {
      wasReady = true
      return request.ready(list)
    }
    const error = yield* Effect.flip(Effect.scoped(byInotify(native, backend, { ...request, ready })))
    yield* Effect.logWarning(`Polling ${file.toString()} instead. ${error.message}`)
    const overflow = Effect.sync(() => request.emit({ _tag: "Overflow", file }))
    return yield* byHints(backend, wasReady ? { ...request, ready: () => overflow, isResumed: true } : request, false)
  }
)
