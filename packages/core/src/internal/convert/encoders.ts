/** From text to the bytes of a character set. iconv-lite has the tables but substitutes, so its work is checked. */
import type Iconv from "iconv-lite"
import { REPLACEMENT, unicodeLabelOf } from "./decoders.ts"

const REMEMBERED_LIMIT = 8192

/** Throws a `RangeError` that names a character which the set lacks, unless there is a fallback. */
export type Encode = (text: string, isLast: boolean) => Uint8Array

/** The bytes, if they would be read as the same text. */
export const exactly = (iconv: typeof Iconv, charset: string, text: string): Uint8Array | undefined => {
  // The tables use it for the bytes that stand for nothing.
  if (text.includes(REPLACEMENT) && unicodeLabelOf(charset) === undefined) return undefined
  const bytes = iconv.encode(text, charset)
  return text.isWellFormed() && iconv.decode(bytes, charset) === text ? bytes : undefined
}

export const encoderOf = (iconv: typeof Iconv, charset: string, fallback: string | undefined): Encode => {
  if (unicodeLabelOf(charset)?.startsWith("utf")) {
    const encoder = iconv.getEncoder(charset)
    return (text) => encoder.write(text)
  }
  const remembered = new Map<string, boolean>()
  const holds = (text: string): boolean => {
    if (remembered.size === REMEMBERED_LIMIT) remembered.clear()
    if (!remembered.has(text)) remembered.set(text, exactly(iconv, charset, text) !== undefined)
    return remembered.get(text)!
  }
  /** Big5-HKSCS has codes for a letter with an accent, and none for the accent alone. */
  const mayCombine = (character: string): boolean => iconv.getEncoder(charset).write(character).length === 0
  const substitute = (character: string): string => {
    if (fallback !== undefined) return fallback
    throw new RangeError(`U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`)
  }
  const mend = (text: string): string =>
    Array.from(text)
      .map((each, at, all) => (holds(each) || (at > 0 && holds(all[at - 1] + each)) ? each : substitute(each)))
      .join("")

  // A letter that may combine is held here, since iconv-lite's encoder leaves no room for one that it has held.
  let held = ""
  return (text, isLast) => {
    const all = held + text
    held = !isLast && mayCombine(all.slice(-1)) ? all.slice(-1) : ""
    const whole = all.slice(0, all.length - held.length)
    return exactly(iconv, charset, whole) ?? iconv.encode(mend(whole), charset)
  }
}
