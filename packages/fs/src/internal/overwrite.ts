/** Saves a file that cannot be renamed over, by copying its finished draft into it. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Draft, VfsBackend } from "../VfsBackend.ts"
import { etagOf } from "./load.ts"
import { failure, type File } from "./location.ts"
import { isAllowed } from "./metadata.ts"
import { syncName } from "./service.ts"

const STEP = 1024 * 1024

/**
 * The draft, which has been synced, first gets the lasting name `recovery`, and keeps it for as long as the file holds
 * neither content whole. The part that makes the file longer goes to the disk next, so that a full disk is met while
 * the old content can still be had back. It gives the new entity tag.
 */
export const overwrite: (
  backend: VfsBackend,
  target: File,
  draft: Draft,
  recovery: File
) => Effect.Effect<string, IOError.IOError> = Effect.fnUntraced(function* (
  backend: VfsBackend,
  target: File,
  draft: Draft,
  recovery: File
) {
  const file = yield* backend.open(target, { access: "write" })
  const [old, { size }] = [yield* file.stat, yield* draft.stat]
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
    Effect.andThen(forget, leaving("it has its old content")(error))

  yield* draft.publish(recovery, false)
  yield* Effect.catch(syncName(backend, recovery), giveUp)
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
