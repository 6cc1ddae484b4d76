/** Strict conversion between character sets. iconv-lite has the tables but substitutes, so its work is checked. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type Iconv from "iconv-lite"
import type { Conversion } from "./types.ts"
import * as IOError from "../../IOError.ts"

const REPLACEMENT = "\uFFFD"
const PIECE_BYTES = 64 * 1024

/** The sets that can hold U+FFFD itself, so that it does not show a substitution, by their names in TextDecoder. */
const unicode: ReadonlyMap<string, string> = new Map([
  ["utf8", "utf-8"],
  ["unicode11utf8", "utf-8"],
  ["utf16", "utf-16"],
  ["utf16le", "utf-16le"],
  ["ucs2", "utf-16le"],
  ["utf16be", "utf-16be"],
  ["gb18030", "gb18030"],
  ["chinese", "gb18030"]
])

/** iconv-lite knows these, but they are no character sets or their errors cannot be seen. */
const unchecked = /^(utf7|unicode11utf7|utf32|ucs4|cesu8|base64|hex)/

const keyOf = (charset: string): string => charset.toLowerCase().replaceAll(/[^0-9a-z]/g, "")

/** Each throws on what it cannot convert. It is called with no input at the end. */
type Decode = (bytes?: Uint8Array) => string
type Encode = (text: string, isLast: boolean) => Uint8Array

const strictly = (label: string): Decode => {
  const decoder = new TextDecoder(label, { fatal: true })
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined })
}

const byByteOrderMark = (): Decode => {
  let head = Buffer.alloc(0)
  let decode: Decode | undefined
  return (bytes) => {
    if (decode !== undefined) return decode(bytes)
    if (bytes === undefined) return head.length > 0 ? fail("half a character") : ""
    head = Buffer.concat([head, bytes])
    if (head.length < 2) return ""
    const mark = head.readUInt16BE()
    if (mark !== 0xfeff && mark !== 0xfffe) fail('it has no byte order mark, so name "utf-16le" or "utf-16be"')
    return (decode = strictly(mark === 0xfeff ? "utf-16be" : "utf-16le"))(head)
  }
}

const fail = (detail: string): never => {
  throw new RangeError(detail)
}

const decoderOf = (iconv: typeof Iconv, charset: string): Decode => {
  const label = unicode.get(keyOf(charset))
  if (label !== undefined) return label === "utf-16" ? byByteOrderMark() : strictly(label)
  const decoder = iconv.getDecoder(charset)
  return (bytes) => {
    const text = bytes === undefined ? (decoder.end() ?? "") : decoder.write(Buffer.from(bytes))
    return text.includes(REPLACEMENT) ? fail("a byte sequence stands for no character") : text
  }
}

const encoderOf = (iconv: typeof Iconv, charset: string): Encode => {
  const encoder = iconv.getEncoder(charset)
  const encode: Encode = (text, isLast) =>
    Buffer.concat([encoder.write(text), (isLast && encoder.end()) || Buffer.alloc(0)])
  if (keyOf(charset).includes("utf") || keyOf(charset) === "ucs2") return encode
  const holdsReplacement = unicode.has(keyOf(charset))
  const decoder = iconv.getDecoder(charset)
  /** Text that the encoder has taken and not yet given back. */
  let owed = ""
  return (text, isLast) => {
    const bytes = encode(text, isLast)
    const back = decoder.write(Buffer.from(bytes))
    owed += text
    const isIntact = (index: number): boolean =>
      owed[index] === back[index] && (holdsReplacement || owed[index] !== REPLACEMENT)
    let index = 0
    while (index < back.length && isIntact(index)) index++
    if (index < back.length) fail(`U+${owed.codePointAt(index)?.toString(16).toUpperCase().padStart(4, "0")}`)
    owed = owed.slice(index)
    return bytes
  }
}

export const openCharset: (from: string, to: string, name: string) => Effect.Effect<Conversion, IOError.IOError> =
  Effect.fnUntraced(function* (from, to, name) {
    const error = (reason: IOError.ReasonTag, description: string, cause?: unknown): IOError.IOError =>
      IOError.make(reason, { operation: "convert", target: name, description, cause })
    const { default: iconv } = yield* Effect.promise(() => import("iconv-lite"))
    for (const charset of [from, to]) {
      const isKnown: boolean = iconv.encodingExists(charset)
      if (!isKnown || unchecked.test(keyOf(charset))) {
        return yield* error("NotSupported", `the character set "${charset}" is not supported`)
      }
    }
    const [decode, encode] = yield* Effect.try({
      try: () => [decoderOf(iconv, from), encoderOf(iconv, to)] as const,
      catch: (cause) => error("NotSupported", `this build of Node cannot convert from ${from} to ${to}`, cause)
    })
    const detail = (cause: unknown): string => (cause instanceof RangeError ? cause.message : "")
    const step = (bytes?: Uint8Array): Effect.Effect<Uint8Array, IOError.IOError> =>
      Effect.try({
        try: () => decode(bytes),
        catch: (cause) =>
          bytes === undefined
            ? error("Eof", `the ${from} text ends inside a character`, cause)
            : error("InvalidData", [`it is not valid ${from}`, detail(cause)].filter(Boolean).join(": "), cause)
      }).pipe(
        Effect.flatMap((text) =>
          Effect.try({
            try: () => encode(text, bytes === undefined),
            catch: (cause) => error("InvalidData", `${to} has no character ${detail(cause)}`, cause)
          })
        )
      )
    const convert = (bytes: Uint8Array): Stream.Stream<Uint8Array, IOError.IOError> =>
      Stream.range(0, Math.floor((bytes.length - 1) / PIECE_BYTES)).pipe(
        Stream.flatMap((index) =>
          Stream.fromEffect(step(bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES)))
        )
      )
    return { convert, flush: Stream.empty, finish: Stream.fromEffect(step()) }
  })
