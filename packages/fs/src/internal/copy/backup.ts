/** Keeps a file as `name~` before it is replaced, in a way that can be taken back. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { VfsBackend } from "../../VfsBackend.ts"
import { hiddenBeside } from "../hiddenName.ts"
import { at, failure, type File } from "../location.ts"
import { metadataCopier } from "../metadata.ts"
import { ifExists, syncName } from "../service.ts"
import { copyContent } from "./content.ts"

export interface Backup {
  /** For when the file was not changed after all: brings the older backup back. */
  readonly undo: Effect.Effect<void>
  /** For when the file was replaced in vain: brings both it and the older backup back. */
  readonly revert: Effect.Effect<void>
}

export const noBackup: Backup = { undo: Effect.void, revert: Effect.void }

export const backupOf = (file: File): File => at(file, `${file.path}~`)

const duplicate = Effect.fnUntraced(function* (backend: VfsBackend, file: File, twin: File, mayLink: boolean) {
  const stat = yield* backend.stat(file, false)
  if (stat.type === "SymbolicLink") return yield* backend.makeSymbolicLink(twin, yield* backend.readLink(file))
  if (mayLink && (yield* Effect.isSuccess(backend.makeHardLink(twin, file)))) return
  const draft = yield* backend.draft(backupOf(file), 0o600)
  yield* copyContent(file, yield* backend.open(file, { access: "read" }), backupOf(file), draft, () => Effect.void)
  yield* metadataCopier()({ backend, file, stat }, draft)
  yield* draft.sync
  yield* draft.publish(twin, false)
}, Effect.scoped)

/** A hard link serves unless the file is about to be edited. The older backup is kept aside until the scope ends. */
export const backUp: (
  backend: VfsBackend,
  file: File,
  mayLink: boolean
) => Effect.Effect<Backup, IOError, Scope.Scope> = Effect.fnUntraced(function* (backend, file, mayLink) {
  const [backup, fresh, aside] = [backupOf(file), hiddenBeside(file), hiddenBeside(file)]
  const older = yield* ifExists(backend.stat(backup, false))
  if (older?.type === "Directory") return yield* failure("IsDirectory", "make the backup", backup, "it is a folder")
  yield* duplicate(backend, file, fresh, mayLink)

  let isOlderSpare = false
  yield* Effect.addFinalizer(() => (isOlderSpare ? Effect.ignore(backend.remove(aside)) : Effect.void))
  const takingBack = (step: Effect.Effect<void, IOError>): Effect.Effect<void> =>
    Effect.suspend(() => {
      isOlderSpare = false
      const olderBack = older ? backend.rename(aside, backup, true) : Effect.asVoid(ifExists(backend.remove(backup)))
      return Effect.catch(Effect.andThen(step, olderBack), ({ message }) =>
        Effect.logWarning(older ? `${message}. The older backup is in ${aside.toString()}` : message)
      )
    })
  const undo = takingBack(Effect.void)

  yield* Effect.gen(function* () {
    if (older) yield* backend.rename(backup, aside, false)
    yield* Effect.tapError(Effect.andThen(backend.rename(fresh, backup, true), syncName(backend, backup)), () => undo)
  }).pipe(Effect.tapError(() => Effect.ignore(backend.remove(fresh))))
  isOlderSpare = older !== undefined
  return { undo, revert: takingBack(backend.rename(backup, file, true)) }
}, Effect.uninterruptible)
