/**
 * Lets a splice use the same few large buffers again. The collector is slow to notice them, so without this a long
 * copy holds tens of megabytes of garbage. As with Node's own, what lies beyond a chunk in its buffer is not cleared.
 */
import { markAsUntransferable } from "node:worker_threads"

export const LARGE_BYTES = 256 * 1024
/** Less than this is copied out of a large buffer. */
const LEAST_BYTES = LARGE_BYTES / 4
const MOST_SPARE = 4

const spare: Array<Uint8Array> = []
/** Chunks of which no caller has any part. A chunk that is cut up is replaced by other views, and so drops out. */
const unshared = new WeakSet<Uint8Array>()

export const allocate = (size: number): Uint8Array =>
  (size === LARGE_BYTES ? spare.pop() : undefined) ?? Buffer.allocUnsafeSlow(size)

const keep = (buffer: ArrayBufferLike): void => {
  if (spare.length < MOST_SPARE) spare.push(new Uint8Array(buffer))
}

/** The first `count` bytes of an allocated buffer, which must not be used again. */
export const toChunk = ({ buffer, length }: Uint8Array, count: number): Uint8Array => {
  const chunk = new Uint8Array(buffer, 0, count)
  if (length !== LARGE_BYTES) return chunk
  if (count >= LEAST_BYTES) return (unshared.add(chunk), chunk)
  keep(buffer)
  return chunk.slice()
}

/** For a chunk that a caller gets to keep. */
export const share = (chunk: Uint8Array): void => {
  if (chunk.length >= LEAST_BYTES) unshared.delete(chunk)
}

/** For a chunk that has been written, and is no longer needed. */
export const recycle = (chunk: Uint8Array): void => {
  if (chunk.length >= LEAST_BYTES && unshared.delete(chunk)) keep(chunk.buffer)
}

const SLAB_BYTES = 8 * 1024
let slab = new ArrayBuffer(0)
let used = 0

/** Making an ArrayBuffer costs more than a small read does, so small copies share one, as Node's own Buffers do. */
export const copyOut = (source: Uint8Array, length: number): Uint8Array => {
  const isSmall = length <= SLAB_BYTES / 4
  if (isSmall && used + length > slab.byteLength) {
    markAsUntransferable((slab = new ArrayBuffer(SLAB_BYTES)))
    used = 0
  }
  const copy = isSmall ? new Uint8Array(slab, used, length) : new Uint8Array(Buffer.allocUnsafeSlow(length).buffer)
  if (isSmall) used += (length + 7) & ~7
  copy.set(source.subarray(0, length))
  return copy
}
