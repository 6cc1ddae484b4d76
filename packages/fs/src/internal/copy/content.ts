/** Copies one file's content into a draft, on any pair of backends. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type { Draft, Handle } from "../../VfsBackend.ts"
import { kernelCopy } from "../local/kernelCopy.ts"
import { failure, type File } from "../location.ts"
import { runsOf } from "../zeros.ts"

const STEP = 1024 * 1024
const BLOCK = 4096

type Step = Effect.Effect<void, IOError>

/** Writes all but the blocks that are zero. */
const writeSparsely = Effect.fnUntraced(function* (to: Handle, bytes: Uint8Array, position: number) {
  for (const { start, end, isZero } of runsOf(bytes, BLOCK)) {
    if (!isZero) yield* to.write(bytes.subarray(start, end), position + start)
  }
})

/** Goes on to the real end, whatever size the source claims. One that shrinks meanwhile fails with `Busy`. */
export const copyContent: (
  source: File,
  from: Handle,
  target: File,
  to: Draft,
  onProgress: (bytes: number) => Effect.Effect<void>
) => Step = Effect.fnUntraced(function* (source, from, target, to, onProgress) {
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
  if ((yield* from.stat).size < size) {
    return yield* failure("Busy", `copy ${source.toString()} to`, target, "the source shrank while it was being copied")
  }
  if ((yield* to.stat).size < position) yield* to.truncate(position)
  yield* onProgress(position)
})
