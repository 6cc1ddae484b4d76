/** Moves a file into a trash folder. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { randomBytes } from "node:crypto"
import type { Item } from "../../Trash.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { inRealFolder } from "../links.ts"
import { entryOf, failure, type File, nameOf, pathBelow } from "../location.ts"
import { shorten } from "../names.ts"
import { backendOf, ifExists, syncName, unless, type Vfs } from "../service.ts"
import { type Can, cansFor, prepare } from "./cans.ts"
import { stampOf } from "./item.ts"
import * as Record from "./record.ts"

/** Leaves room for a number and `.trashinfo`. */
const NAME_LIMIT = 220

/** The information file is made first, and exclusively, which is how programs that trash at once stay apart. */
const putAs = Effect.fnUntraced(
  function* (backend: VfsBackend, file: File, can: Can, name: string, record: Uint8Array) {
    const [info, trashed] = [entryOf(can.folder, `info/${name}.trashinfo`), entryOf(can.folder, `files/${name}`)]
    if (yield* ifExists(backend.stat(trashed, false))) return undefined
    const handle = yield* backend.open(info, { access: "write", create: "exclusive", mode: 0o600 })
    yield* Effect.all([
      handle.write(record, 0),
      handle.sync,
      syncName(backend, info),
      backend.rename(file, trashed, false)
    ]).pipe(Effect.tapError(() => Effect.ignore(backend.remove(info))))
    return trashed
  },
  Effect.scoped,
  Effect.uninterruptible,
  unless("Exists")
)

const putInto = Effect.fnUntraced(function* (backend: VfsBackend, file: File, can: Can) {
  yield* prepare(backend, can)
  const now = new Date(Math.floor((yield* Clock.currentTimeMillis) / 1000) * 1000)
  const record = yield* Record.format(can.isHome ? file.path : (pathBelow(can.base, file) ?? file.path), now)
  const name = shorten(nameOf(file), NAME_LIMIT)
  // The extension stays last, so that the trashed file keeps its type.
  const dot = name.indexOf(".", 1) < 0 ? name.length : name.indexOf(".", 1)
  for (let attempt = 1; ; attempt++) {
    const mark = attempt === 1 ? "" : `.${attempt < 10 ? attempt : randomBytes(6).toString("hex")}`
    const trashed = yield* putAs(backend, file, can, name.slice(0, dot) + mark + name.slice(dot), record)
    if (trashed === undefined) continue
    // The file is in the trash, whatever another program has done with it since.
    const stamp = yield* Effect.orElseSucceed(stampOf(backend, trashed, record), () => undefined)
    return { file: trashed, original: file, deleted: Option.some(now), stamp } satisfies Item
  }
})

export const trash: (file: File) => Effect.Effect<Item, IOError, Vfs> = Effect.fn("File.trash")(function* (given) {
  const backend = yield* backendOf(given, "trash")
  yield* backend.stat(given, false)
  const file = yield* inRealFolder(backend, given)
  const cans = yield* cansFor(backend, file)
  if (cans.some(({ folder }) => folder.path === file.path || pathBelow(folder, file) || pathBelow(file, folder))) {
    return yield* failure("InvalidArgument", "trash", given, "it is the trash, is in it, or holds it")
  }
  if (cans.length === 0) return yield* failure("NotSupported", "trash", given, "there is no trash folder for it")
  return yield* Effect.mapError(Effect.firstSuccessOf(cans.map((can) => putInto(backend, file, can))), (error) =>
    failure(error.reason._tag, "trash", given, error.message.replace("Could", "could"))
  )
})
