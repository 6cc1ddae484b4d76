/** Arguments and paths as GLib sends them: any bytes, and then a NUL. */
import { bytesOfText } from "@effect-gio/core/internal/siblings"
import { isUtf8 } from "node:buffer"

/** What has the shape of one UTF-8 character, or else any one byte above ASCII. */
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g

/** A byte that is not UTF-8 becomes a lone surrogate, as in the path of a `File`. */
export const fromByteString = (bytes: Uint8Array): string =>
  Buffer.from(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes)
    .toString("latin1")
    .replaceAll(SEQUENCE, (found) => {
      const sequence = Buffer.from(found, "latin1")
      return isUtf8(sequence) ? sequence.toString() : String.fromCharCode(...Array.from(sequence, (b) => 0xdc00 + b))
    })

export const toByteString = (text: string): Uint8Array => bytesOfText(`${text}\0`)
