/** Removes all that is in trash folders. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { VfsBackend } from "../../VfsBackend.ts"
import { removeTree } from "../folders.ts"
import { entryOf, type File, nameOf } from "../location.ts"
import { ifExists, unless } from "../service.ts"
import { type Can, contentsOf } from "./cans.ts"
import { ENDING, takeOut } from "./item.ts"

/** A record is written before its file arrives, so a new one that has none may be another program's work under way. */
const GRACE_NANOS = 60_000_000_000n

const removeIfStray = Effect.fnUntraced(function* (backend: VfsBackend, can: Can, record: File) {
  const name = nameOf(record)
  if (!name.endsWith(ENDING)) return
  if (yield* ifExists(backend.stat(entryOf(can.folder, `files/${name.slice(0, -ENDING.length)}`), false))) return
  const { modified } = yield* backend.stat(record, false)
  if ((yield* Clock.currentTimeNanos) - modified > GRACE_NANOS) yield* backend.remove(record)
})

/** It goes on past what cannot be removed, and then fails as the first of those did. */
export const emptyCans: (backend: VfsBackend, cans: ReadonlyArray<Can>) => Effect.Effect<void, IOError> =
  Effect.fnUntraced(function* (backend, cans) {
    let first: IOError | undefined
    const attempt = (step: Effect.Effect<unknown, IOError>): Effect.Effect<unknown> =>
      Effect.catch(ifExists(step), (error) => Effect.sync(() => (first ??= error)))
    for (const can of cans) {
      // A file with the longest of names can have no record.
      const erase = (file: File) => unless("FilenameTooLong")(takeOut(backend, file, removeTree(backend, file, true)))
      yield* attempt(Stream.runForEach(contentsOf(backend, can, "files"), (file) => attempt(erase(file))))
      yield* attempt(
        Stream.runForEach(contentsOf(backend, can, "info"), (record) => attempt(removeIfStray(backend, can, record)))
      )
      yield* attempt(backend.remove(entryOf(can.folder, "directorysizes")))
    }
    if (first) yield* first
  })
