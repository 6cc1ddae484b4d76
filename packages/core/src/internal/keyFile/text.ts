/** Between a key file's bytes and its text. A byte that is not UTF-8 is carried as a lone surrogate, and so survives. */
import { isUtf8 } from "node:buffer"

const ESCAPE = 0xdc00

const decodeLine = (latin1: string): string => {
  const bytes = Buffer.from(latin1, "latin1")
  return isUtf8(bytes)
    ? bytes.toString()
    : latin1.replaceAll(/[\x80-\xff]/g, (byte) => String.fromCharCode(ESCAPE + byte.charCodeAt(0)))
}

/** UTF-8, or UTF-16 where a byte-order mark says so. The mark stays in the text. */
export const decode = (input: Uint8Array): string => {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.length)
  if (bytes.length % 2 === 0) {
    if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes.toString("utf16le")
    if (bytes[0] === 0xfe && bytes[1] === 0xff) return Buffer.from(bytes).swap16().toString("utf16le")
  }
  return isUtf8(bytes) ? bytes.toString() : bytes.toString("latin1").replaceAll(/[^\r\n]+/g, decodeLine)
}

export const encode = (text: string): Uint8Array =>
  new Uint8Array(
    Buffer.concat(
      text.split(/([\udc80-\udcff]+)/u).map((part, index) => Buffer.from(part, index % 2 === 0 ? "utf8" : "latin1"))
    )
  )
