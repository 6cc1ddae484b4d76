/** Finds the blocks that a file system may keep as holes. */

const ZEROS = Buffer.alloc(4096)

export interface Run {
  readonly start: number
  readonly end: number
  readonly isZero: boolean
}

/** Cuts bytes into runs of blocks that are all zero, and runs of other blocks. A block is at most 4 KiB. */
export const runsOf = (bytes: Uint8Array, block: number): Array<Run> => {
  const runs: Array<{ start: number; end: number; isZero: boolean }> = []
  for (let start = 0; start < bytes.length; start += block) {
    const end = Math.min(start + block, bytes.length)
    const isZero = bytes[start] === 0 && ZEROS.compare(bytes, start, end, 0, end - start) === 0
    const last = runs.at(-1)
    if (last?.isZero === isZero) last.end = end
    else runs.push({ start, end, isZero })
  }
  return runs
}
