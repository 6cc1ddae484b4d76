/** Finds whole messages in the chunks of a stream. Those that lie within one chunk are not copied. */
import { messageSize, PREFIX_BYTES } from "./message.ts"
import { Reader } from "./reader.ts"

/** A length is only a claim, so past this size a buffer grows with what has come. */
const TRUSTED_BYTES = 2 * 1024 * 1024
const GROWTH = 8
/** Less than this is not worth a read of its own. */
const DIRECT_BYTES = 16 * 1024

/**
 * `lent` is a reader whose bytes begin with the chunk, and will be overwritten. The result is where the next bytes
 * belong, if many do: a chunk that was read into it is not copied.
 */
export type Push = (chunk: Uint8Array, lent?: Reader) => Uint8Array | undefined

const nothing: Uint8Array = new Uint8Array(0)

export const makeFramer = (onMessage: (reader: Reader, offset: number, size: number) => void): Push => {
  /** The first `have` bytes of a message of which `need` are known to come. */
  let partial = nothing
  let have = 0
  let need = 0

  const append = (part: Uint8Array): void => {
    const isThere = part.buffer === partial.buffer && part.byteOffset === partial.byteOffset + have
    if (!isThere && have + part.length > partial.length) {
      const larger = Buffer.allocUnsafe(Math.min(need, Math.max(TRUSTED_BYTES, GROWTH * (have + part.length))))
      larger.set(partial.subarray(0, have))
      partial = larger
    }
    if (!isThere) partial.set(part, have)
    have += part.length
  }

  const complete = (): void => {
    const reader = new Reader(partial)
    need = messageSize(reader, 0)
    if (have < need) return
    partial = nothing
    have = 0
    onMessage(reader, 0, need)
  }

  return (chunk, lent) => {
    let offset = 0
    while (have > 0 && offset < chunk.length) {
      const part = chunk.subarray(offset, offset + need - have)
      offset += part.length
      append(part)
      if (have === need) complete()
    }
    for (let reader = lent; offset < chunk.length; offset += need) {
      const left = chunk.length - offset
      reader ??= new Reader(chunk)
      need = left < PREFIX_BYTES ? PREFIX_BYTES : messageSize(reader, offset)
      if (left < need) append(chunk.subarray(offset))
      else onMessage(reader, offset, need)
    }
    return partial.length - have >= DIRECT_BYTES ? partial.subarray(have) : undefined
  }
}
