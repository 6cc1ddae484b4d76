/**
 * Lets a splice use the same few large buffers again. The collector is slow to notice them, so without this a long
 * copy holds tens of megabytes of garbage.
 */
export const LARGE_BYTES = 256 * 1024
const MOST_SPARE = 4

const spare: Array<Uint8Array> = []
/** Chunks of which no caller has any part. A chunk that is cut up is replaced by other views, and so drops out. */
const unshared = new WeakSet<Uint8Array>()

export const allocate = (size: number): Uint8Array =>
  (size === LARGE_BYTES ? spare.pop() : undefined) ?? new Uint8Array(size)

/** The first `count` bytes of an allocated buffer, with nothing of an earlier use left behind them. */
export const toChunk = (buffer: Uint8Array, count: number): Uint8Array => {
  if (buffer.length !== LARGE_BYTES) return buffer.subarray(0, count)
  if (count < LARGE_BYTES) return buffer.fill(0, count).subarray(0, count)
  unshared.add(buffer)
  return buffer
}

/** For a chunk that a caller gets to keep. */
export const share = (chunk: Uint8Array): void => {
  if (chunk.length === LARGE_BYTES) unshared.delete(chunk)
}

/** For a chunk that has been written, and is no longer needed. */
export const recycle = (chunk: Uint8Array): void => {
  if (chunk.length === LARGE_BYTES && unshared.delete(chunk) && spare.length < MOST_SPARE) spare.push(chunk)
}
