/** Reads an item of a trash, and tells whether its slot still holds it. Programs reuse a slot as soon as it is free. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { createHash } from "node:crypto"
import type { Item } from "../../Trash.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { readStart } from "../load.ts"
import { entryOf, failure, type File, folderOf, nameOf, pathBelow, resolve } from "../location.ts"
import { ifExists, unless } from "../service.ts"
import type { Can } from "./cans.ts"
import * as Record from "./record.ts"

export const ENDING = ".trashinfo"
const RECORD_LIMIT = 64 * 1024

export const recordOf = (file: File): File => entryOf(folderOf(folderOf(file)), `info/${nameOf(file)}${ENDING}`)

/**
 * A record's text is the same for two files from one place in one second, so the stamp adds which files they are.
 * Empty files with the same record are as good as each other.
 */
export const stampOf: (backend: VfsBackend, file: File, record: Uint8Array) => Effect.Effect<string, IOError> =
  Effect.fnUntraced(function* (backend, file, record) {
    const hash = createHash("sha256").update(record)
    const { type, size, inode } = yield* backend.stat(file, false)
    if (type !== "File" || size > 0) {
      const info = yield* backend.stat(recordOf(file), true)
      hash.update(`${inode}:${info.inode}:${info.modified}`)
    }
    return hash.digest("base64url").slice(0, 22)
  })

export const readItem: (backend: VfsBackend, can: Can, file: File) => Effect.Effect<Item, IOError> = Effect.fnUntraced(
  function* (backend, can, file) {
    const record = recordOf(file)
    const bytes = yield* readStart(backend, record, RECORD_LIMIT)
    const { path, deleted } = yield* Record.parse(record, bytes)
    const original = resolve(can.base, path)
    // Otherwise a drive could have files restored anywhere on the machine.
    if (!can.isHome && pathBelow(can.base, original) === undefined) {
      return yield* failure("InvalidData", "parse", record, "its Path is outside the volume")
    }
    return { file, original, deleted: Option.fromUndefinedOr(deleted), stamp: yield* stampOf(backend, file, bytes) }
  }
)

/** Fails with `NotFound` unless the item is still in its slot. */
export const confirm: (backend: VfsBackend, item: Item, operation: string) => Effect.Effect<void, IOError> =
  Effect.fnUntraced(function* (backend, { file, original, deleted, stamp }, operation) {
    const reading = ifExists(readStart(backend, recordOf(file), RECORD_LIMIT))
    const bytes = nameOf(folderOf(file)) === "files" ? yield* reading : undefined
    if (bytes === undefined) return yield* failure("NotFound", operation, file, "it is not in a trash")
    const now = stamp && (yield* ifExists(stampOf(backend, file, bytes)))
    const record = now ? undefined : yield* unless("InvalidData")(Record.parse(file, bytes))
    const isSame = record
      ? original.path.endsWith(resolve(original, `/${record.path}`).path) &&
        Option.getOrUndefined(deleted)?.getTime() === record.deleted?.getTime()
      : now !== undefined && now === stamp
    if (!isSame) yield* failure("NotFound", operation, file, "it has left the trash, and another file has its place")
  })

/** The record goes if the file has, however the removal ends. */
export const takeOut = <R>(
  backend: VfsBackend,
  file: File,
  removal: Effect.Effect<unknown, IOError, R>
): Effect.Effect<unknown, IOError, R> =>
  Effect.onExit(removal, () =>
    Effect.flatMap(ifExists(backend.stat(file, false)), (left) =>
      left ? Effect.void : Effect.asVoid(ifExists(backend.remove(recordOf(file))))
    )
  )
