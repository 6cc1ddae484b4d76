/**
 * File names are bytes. They are held in strings, with each byte that is not part of valid UTF-8 as the lone surrogate
 * U+DC00 plus the byte, which no UTF-8 text decodes to.
 */
import { isUtf8 } from "node:buffer"

const ESCAPE = 0xdc00

export const fromBytes = (input: Uint8Array): string => {
  const bytes = Buffer.isBuffer(input) ? input : Buffer.from(input.buffer, input.byteOffset, input.length)
  const text = bytes.toString()
  if (!text.includes("\ufffd")) return text
  let name = ""
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at]!
    const sequence = bytes.subarray(at, at + (first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4))
    const isValid = isUtf8(sequence)
    name += isValid ? sequence.toString() : String.fromCharCode(ESCAPE + first)
    at += isValid ? sequence.length : 1
  }
  return name
}

export const toBytes = (name: string): Buffer =>
  name.isWellFormed()
    ? Buffer.from(name)
    : Buffer.concat(
        name.split(/([\udc80-\udcff]+)/u).map((part, index) => Buffer.from(part, index % 2 === 0 ? "utf8" : "latin1"))
      )

/** What to give `node:fs`. */
export const forNode = (path: string): string | Buffer => (path.isWellFormed() ? path : toBytes(path))

/** What to give libc. */
export const forLibc = (path: string): Buffer => toBytes(`${path}\0`)

const escapeAll = (path: string, unsafe: RegExp): string =>
  toBytes(path)
    .toString("latin1")
    .replaceAll(unsafe, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`)

/** As the path of a URI. */
export const percentEncode = (path: string): string => escapeAll(path, /[^\w!$&'()*+,./:=@~-]/g)

/** A `%` that two hexadecimal digits do not follow stands for itself. */
export const percentDecode = (text: string): string =>
  fromBytes(
    Buffer.from(
      toBytes(text)
        .toString("latin1")
        .replaceAll(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
      "latin1"
    )
  )

/** The start of a name that fits in `limit` bytes, cut between characters. */
export const shorten = (name: string, limit: number): string => {
  let short = ""
  for (const character of name) {
    if ((limit -= toBytes(character).length) < 0) break
    short += character
  }
  return short
}
