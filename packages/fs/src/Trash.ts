/**
 * What is in the trash, as the FreeDesktop.org Trash specification has it, so it is shared with file managers.
 * `File.trash` puts files there. The `directorysizes` cache is not written.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { move } from "./internal/copy.ts"
import { makeFolders, removeTree } from "./internal/folders.ts"
import { type File, folderOf, root } from "./internal/location.ts"
import { backendOf, ifExists, type Vfs } from "./internal/service.ts"
import { type Can, contentsOf, existingCans } from "./internal/trash/cans.ts"
import { emptyCans } from "./internal/trash/empty.ts"
import { confirm, readItem, takeOut } from "./internal/trash/item.ts"

/** Once it has left the trash, restoring or erasing it fails with `NotFound`, though another file has taken its place. */
export interface Item {
  /** Where it is now. */
  readonly file: File
  /** Where it was. */
  readonly original: File
  /** To the second. It is absent if the program that trashed it wrote no valid date. */
  readonly deleted: Option.Option<Date>
  /** Opaque. It tells this item from a later one in its place. Without it, `original` and `deleted` have to. */
  readonly stamp?: string | undefined
}

/**
 * The items of the home trash and of every mounted volume's, in no order. One whose information file is missing or
 * damaged is left out, with a warning in the log, and so is a volume whose trash cannot be read. So is one that claims
 * to come from outside its volume.
 */
export const list: Stream.Stream<Item, IOError, Vfs> = Stream.unwrap(
  Effect.gen(function* () {
    const backend = yield* backendOf(root, "list the trash of")
    const itemsOf = (can: Can): Stream.Stream<Item, IOError> =>
      contentsOf(backend, can, "files").pipe(
        Stream.catch((error) =>
          can.isHome
            ? Stream.fail(error)
            : Stream.fromEffectDrain(Effect.logWarning(`The trash of a volume is left out. ${error.message}`))
        ),
        Stream.mapEffect((file) =>
          Effect.catch(readItem(backend, can, file), (error) =>
            Effect.as(Effect.logWarning(`The origin of a file in the trash is unknown. ${error.message}`), undefined)
          )
        ),
        Stream.filter((item) => item !== undefined)
      )
    return Stream.flatMap(Stream.fromArray(yield* existingCans(backend, root)), itemsOf)
  })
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
    const backend = yield* backendOf(item.file, "restore")
    yield* confirm(backend, item, "restore")
    yield* makeFolders(yield* backendOf(to, "restore to"), folderOf(to), 0o777)
    yield* takeOut(backend, item.file, move(item.file, to, { overwrite }))
    return to
  }
)

/** Removes an item for good. Of a folder, an interruption leaves the rest in the trash. */
export const erase: (item: Item) => Effect.Effect<void, IOError, Vfs> = Effect.fnUntraced(function* (item) {
  const backend = yield* backendOf(item.file, "erase")
  yield* confirm(backend, item, "erase")
  yield* takeOut(backend, item.file, ifExists(removeTree(backend, item.file, true)))
})

/**
 * Removes everything in the home trash and in every mounted volume's for good, also what `list` leaves out as damaged.
 * It goes on past what cannot be removed, and then fails as the first of those did.
 */
export const empty: Effect.Effect<void, IOError, Vfs> = Effect.gen(function* () {
  const backend = yield* backendOf(root, "empty the trash of")
  yield* emptyCans(backend, yield* existingCans(backend, root))
})
