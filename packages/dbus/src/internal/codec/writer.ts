/** A growing buffer that messages are appended to. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import { Malformed, MESSAGE_LIMIT } from "./signature.ts"

/** Below this length a loop beats the call into Node's encoder. */
const SHORT_STRING = 48

export class Writer {
  bytes: Buffer
  view: DataView
  position = 0
  /** Where the current message begins, which is what alignment counts from. */
  start = 0
  littleEndian = true
  /** How deep the innermost open variant lies. */
  depth = 0
  descriptors: Array<FileDescriptor> = []

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size)
    this.view = new DataView(this.bytes.buffer)
  }

  reserve(length: number): void {
    if (this.position + length > this.bytes.length) this.grow(length)
  }

  private grow(length: number): void {
    // Callers reserve a few bytes more than they use; the finished message is measured exactly.
    if (this.position + length - this.start > MESSAGE_LIMIT + 256) throw tooLarge()
    const bytes = Buffer.allocUnsafeSlow(Math.max(this.bytes.length * 2, this.position + length + 1024))
    this.bytes.copy(bytes, 0, 0, this.position)
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
  }

  /** Pads, claims `length` bytes and returns their offset. It may replace `bytes` and `view`, so read those after. */
  claim(alignment: number, length: number): number {
    this.reserve(length + 8)
    const padding = (this.start - this.position) & (alignment - 1)
    if (padding > 0) this.view.setFloat64(this.position, 0)
    const position = this.position + padding
    this.position = position + length
    return position
  }

  byte(value: number): void {
    this.reserve(1)
    this.bytes[this.position++] = value
  }

  uint32(value: number): void {
    const offset = this.claim(4, 4)
    this.view.setUint32(offset, value, this.littleEndian)
  }

  signature(text: string): void {
    this.reserve(text.length + 2)
    const { bytes } = this
    let position = this.position
    bytes[position++] = text.length
    for (let index = 0; index < text.length; index++) bytes[position++] = text.charCodeAt(index)
    bytes[position] = 0
    this.position = position + 1
  }

  string(text: string): void {
    const lengthAt = this.claim(4, 4)
    const length = text.length <= SHORT_STRING && this.ascii(text) ? text.length : this.utf8(text)
    this.view.setUint32(lengthAt, length, this.littleEndian)
    this.bytes[this.position + length] = 0
    this.position += length + 1
  }

  private ascii(text: string): boolean {
    this.reserve(text.length + 1)
    const { bytes, view, position } = this
    const { length } = text
    let index = 0
    for (; index + 4 <= length; index += 4) {
      const a = text.charCodeAt(index),
        b = text.charCodeAt(index + 1),
        c = text.charCodeAt(index + 2),
        d = text.charCodeAt(index + 3)
      // Less one, a NUL has every bit set.
      if ((a | b | c | d | (a - 1) | (b - 1) | (c - 1) | (d - 1)) >>> 7 !== 0) return false
      view.setInt32(position + index, a | (b << 8) | (c << 16) | (d << 24), true)
    }
    for (; index < length; index++) {
      const code = text.charCodeAt(index)
      if (code === 0 || code > 127) return false
      bytes[position + index] = code
    }
    return true
  }

  private utf8(text: string): number {
    if (text.includes("\0")) throw new Malformed("a string holds a NUL character")
    if (!text.isWellFormed()) throw new Malformed("a string holds half of a surrogate pair")
    this.reserve((text.length <= 4096 ? text.length * 3 : Buffer.byteLength(text)) + 1)
    return this.bytes.write(text, this.position)
  }
}

export const tooLarge = (): Malformed => new Malformed("the message is larger than the limit of 128 MiB", true)
