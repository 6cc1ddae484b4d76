/** Looks at values without making them, for those that nobody may want. */
import * as Variant from "../../Variant.ts"
import type { Reader } from "./reader.ts"
import { checkDepth, parseSignature, parseSingle, type Type } from "./signature.ts"

/** Longer than any name, and than any value in a match rule. */
const HEAD_STRING_BYTES = 2048

const skip = (reader: Reader, type: Type, depth: number): void => {
  if (type.kind === "variant") skipVariant(reader, depth + 1)
  else if (type.kind === "array") reader.claim(type.element.alignment, reader.uint32())
  else if (type.kind === "dictionary") reader.claim(8, reader.uint32())
  else if (type.kind === "struct") {
    reader.claim(8, 0)
    for (const field of type.fields) skip(reader, field, depth + 1)
  } else if (type.signature === "g") reader.claim(1, reader.byte() + 1)
  else if (type.signature === "s" || type.signature === "o") reader.claim(1, reader.uint32() + 1)
  else reader.claim(type.alignment, type.alignment)
}

export const skipVariant = (reader: Reader, depth: number): void => {
  const type = parseSingle(reader.text(reader.byte()))
  checkDepth(depth + type.depth)
  skip(reader, type, depth)
}

/**
 * Enough of a body to route its message: the strings that it begins with, cut short, and a variant after them without
 * its value. The reader stays where it was.
 */
export const readHead = (reader: Reader, signature: string): ReadonlyArray<unknown> => {
  const { position, bytes } = reader
  const head: Array<unknown> = []
  for (const type of parseSignature(signature)) {
    if (type.kind === "variant") head.push(Variant.make<string>(reader.text(reader.byte()), undefined))
    if (type.signature !== "s" && type.signature !== "o") break
    const length = reader.uint32()
    const from = reader.claim(1, length + 1)
    head.push(bytes.toString("utf8", from, from + Math.min(length, HEAD_STRING_BYTES)))
  }
  reader.position = position
  return head
}
