/**
 * What is in the trash, as the FreeDesktop.org Trash specification has it, so it is shared with file managers.
 * `File.trash` puts files there.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { move } from "./internal/copy.ts"
import { makeFolders, removeTree } from "./internal/folders.ts"
import { readStart } from "./internal/load.ts"
import { entryOf, failure, type File, folderOf, nameOf, pathBelow, resolve, root } from "./internal/location.ts"
import { backendOf, ifExists, type Vfs } from "./internal/service.ts"
import { type Can, existingCans } from "./internal/trash/cans.ts"
import * as Record from "./internal/trash/record.ts"
import type { VfsBackend } from "./VfsBackend.ts"

const ENDING = ".trashinfo"
const RECORD_LIMIT = 64 * 1024

export interface Item {
  /** Where it is now. */
  readonly file: File
  /** Where it was. */
  readonly original: File
  /** To the second. It is absent if the program that trashed it wrote no valid date. */
  readonly deleted: Option.Option<Date>
}

const recordOf = (file: File): File => entryOf(folderOf(folderOf(file)), `info/${nameOf(file)}${ENDING}`)

const read = Effect.fnUntraced(function* (backend: VfsBackend, can: Can, file: File) {
  const record = recordOf(file)
  const { path, deleted } = yield* Record.parse(record, yield* readStart(backend, record, RECORD_LIMIT))
  const original = resolve(can.base, path)
  // Otherwise a drive could have files restored anywhere on the machine.
  if (!can.isHome && pathBelow(can.base, original) === undefined) {
    return yield* failure("InvalidData", "parse", record, "its Path is outside the volume")
  }
  return { file, original, deleted: Option.fromUndefinedOr(deleted) } satisfies Item
})

/**
 * The items of the home trash and of every mounted volume's, in no order. One whose information file is missing or
 * damaged is left out, with a warning in the log.
 */
export const list: Stream.Stream<Item, IOError, Vfs> = Stream.unwrap(
  Effect.gen(function* () {
    const backend = yield* backendOf(root, "list the trash of")
    const itemsOf = (can: Can): Stream.Stream<Item, IOError> => {
      const files = entryOf(can.folder, "files")
      return backend.list(files, false).pipe(
        Stream.catch((error) => (error.reason._tag === "NotFound" ? Stream.empty : Stream.fail(error))),
        Stream.mapEffect(({ name }) =>
          Effect.catch(read(backend, can, entryOf(files, name)), (error) =>
            Effect.as(Effect.logWarning(`The origin of a file in the trash is unknown. ${error.message}`), undefined)
          )
        ),
        Stream.filter((item) => item !== undefined)
      )
    }
    return Stream.flatMap(Stream.fromArray(yield* existingCans(backend, root)), itemsOf)
  })
)

const backendOfItem = Effect.fnUntraced(function* ({ file }: Item, operation: string) {
  const backend = yield* backendOf(file, operation)
  if (nameOf(folderOf(file)) !== "files" || !(yield* ifExists(backend.stat(recordOf(file), false)))) {
    return yield* failure("NotFound", operation, file, "it is not in a trash")
  }
  return backend
})

/** The record goes if the file has, however the removal ends. */
const takeOut = <R>(
  backend: VfsBackend,
  { file }: Item,
  removal: Effect.Effect<unknown, IOError, R>
): Effect.Effect<unknown, IOError, R> =>
  Effect.onExit(removal, () =>
    Effect.flatMap(ifExists(backend.stat(file, false)), (left) =>
      left ? Effect.void : Effect.asVoid(ifExists(backend.remove(recordOf(file))))
    )
  )

export interface RestoreOptions {
  /** In place of where it was. */
  readonly to?: File | undefined
  /** Without it, a file that has taken its place fails the restore with `Exists`. */
  readonly overwrite?: boolean | undefined
}

/** Moves an item back, making the folders above it if they are gone, and returns where it is now. */
export const restore: (item: Item, options?: RestoreOptions) => Effect.Effect<File, IOError, Vfs> = Effect.fnUntraced(
  function* (item, { to = item.original, overwrite } = {}) {
    const backend = yield* backendOfItem(item, "restore")
    yield* makeFolders(yield* backendOf(to, "restore to"), folderOf(to), 0o777)
    yield* takeOut(backend, item, move(item.file, to, { overwrite }))
    return to
  }
)

/** Removes an item for good. Of a folder, an interruption leaves the rest in the trash. */
export const erase: (item: Item) => Effect.Effect<void, IOError, Vfs> = Effect.fnUntraced(function* (item) {
  const backend = yield* backendOfItem(item, "erase")
  yield* takeOut(backend, item, ifExists(removeTree(backend, item.file, true)))
})
