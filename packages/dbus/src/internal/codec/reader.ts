/** A cursor over received bytes that checks every step against the end of its container. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import { isUtf8 } from "node:buffer"
import { MESSAGE_BYTES } from "./memory.ts"
import { Malformed } from "./signature.ts"

const SHORT_STRING = 64

/** Names and keys repeat from message to message, and finding one here is cheaper than making the string again. */
const recent: Array<string> = Array.from({ length: 4096 }, () => "")

export const noDescriptors: ReadonlyArray<FileDescriptor> = []

export class Reader {
  readonly bytes: Buffer
  readonly view: DataView
  /** Whether its bytes will be overwritten, so that no value may refer to them. */
  readonly isLent: boolean
  position = 0
  /** Where the current message begins, which is what alignment counts from. */
  start = 0
  end = 0
  littleEndian = true
  /** How deep the innermost open variant lies. */
  depth = 0
  /** The memory that the values of the current message may still take. */
  allowance = 0
  descriptors: ReadonlyArray<FileDescriptor> = noDescriptors

  constructor({ buffer, byteOffset, length }: Uint8Array, isLent = false) {
    this.isLent = isLent
    this.bytes = Buffer.from(buffer, byteOffset, length)
    this.view = new DataView(buffer, byteOffset, length)
  }

  /** Skips padding, claims `length` bytes and returns their offset. */
  claim(alignment: number, length: number): number {
    let position = this.position
    const offset = position + ((this.start - position) & (alignment - 1))
    if (offset + length > this.end) throw new Malformed("a value runs past the end of its container")
    while (position < offset) if (this.bytes[position++] !== 0) throw new Malformed("padding is not zero")
    this.position = offset + length
    return offset
  }

  /** Accounts for memory that is about to be taken. */
  charge(bytes: number): void {
    if ((this.allowance -= bytes) >= 0) return
    throw new Malformed(`its values would take more than the limit of ${MESSAGE_BYTES / 2 ** 20} MiB of memory`, true)
  }

  byte(): number {
    return this.bytes[this.claim(1, 1)]!
  }

  uint32(): number {
    return this.view.getUint32(this.claim(4, 4), this.littleEndian)
  }

  /** `length` bytes of UTF-8 and their NUL. */
  text(length: number): string {
    const { bytes } = this
    const from = this.claim(1, length + 1)
    const to = from + length
    if (bytes[to] !== 0) throw new Malformed("a string does not end in NUL")
    if (length > SHORT_STRING) return this.utf8(from, to)
    // Names differ most at their ends. A match below is with a string that was checked, so a hit takes one pass.
    let hash = length
    for (let index = Math.max(from, to - 4); index < to; index++) hash = (Math.imul(hash, 31) + bytes[index]!) | 0
    hash = Math.imul(hash ^ (bytes[from]! << 16) ^ (bytes[from + (length >> 1)]! << 24), 0x9e37_79b1)
    const slot = hash >>> 20
    const known = recent[slot]!
    if (known.length === length) {
      let index = 0
      while (index < length && known.charCodeAt(index) === bytes[from + index]) index++
      if (index === length) return known
    }
    for (let index = from; index < to; index++)
      if (bytes[index] === 0 || bytes[index]! > 127) return this.utf8(from, to)
    this.charge(length)
    return (recent[slot] = bytes.toString("latin1", from, to))
  }

  private utf8(from: number, to: number): string {
    this.charge(to - from)
    const text = this.bytes.toString("utf8", from, to)
    if (text.includes("\0")) throw new Malformed("a string holds a NUL character")
    if (text.includes("\ufffd") && !isUtf8(this.bytes.subarray(from, to))) throw new Malformed("a string is not UTF-8")
    return text
  }
}
