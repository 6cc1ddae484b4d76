/** Copies between two descriptors inside the kernel: by sharing blocks, or else range by range, leaving out holes. */
import type { IOError } from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import { type File, folderOf } from "../location.ts"
import { hasCode, libc } from "./calls.ts"
import { traitsOf } from "./fileSystems.ts"

const FICLONE = 0x40049409
const FALLOC_FL_KEEP_SIZE = 1
const SEEK_SET = 0
const SEEK_END = 2
const SEEK_DATA = 3
const SEEK_HOLE = 4
/** What an interruption waits for at most. */
const STEP = 16 * 1024 * 1024

export interface KernelCopy {
  readonly native: Native
  readonly target: File
  readonly from: number
  readonly to: number
  readonly size: number
  readonly onProgress: (bytes: number) => Effect.Effect<void>
}

/** Returns how far it got. Whatever stopped it, plain reads and writes go on from there, and report it if it is real. */
export const kernelCopy: (copy: KernelCopy) => Effect.Effect<number> = Effect.fnUntraced(function* ({
  native,
  target,
  from,
  to,
  size,
  onProgress
}) {
  const call = (declaration: string, ...parameters: ReadonlyArray<unknown>): Effect.Effect<number, IOError> =>
    libc(native, "copy to", target, declaration, ...parameters)
  const seek = (fd: number, position: number, whence: number): Effect.Effect<number, IOError> =>
    call("long lseek(int, long, int)", fd, position, whence)
  if (yield* Effect.isSuccess(call("int ioctl(int, unsigned long, long)", to, FICLONE, from))) {
    return yield* Effect.orElseSucceed(seek(to, 0, SEEK_END), () => 0)
  }

  const byRange = (at: number, length: number): Effect.Effect<number, IOError> => {
    const offsets = [BigInt64Array.of(BigInt(at)), BigInt64Array.of(BigInt(at))]
    return call(
      "long copy_file_range(int, void *, int, void *, size_t, unsigned int)",
      from,
      offsets[0],
      to,
      offsets[1],
      length,
      0
    )
  }
  /** This one works between file systems. */
  const bySending = (at: number, length: number): Effect.Effect<number, IOError> =>
    Effect.andThen(
      seek(to, at, SEEK_SET),
      call("long sendfile(int, int, void *, size_t)", to, from, BigInt64Array.of(BigInt(at)), length)
    )

  const reserves = size > STEP && (yield* traitsOf(folderOf(target))).likesReserving
  const reserve = (at: number, length: number): Effect.Effect<unknown> =>
    reserves
      ? Effect.ignore(call("int fallocate(int, int, long, long)", to, FALLOC_FL_KEEP_SIZE, at, length))
      : Effect.void

  let position = 0
  const copyBy = Effect.fnUntraced(function* (move: typeof byRange) {
    while (position < size) {
      const data = yield* Effect.catchIf(
        seek(from, position, SEEK_DATA),
        (error) => hasCode(error, "ENXIO"),
        () => Effect.undefined
      )
      // With no more data, the rest is a hole as far as the file now goes.
      position = data ?? Math.max(position, yield* seek(from, 0, SEEK_END))
      if (data === undefined || position >= size) return
      const end = Math.min(size, yield* seek(from, position, SEEK_HOLE))
      if (end <= position) return
      while (position < end) {
        const length = Math.min(STEP, end - position)
        const count = yield* Effect.andThen(reserve(position, length), move(position, length))
        if (count === 0) return
        yield* onProgress((position += count))
      }
    }
  })
  yield* Effect.ignore(Effect.catch(copyBy(byRange), () => copyBy(bySending)))
  return Math.min(position, size)
})
