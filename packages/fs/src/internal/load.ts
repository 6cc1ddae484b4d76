/** Reads a file, or a part of it, into memory. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Stat } from "../FileInfo.ts"
import type { Handle, VfsBackend } from "../VfsBackend.ts"
import { failure, type File } from "./location.ts"

const STEP = 64 * 1024

/** The inode is part of it because a save by renaming can fall within one tick of the file system's clock. */
export const etagOf = ({ modified, size, inode }: Stat): string => `${modified}:${size}:${inode}`

/** Reads until the end or `length` bytes. The size is only a hint: files under /proc say they have none. */
export const readRange: (
  handle: Handle,
  offset: number,
  length: number,
  size: number
) => Effect.Effect<Uint8Array, IOError> = Effect.fnUntraced(function* (handle, offset, length, size) {
  let buffer = new Uint8Array(Math.min(length, size > offset ? size - offset + 1 : STEP))
  let filled = 0
  while (filled < length) {
    if (filled === buffer.length) {
      const larger = new Uint8Array(Math.min(length, filled * 2 + STEP))
      larger.set(buffer)
      buffer = larger
    }
    const count = yield* handle.read(buffer.subarray(filled), offset + filled)
    if (count === 0) break
    filled += count
  }
  return buffer.length - filled > 1 ? buffer.slice(0, filled) : buffer.subarray(0, filled)
})

/** The start of a regular file. Nothing else is opened, since opening a device or a FIFO has effects. */
export const readStart: (backend: VfsBackend, file: File, length: number) => Effect.Effect<Uint8Array, IOError> =
  Effect.fnUntraced(function* (backend: VfsBackend, file: File, length: number) {
    const { type, size } = yield* backend.stat(file, true)
    if (type !== "File") return yield* failure("InvalidData", "read", file, "it is not a regular file")
    return yield* readRange(yield* backend.open(file, { access: "read" }), 0, length, size)
  }, Effect.scoped)
