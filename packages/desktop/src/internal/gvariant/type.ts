/** GVariant's type strings, the layout that each implies, and the limits of every form of a value. */
import * as Variant from "@effect-gio/dbus/Variant"
import { Malformed, quote } from "../malformed.ts"

export const SIZE_LIMIT: number = 16 * 1024 * 1024
export const DEPTH_LIMIT = 128
const COUNT_LIMIT = 1_000_000
const SIGNATURE_LIMIT = 1024

export type NumberCode = "y" | "n" | "q" | "i" | "u" | "h" | "x" | "t" | "d"

export type Type = {
  readonly signature: string
  readonly alignment: number
  /** Where every value has the same. */
  readonly size: number | undefined
} & (
  | { readonly code: NumberCode | "b" | "s" | "o" | "g" | "v" }
  | { readonly code: "a" | "m"; readonly element: Type }
  | { readonly code: "(" | "{"; readonly fields: ReadonlyArray<Type> }
)

const sizes = { b: 1, y: 1, n: 2, q: 2, i: 4, u: 4, h: 4, x: 8, t: 8, d: 8 }

/** What marks a value of each basic type in text. */
export const keywords: Readonly<Record<string, string>> = {
  b: "boolean",
  y: "byte",
  n: "int16",
  q: "uint16",
  i: "int32",
  u: "uint32",
  h: "handle",
  x: "int64",
  t: "uint64",
  d: "double",
  s: "string",
  o: "objectpath",
  g: "signature"
}

export const align = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment

export const checkDepth = (depth: number): void => {
  if (depth > DEPTH_LIMIT) throw new Malformed(`it is nested deeper than the limit of ${DEPTH_LIMIT}`, true)
}

export const checkSize = (size: number): void => {
  if (size > SIZE_LIMIT) throw new Malformed(`it is larger than the limit of ${SIZE_LIMIT} bytes`, true)
}

/** Gives a function to call for each value that is visited. */
export const makeBudget = (): ((depth: number) => void) => {
  let count = 0
  return (depth) => {
    checkDepth(depth)
    if (++count > COUNT_LIMIT) throw new Malformed(`it holds more than the limit of ${COUNT_LIMIT} values`, true)
  }
}

const isKeyOf = <A extends object>(table: A, key: string): key is string & keyof A => Object.hasOwn(table, key)

/** The one complete type that begins at `start`. */
export const typeAt = (text: string, start: number, depth = 0): Type => {
  checkDepth(depth)
  const invalid = (): Malformed => new Malformed(`${quote(text)} is not a GVariant type`)
  const code = text[start] ?? ""
  if (isKeyOf(sizes, code)) return { code, signature: code, alignment: sizes[code], size: sizes[code] }
  if (code === "s" || code === "o" || code === "g" || code === "v") {
    return { code, signature: code, alignment: code === "v" ? 8 : 1, size: undefined }
  }
  if (code === "a" || code === "m") {
    const element = typeAt(text, start + 1, depth + 1)
    return { code, element, signature: code + element.signature, alignment: element.alignment, size: undefined }
  }
  if (code !== "(" && code !== "{") throw invalid()
  const fields: Array<Type> = []
  let [end, alignment] = [start + 1, 1]
  let size: number | undefined = 0
  while (text[end] !== (code === "(" ? ")" : "}")) {
    if (end - start > SIGNATURE_LIMIT) {
      throw new Malformed(`its type is longer than the limit of ${SIGNATURE_LIMIT} characters`, true)
    }
    const field = typeAt(text, end, depth + 1)
    fields.push(field)
    end += field.signature.length
    alignment = Math.max(alignment, field.alignment)
    size = size === undefined || field.size === undefined ? undefined : align(size, field.alignment) + field.size
  }
  if (code === "{" && (fields.length !== 2 || !isKeyOf(keywords, fields[0]!.code))) throw invalid()
  // The empty tuple takes one byte.
  if (size !== undefined) size = Math.max(1, align(size, alignment))
  return { code, fields, signature: text.slice(start, end + 1), alignment, size }
}

export const parseType = (text: string): Type => {
  if (typeof text !== "string") throw new Malformed("its type is not a string")
  const type = typeAt(text, 0)
  if (type.signature !== text) throw new Malformed(`${quote(text)} is not one GVariant type`)
  return type
}

/** For a value that has been checked against its type, which need not be one of D-Bus. */
export const box = (signature: string, value: unknown): Variant.Variant =>
  (Variant.make as (signature: string, value: unknown) => Variant.Variant)(signature, value)

/** The elements of an array, which for a dictionary are pairs. */
export const elementsOf = (value: unknown): ReadonlyArray<unknown> =>
  Array.isArray(value) ? value : Array.from(value as Iterable<unknown>)

/** The inverse of `elementsOf`. Of two entries with one key the first counts, as it does for GLib's lookups. */
export const collect = (element: Type, elements: ReadonlyArray<unknown>): unknown => {
  if (element.code === "y") return Uint8Array.from(elements as ReadonlyArray<number>)
  if (element.code !== "{") return elements
  const map = new Map<unknown, unknown>()
  for (const [key, value] of elements as ReadonlyArray<[unknown, unknown]>) if (!map.has(key)) map.set(key, value)
  return map
}
