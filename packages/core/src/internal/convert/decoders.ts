/** From the bytes of a character set to text, alike wherever they are cut. */
import type Iconv from "iconv-lite"

export const REPLACEMENT = "\uFFFD"

/**
 * It is called with no input at the end, and throws if that is inside a character. What stands for no character throws
 * too, or is read as U+FFFD where it is not strict. A `RangeError` has a message for the user.
 */
export type Decode = (bytes?: Uint8Array) => string

/** The sets that can hold U+FFFD itself, so that it does not show a substitution, by their names in TextDecoder. */
const unicode: ReadonlyMap<string, string> = new Map([
  ["utf8", "utf-8"],
  ["unicode11utf8", "utf-8"],
  ["utf16", "utf-16"],
  ["utf16le", "utf-16le"],
  ["ucs2", "utf-16le"],
  ["utf16be", "utf-16be"],
  ["utf32", "utf-32"],
  ["utf32le", "utf-32le"],
  ["utf32be", "utf-32be"],
  ["gb18030", "gb18030"],
  ["chinese", "gb18030"]
])

/** A name as iconv-lite compares it. */
export const keyOf = (charset: string): string => charset.toLowerCase().replaceAll(/:\d{4}$|[^0-9a-z]/g, "")

export const unicodeLabelOf = (charset: string): string | undefined => unicode.get(keyOf(charset))

const fail = (detail: string): never => {
  throw new RangeError(detail)
}

const unknown = (): never => fail("a byte sequence stands for no character")

/** `decode` is given bytes that begin with a character, and says how many at their end are only part of one. */
const byWholeCharacters = (decode: (bytes: Buffer) => readonly [text: string, left: number]): Decode => {
  let held = Buffer.alloc(0)
  return (bytes) => {
    if (bytes === undefined) return held.length > 0 ? fail("half a character") : ""
    const all = Buffer.concat([held, bytes])
    const [text, left] = decode(all)
    held = Buffer.from(all.subarray(all.length - left))
    return text
  }
}

/** iconv-lite's own decoder lets surrogates through, and hides its errors among real U+FFFDs. */
const utf32 = (isBigEndian: boolean, isStrict: boolean): Decode =>
  byWholeCharacters((bytes) => {
    let text = ""
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      const code = isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at)
      const isCharacter = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)
      text += isCharacter ? String.fromCodePoint(code) : isStrict ? unknown() : REPLACEMENT
    }
    return [text, bytes.length % 4]
  })

/** A run of sequences that have the shape of characters, or the start of one at the end, or else a stray byte. */
const GB18030 = /((?:[^\x81-\xfe]|[\x81-\xfe](?:[@-~\x80-\xfe]|\d[\x81-\xfe]\d))+)|(.(?:\d[\x81-\xfe]?)?$)|./gs

/** TextDecoder has no room for the replacements of a broken sequence that began in the chunk before. */
const gb18030 = (isStrict: boolean): Decode => {
  const decoder = new TextDecoder("gb18030", { fatal: isStrict })
  return byWholeCharacters((bytes) => {
    let text = ""
    for (const { 1: run, 2: start, index } of bytes.toString("latin1").matchAll(GB18030)) {
      if (start) return [text, start.length]
      text += run ? decoder.decode(bytes.subarray(index, index + run.length)) : isStrict ? unknown() : REPLACEMENT
    }
    return [text, 0]
  })
}

/** TextDecoder's own way also drops a U+FEFF that follows a first character which was cut. */
const withoutMark = (decode: Decode): Decode => {
  let hasBegun = false
  return (bytes) => {
    const text = decode(bytes)
    if (hasBegun) return text
    hasBegun = text !== ""
    return text.replace(/^\ufeff/, "")
  }
}

const byLabel = (label: string, isStrict: boolean): Decode => {
  if (label === "gb18030") return gb18030(isStrict)
  if (label === "utf-16" || label === "utf-32") return byByteOrderMark(label, isStrict)
  if (label.startsWith("utf-32")) return withoutMark(utf32(label.endsWith("be"), isStrict))
  const decoder = new TextDecoder(label, { fatal: isStrict, ignoreBOM: true })
  return withoutMark((bytes) =>
    bytes ? decoder.decode(bytes, { stream: true }) : decoder.decode() && fail("half a character")
  )
}

const byByteOrderMark = (label: "utf-16" | "utf-32", isStrict: boolean): Decode => {
  const width = label === "utf-16" ? 2 : 4
  let head = Buffer.alloc(0)
  let decode: Decode | undefined
  return (bytes) => {
    if (decode !== undefined) return decode(bytes)
    if (bytes === undefined) return head.length > 0 ? fail("half a character") : ""
    head = Buffer.concat([head, bytes])
    if (head.length < width) return ""
    const order = head.readUIntBE(0, width) === 0xfeff ? "be" : head.readUIntLE(0, width) === 0xfeff ? "le" : undefined
    if (order === undefined) fail(`it has no byte order mark, so name "${label}le" or "${label}be"`)
    return (decode = byLabel(`${label}${order}`, isStrict))(head)
  }
}

export const decoderOf = (iconv: typeof Iconv, charset: string, isStrict: boolean): Decode => {
  const label = unicodeLabelOf(charset)
  if (label !== undefined) return byLabel(label, isStrict)
  // iconv-lite sizes its output by the chunk alone, and loses what a character begun in the chunk before adds to it.
  // So each chunk gets a new decoder, whose end gives one replacement for each byte that is left over.
  return byWholeCharacters((bytes) => {
    const decoder = iconv.getDecoder(charset)
    const text = decoder.write(bytes)
    return isStrict && text.includes(REPLACEMENT) ? unknown() : [text, decoder.end()?.length ?? 0]
  })
}
