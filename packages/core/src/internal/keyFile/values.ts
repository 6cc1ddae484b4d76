/** The types that a value can be read as. Each reader gives `undefined` for text that is not of its type. */
import { trimEnd } from "./lines.ts"

const meanings: Readonly<Record<string, string>> = { s: " ", n: "\n", t: "\t", r: "\r", "\\": "\\" }
const escapes: Readonly<Record<string, string>> = { " ": "\\s", "\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\" }

const unescape = (value: string, isList: boolean): Array<string> | undefined => {
  const items: Array<string> = []
  let item = ""
  for (const [token] of value.matchAll(/\\.?|;|[^\\;]+/gs)) {
    if (isList && token === ";") {
      items.push(item)
      item = ""
    } else if (token.startsWith("\\")) {
      const meaning = isList && token === "\\;" ? ";" : meanings[token.slice(1)]
      if (meaning === undefined) return undefined
      item += meaning
    } else item += token
  }
  return isList && item === "" ? items : [...items, item]
}

export const readString = (value: string): string | undefined =>
  value.includes("\\") ? unescape(value, false)?.[0] : value

export const readList = (value: string): Array<string> | undefined => {
  // Blanks after the last separator cannot be seen in an editor, and are not an item.
  const trimmed = trimEnd(value)
  return unescape(trimmed.endsWith(";") && !trimmed.endsWith("\\;") ? trimmed : value, true)
}

export const readBoolean = (value: string): boolean | undefined => {
  const word = trimEnd(value)
  return word === "true" || word === "1" ? true : word === "false" || word === "0" ? false : undefined
}

export const readNumber = (value: string): number | undefined => {
  const word = trimEnd(value)
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word) && Number.isFinite(Number(word))
    ? Number(word)
    : undefined
}

export const readInteger =
  (least: bigint, most: bigint) =>
  (value: string): bigint | undefined => {
    const [, sign, digits] = /^([+-]?)0*(\d{1,20})$/.exec(trimEnd(value)) ?? []
    const integer = digits === undefined ? undefined : BigInt(`${sign}${digits}`)
    return integer !== undefined && integer >= least && integer <= most ? integer : undefined
  }

/** Blanks around an item are not part of it. */
export const readListOf =
  <A>(read: (item: string) => A | undefined) =>
  (value: string): Array<A> | undefined => {
    const items = readList(value)?.map((item) => read(item.replace(/^[ \t]+/, "")))
    return items?.every((item) => item !== undefined) ? items : undefined
  }

export const writeString = (text: string): string =>
  text.replaceAll(/^[ \t]|[\n\r\\]/g, (character) => escapes[character] ?? character)

export const writeList = (items: ReadonlyArray<string>): string =>
  items.map((item) => `${writeString(item).replaceAll(";", "\\;")};`).join("")
