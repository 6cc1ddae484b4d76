/** Saves a file that cannot be renamed over, by copying its finished draft into it. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Draft, Handle, VfsBackend } from "../VfsBackend.ts"
import { etagOf } from "./load.ts"
import { failure, type File } from "./location.ts"
import { isAllowed } from "./metadata.ts"
import { syncName, unless } from "./service.ts"
import { runsOf } from "./zeros.ts"

const STEP = 1024 * 1024
/** The smallest that any file system has. */
const BLOCK = 512

/** Writes zeros where there are zeros, which changes no byte and makes the disk give the holes their blocks. */
const fillHoles = Effect.fnUntraced(function* (backend: VfsBackend, target: File, file: Handle, length: number) {
  const reader = yield* unless("PermissionDenied")(backend.open(target, { access: "read" }))
  const buffer = new Uint8Array(Math.min(STEP, length))
  let hasWritten = false
  for (let position = 0, count = 1; reader && position < length && count > 0; position += count) {
    count = yield* reader.read(buffer.subarray(0, length - position), position)
    for (const { start, end, isZero } of runsOf(buffer.subarray(0, count), BLOCK)) {
      if (isZero) yield* file.write(buffer.subarray(start, end), position + start)
      hasWritten ||= isZero
    }
  }
  if (hasWritten) yield* file.sync
}, Effect.scoped)

/**
 * The draft, which has been synced, first gets the lasting name `recovery`, and keeps it for as long as the file holds
 * neither content whole. What needs new blocks, the holes and the part that makes the file longer, goes to the disk
 * next, so that a full disk is met while the old content can still be had back. `onIntact` runs after a failure that
 * leaves the old content. It gives the new entity tag.
 */
export const overwrite: (
  backend: VfsBackend,
  target: File,
  draft: Draft,
  recovery: File,
  onIntact: Effect.Effect<void>
) => Effect.Effect<string, IOError.IOError> = Effect.fnUntraced(function* (
  backend: VfsBackend,
  target: File,
  draft: Draft,
  recovery: File,
  onIntact: Effect.Effect<void>
) {
  const [file, old, { size }] = yield* backend.open(target, { access: "write" }).pipe(
    Effect.flatMap((file) => Effect.all([Effect.succeed(file), file.stat, draft.stat])),
    Effect.tap(draft.publish(recovery, false)),
    Effect.tapError(() => onIntact)
  )
  const buffer = new Uint8Array(Math.min(STEP, size))
  const copy = Effect.fnUntraced(function* (from: number, to: number) {
    for (let count; from < to; from += count) {
      count = yield* draft.read(buffer.subarray(0, to - from), from)
      if (count === 0) return yield* failure("Eof", "save", target, "its draft was cut short")
      yield* file.write(buffer.subarray(0, count), from)
    }
  })
  const leaving =
    (state: string) =>
    ({ reason, description, cause }: IOError.IOError): IOError.IOError =>
      IOError.make(reason._tag, {
        operation: "save",
        target: target.toString(),
        description: `${description}; ${state}`,
        cause
      })
  const torn = leaving(`it is partly overwritten, and the whole new content is in ${recovery.toString()}`)
  const forget = Effect.ignore(backend.remove(recovery))
  const giveUp = (error: IOError.IOError): Effect.Effect<never, IOError.IOError> =>
    Effect.andThen(Effect.andThen(forget, onIntact), leaving("it has its old content")(error))

  yield* Effect.catch(syncName(backend, recovery), giveUp)
  yield* Effect.catch(fillHoles(backend, target, file, Math.min(size, old.size)), giveUp)
  if (size > old.size) {
    // A network file system tells of a full disk only when it is synced.
    yield* Effect.catch(Effect.andThen(copy(old.size, size), file.sync), (error) =>
      Effect.matchEffect(Effect.andThen(file.truncate(old.size), file.sync), {
        onFailure: () => torn(error),
        onSuccess: () => giveUp(error)
      })
    )
  }
  yield* Effect.mapError(Effect.all([copy(0, Math.min(size, old.size)), file.truncate(size), file.sync]), torn)
  yield* forget
  // Writing clears set-id bits.
  if ((yield* file.stat).mode !== old.mode) yield* isAllowed(backend.setAttributes(target, { mode: old.mode }, true))
  return etagOf(yield* file.stat)
}, Effect.scoped)
