/** Copies one file's content into a draft, on any pair of backends, and makes backups. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type { Draft, Handle, VfsBackend } from "../VfsBackend.ts"
import { hiddenBeside } from "./hiddenName.ts"
import { kernelCopy } from "./local/kernelCopy.ts"
import { at, type File } from "./location.ts"
import { metadataCopier } from "./metadata.ts"
import { syncName } from "./service.ts"

const STEP = 1024 * 1024
const BLOCK = 4096

type Step = Effect.Effect<void, IOError>

/** Writes all but the blocks that are zero. */
const writeSparsely = Effect.fnUntraced(function* (to: Handle, bytes: Uint8Array, position: number) {
  const zeros = Buffer.alloc(BLOCK)
  let start = 0
  for (let block = 0; block < bytes.length; block += BLOCK) {
    if (!zeros.equals(bytes.subarray(block, block + BLOCK))) continue
    if (block > start) yield* to.write(bytes.subarray(start, block), position + start)
    start = block + BLOCK
  }
  if (start < bytes.length) yield* to.write(bytes.subarray(start), position + start)
})

/** Goes on to the real end, whatever size the source claims. */
export const copyContent: (
  from: Handle,
  to: Draft,
  target: File,
  onProgress: (bytes: number) => Effect.Effect<void>
) => Step = Effect.fnUntraced(function* (from, to, target, onProgress) {
  const { size, allocatedSize } = yield* from.stat
  const isSparse = allocatedSize < size
  let position = 0
  // Files under /sys take no room and claim a size that they do not have.
  if (from.descriptor && to.descriptor && size > 0 && (allocatedSize > 0 || size > 64 * 1024)) {
    const native = yield* Native.optional
    const ends = { from: from.descriptor.fd, to: to.descriptor.fd }
    if (native) position = yield* kernelCopy({ native, target, size, onProgress, ...ends })
  }
  const buffer = new Uint8Array(Math.min(STEP, Math.max(size - position, 4 * BLOCK)))
  for (let count; (count = yield* from.read(buffer, position)) > 0;) {
    const bytes = buffer.subarray(0, count)
    yield* isSparse ? writeSparsely(to, bytes, position) : to.write(bytes, position)
    yield* onProgress((position += count))
  }
  if ((yield* to.stat).size < position) yield* to.truncate(position)
  yield* onProgress(position)
})

/** Keeps a file as `name~`, which is replaced in one step. A hard link serves unless the file is about to be edited. */
export const backUp: (backend: VfsBackend, file: File, mayLink: boolean) => Step = Effect.fnUntraced(
  function* (backend: VfsBackend, file: File, mayLink: boolean) {
    const backup = at(file, `${file.path}~`)
    const hidden = hiddenBeside(file)
    const stat = yield* backend.stat(file, false)
    if (stat.type === "SymbolicLink") yield* backend.makeSymbolicLink(hidden, yield* backend.readLink(file))
    else if (!(mayLink && (yield* Effect.isSuccess(backend.makeHardLink(hidden, file))))) {
      const draft = yield* backend.draft(backup, 0o600)
      yield* copyContent(yield* backend.open(file, { access: "read" }), draft, backup, () => Effect.void)
      yield* metadataCopier()({ backend, file, stat }, draft)
      yield* draft.sync
      yield* draft.publish(backup, true)
      return yield* syncName(backend, backup)
    }
    // Renaming one link of a file over another does nothing, so the hidden name may outlive a success too.
    yield* Effect.ensuring(backend.rename(hidden, backup, true), Effect.ignore(backend.remove(hidden)))
  },
  Effect.scoped,
  Effect.uninterruptible
)
