import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import { failure, type File } from "../location.ts"
import { forLibc, forNode } from "../names.ts"
import { ifExists, unless } from "../service.ts"
import { stat } from "./attributes.ts"
import { act, AT_FDCWD, type Call, hasCode, libc } from "./calls.ts"

const RENAME_NOREPLACE = 1

/** Never replaces. Only where neither the kernel's flag nor a hard link can be used is there a gap after the check. */
const renameToNew = Effect.fnUntraced(function* (operation: string, from: File, to: File, plain: Call<void>) {
  const native = yield* Native.optional
  if (native !== undefined) {
    const declaration = "int renameat2(int, void *, int, void *, unsigned int)"
    const paths = [AT_FDCWD, forLibc(from.path), AT_FDCWD, forLibc(to.path)]
    const renaming = libc(native, operation, to, declaration, ...paths, RENAME_NOREPLACE)
    if ((yield* unless("InvalidArgument", "NotSupported")(renaming)) !== undefined) return
  }
  const unlink = (file: File): Call<void> => act(operation, to, (done) => Fs.unlink(forNode(file.path), done))
  if (yield* Effect.isSuccess(act(operation, to, (done) => Fs.link(forNode(from.path), forNode(to.path), done)))) {
    return yield* Effect.tapError(unlink(from), () => Effect.ignore(unlink(to)))
  }
  if (yield* ifExists(stat(to, false))) return yield* failure("Exists", operation, to, "it exists already")
  yield* plain
})

export const rename = (operation: string, from: File, to: File, overwrite: boolean): Call<void> => {
  const plain = act(operation, to, (done) => Fs.rename(forNode(from.path), forNode(to.path), done))
  return Effect.uninterruptible(overwrite ? plain : renameToNew(operation, from, to, plain)).pipe(
    Effect.mapError((error) => {
      if (!hasCode(error, "EXDEV")) return error
      const { target, description, cause } = error
      return IOError.make("NotSupported", { operation, target, description, cause })
    })
  )
}
