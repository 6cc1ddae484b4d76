/** A cursor over received bytes that checks every step against the end of its container. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import { isUtf8 } from "node:buffer"
import { MESSAGE_BYTES } from "./memory.ts"
import { Malformed } from "./signature.ts"

const SHORT_STRING = 64

/** Names and keys repeat from message to message, and finding one here is cheaper than making the string again. */
const recent: Array<string> = Array.from({ length: 4096 }, () => "")
/** The bytes of each, four to a word: first its last four, and then those before. */
let recentWords: Int32Array | undefined
const WORDS = SHORT_STRING / 4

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

  /** It is not checked to be one. */
  signature(): string {
    const { bytes, position } = this
    if (bytes[position] !== 1 || position + 3 > this.end || bytes[position + 2] !== 0) return this.text(this.byte())
    this.position = position + 3
    return String.fromCharCode(bytes[position + 1]!)
  }

  /** `length` bytes of UTF-8 and their NUL. */
  text(length: number): string {
    const { bytes, view } = this
    const from = this.claim(1, length + 1)
    const to = from + length
    if (bytes[to] !== 0) throw new Malformed("a string does not end in NUL")
    if (length > SHORT_STRING) return this.utf8(from, to)
    if (length === 0) return ""
    // A match below is with a string that was checked.
    const last =
      length < 4
        ? bytes[from]! | (bytes[from + (length >> 1)]! << 8) | (bytes[to - 1]! << 16)
        : view.getInt32(to - 4, true)
    let hash = Math.imul(last ^ length, 0x85eb_ca6b)
    for (let at = from; at < to - 4; at += 4)
      hash = Math.imul((hash >>> 15) ^ hash ^ view.getInt32(at, true), 0x9e37_79b1)
    const slot = hash >>> 20
    const words = (recentWords ??= new Int32Array(recent.length * WORDS))
    const known = recent[slot]!
    if (known.length === length && words[slot * WORDS] === last) {
      let at = from
      for (let word = slot * WORDS + 1; at < to - 4 && words[word] === view.getInt32(at, true); word++) at += 4
      if (at >= to - 4) return known
    }
    return this.remember(from, to, slot, last)
  }

  private remember(from: number, to: number, slot: number, last: number): string {
    const { bytes, view } = this
    for (let index = from; index < to; index++)
      if (bytes[index] === 0 || bytes[index]! > 127) return this.utf8(from, to)
    this.charge(to - from)
    recentWords![slot * WORDS] = last
    for (let at = from, word = slot * WORDS + 1; at < to - 4; at += 4) recentWords![word++] = view.getInt32(at, true)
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
