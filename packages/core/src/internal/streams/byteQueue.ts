import { recycle, share } from "./buffers.ts"
import type { Delimiter } from "./delimiter.ts"

const SMALL_BUFFER_BYTES = 8 * 1024
/** A view costs about a hundred bytes, so a peer that sends one byte at a time would multiply every limit by that. */
const TINY_BYTES = 128
const MOST_TINY = 256

/** The bytes a stream holds that nobody has read yet, kept as the chunks they came in. */
export class ByteQueue {
  length = 0
  /** How far the first byte is from the start of the stream. */
  position = 0
  private chunks: Array<Uint8Array> = []
  /** The first `searched` bytes are known not to end `sought`, so a search that is repeated stays linear. */
  private searched = 0
  private sought: Delimiter | undefined
  /** How many of the last chunks to come were tiny. Some may have been taken since. */
  private tiny = 0

  get firstLength(): number {
    return this.chunks[0]?.length ?? 0
  }

  push(bytes: Uint8Array): void {
    if (bytes.length === 0) return
    // Pushing onto an empty array makes room for seventeen, which an idle stream would go on holding.
    if (this.chunks.length === 0) this.chunks = [bytes]
    else this.chunks.push(bytes)
    this.length += bytes.length
    this.tiny = bytes.length < TINY_BYTES ? Math.min(this.tiny + 1, this.chunks.length) : 0
    if (this.tiny < MOST_TINY) return
    this.chunks.push(Buffer.concat(this.chunks.splice(-MOST_TINY)))
    this.tiny = 0
  }

  unshift(bytes: Uint8Array): void {
    if (bytes.length === 0) return
    this.chunks.unshift(bytes)
    this.position -= bytes.length
    this.length += bytes.length
    this.searched = 0
  }

  /** Where the first whole delimiter begins, or -1. */
  indexOf(delimiter: Delimiter): number {
    if (delimiter !== this.sought) this.searched = 0
    this.sought = delimiter
    const { find, lead } = delimiter
    let index = 0
    let start = 0
    if (this.searched > 0) {
      for (index = this.chunks.length, start = this.length; start > this.searched;) {
        start -= this.chunks[--index]!.length
      }
    }
    for (; index < this.chunks.length; index++) {
      const chunk = this.chunks[index]!
      for (let at = find(chunk, Math.max(0, this.searched - start)); at >= 0; at = find(chunk, at + 1)) {
        if (start + at >= lead.length && this.precedes(lead, index, at))
          return (this.searched = start + at) - lead.length
      }
      start += chunk.length
    }
    this.searched = this.length
    return -1
  }

  private precedes(lead: Uint8Array, index: number, offset: number): boolean {
    for (let left = lead.length; left > 0;) {
      if (offset === 0) offset = this.chunks[--index]!.length
      if (this.chunks[index]![--offset] !== lead[--left]) return false
    }
    return true
  }

  /** The first `length` bytes, left in the queue. The result may share memory with it. */
  peek(length: number): Uint8Array {
    const first = this.chunks[0]
    if (first !== undefined && first.length >= length)
      return first.length === length ? first : first.subarray(0, length)
    const joined = new Uint8Array(length)
    for (let index = 0, offset = 0; offset < length; index++) {
      const part = this.chunks[index]!.subarray(0, length - offset)
      joined.set(part, offset)
      offset += part.length
    }
    return joined
  }

  take(length: number): Uint8Array {
    let bytes = length === this.firstLength ? this.shift() : undefined
    if (bytes === undefined) {
      bytes = this.peek(length)
      this.drop(length)
    } else share(bytes)
    // A small result is copied, so that keeping it does not keep a large buffer alive.
    return Math.max(length * 4, SMALL_BUFFER_BYTES) < bytes.buffer.byteLength ? plain(bytes).slice() : plain(bytes)
  }

  takeInto(target: Uint8Array): number {
    let count = 0
    while (this.length > 0 && this.firstLength <= target.length - count) {
      const chunk = this.shift()!
      target.set(chunk, count)
      count += chunk.length
      recycle(chunk)
    }
    const rest = Math.min(this.length, target.length - count)
    if (rest === 0) return count
    target.set(this.peek(rest), count)
    this.drop(rest)
    return count + rest
  }

  shift(): Uint8Array | undefined {
    const first = this.chunks.length === 1 ? this.chunks.pop() : this.chunks.shift()
    if (first === undefined) return undefined
    this.length -= first.length
    this.position += first.length
    this.searched = 0
    return first
  }

  clear(): ReadonlyArray<Uint8Array> {
    this.length = this.searched = 0
    return this.chunks.splice(0)
  }

  drop(length: number): void {
    this.length -= length
    this.position += length
    this.searched = 0
    let whole = 0
    while (length > 0 && this.chunks[whole]!.length <= length) length -= this.chunks[whole++]!.length
    if (whole === 1) this.chunks.shift()
    else if (whole > 1) this.chunks.splice(0, whole)
    if (length > 0) this.chunks[0] = this.chunks[0]!.subarray(length)
  }
}

/** The same memory as a plain `Uint8Array`, because a Buffer's `slice` does not copy. */
const plain = (bytes: Uint8Array): Uint8Array =>
  bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
