/** Makes and removes folders and temporary files. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { randomBytes } from "node:crypto"
import { tmpdir } from "node:os"
import type { VfsBackend } from "../VfsBackend.ts"
import { child, entryOf, failure, type File, folderOf, fromPath } from "./location.ts"
import { backendOf, ifExists, unless, type Vfs } from "./service.ts"

type Step = Effect.Effect<void, IOError>

/** It succeeds if the folder is there already. */
export const makeFolders = (backend: VfsBackend, folder: File, mode: number): Step => {
  const make = Effect.catchReason(backend.makeDirectory(folder, mode), "IOError", "Exists", () =>
    Effect.flatMap(ifExists(backend.stat(folder, true)), (stat) =>
      stat?.type === "Directory" ? Effect.void : failure("Exists", "make the folder", folder, "a file has its name")
    )
  )
  return Effect.catchIf(
    make,
    ({ reason }) => reason._tag === "NotFound" && folder.path !== "/",
    () => Effect.andThen(makeFolders(backend, folderOf(folder), mode | 0o300), make)
  )
}

/** Follows no link. With `isOurs`, it also opens up folders whose mode forbids it. */
export const removeTree: (backend: VfsBackend, file: File, isOurs?: boolean) => Step = Effect.fnUntraced(function* (
  backend,
  file,
  isOurs = false
) {
  if (file.path === "/") return yield* failure("InvalidArgument", "remove", file, "it is the root folder")
  if ((yield* backend.stat(file, false)).type === "Directory") {
    if (isOurs) yield* Effect.ignore(backend.setAttributes(file, { mode: 0o700 }, false))
    yield* Stream.runForEach(backend.list(file, false), ({ name, type }) => {
      const entry = entryOf(file, name)
      return unless("NotFound")(type === "Directory" ? removeTree(backend, entry, isOurs) : backend.remove(entry))
    })
  }
  yield* backend.remove(file)
})

/** For clean-up, which has nobody to fail to. */
export const discard = (backend: VfsBackend, file: File): Effect.Effect<void> =>
  Effect.catch(Effect.asVoid(ifExists(removeTree(backend, file, true))), (error) => Effect.logWarning(error.message))

export interface TemporaryOptions {
  /** By default the system's folder for temporary files. */
  readonly folder?: File | undefined
  readonly prefix?: string | undefined
  readonly suffix?: string | undefined
}

export const makeTemporary: (
  type: "File" | "Directory",
  options?: TemporaryOptions
) => Effect.Effect<File, IOError, Vfs | Scope.Scope> = Effect.fnUntraced(function* (type, options = {}) {
  const { folder = fromPath(tmpdir()), prefix = "", suffix = "" } = options
  const file = child(folder, prefix + randomBytes(8).toString("hex") + suffix)
  const backend = yield* backendOf(file, "create")
  if (options.folder === undefined) yield* makeFolders(backend, folder, 0o777)
  const create: Effect.Effect<unknown, IOError> =
    type === "Directory"
      ? backend.makeDirectory(file, 0o700)
      : Effect.scoped(backend.open(file, { access: "write", create: "exclusive", mode: 0o600 }))
  yield* Effect.acquireRelease(create, () => discard(backend, file))
  return file
})
