/** Finds whole messages in the chunks of a stream. Those that lie within one chunk are not copied. */
import { messageSize, PREFIX_BYTES } from "./message.ts"
import { Reader } from "./reader.ts"

export const makeFramer = (
  onMessage: (reader: Reader, offset: number, size: number) => void
): ((chunk: Uint8Array) => void) => {
  // A length is only a claim, so nothing is allocated for a message until all of it has come.
  let parts: Array<Uint8Array> = []
  let have = 0
  let need = 0

  const scan = (chunk: Uint8Array): void => {
    const reader = new Reader(chunk)
    for (let offset = 0; offset < chunk.length; offset += need) {
      const left = chunk.length - offset
      need = left < PREFIX_BYTES ? PREFIX_BYTES : messageSize(reader, offset)
      if (left < need) {
        parts = [chunk.subarray(offset)]
        have = left
        return
      }
      onMessage(reader, offset, need)
    }
  }

  return (chunk) => {
    while (have > 0 && chunk.length > 0) {
      const part = chunk.subarray(0, need - have)
      chunk = chunk.subarray(part.length)
      parts.push(part)
      have += part.length
      if (have < need) return
      const joined = Buffer.concat(parts, need)
      parts = []
      have = 0
      scan(joined)
    }
    if (chunk.length > 0) scan(chunk)
  }
}
