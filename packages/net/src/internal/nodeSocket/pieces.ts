/** Turns what a Node stream was given to write into bytes. */

export interface Piece {
  readonly chunk: string | Uint8Array
  readonly encoding: BufferEncoding
}

/** A larger piece is not worth copying to save a system call. */
const JOINED_BYTES = 16 * 1024

export const toBytes = (chunk: Piece["chunk"], encoding: BufferEncoding): Uint8Array =>
  typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk

/** At least one part, with each run of small pieces made into one. */
export const joined = (pieces: ReadonlyArray<Piece>): ReadonlyArray<Uint8Array> => {
  const parts: Array<Uint8Array> = []
  for (let from = 0; from < pieces.length;) {
    let [to, size] = [from, 0]
    for (; to < pieces.length && pieces[to]!.chunk.length <= JOINED_BYTES; to++) {
      const { chunk, encoding } = pieces[to]!
      size += typeof chunk === "string" ? Buffer.byteLength(chunk, encoding) : chunk.length
    }
    if (to - from <= 1) {
      parts.push(toBytes(pieces[from]!.chunk, pieces[from++]!.encoding))
      continue
    }
    const run = Buffer.allocUnsafe(size)
    let at = 0
    for (; from < to; from++) {
      const { chunk, encoding } = pieces[from]!
      if (typeof chunk === "string") at += run.write(chunk, at, encoding)
      else at += (run.set(chunk, at), chunk.length)
    }
    // The length of hex and base64 is only a bound.
    parts.push(at === size ? run : run.subarray(0, at))
  }
  return parts
}
