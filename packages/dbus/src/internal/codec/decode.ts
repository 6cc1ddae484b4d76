/** Compiles a signature, once, into closures that read values and check them. */
import * as Variant from "../../Variant.ts"
import { isObjectPath } from "../names.ts"
import { LARGE_OBJECT, SLOT, SMALL_OBJECT } from "./memory.ts"
import type { Reader } from "./reader.ts"
import {
  ARRAY_LIMIT,
  type BasicCode,
  cached,
  cachedSingle,
  checkDepth,
  Malformed,
  parseSignature,
  type Type
} from "./signature.ts"

type Decode<A = unknown> = (reader: Reader) => A

const basic: Readonly<Record<BasicCode, Decode>> = {
  y: (reader) => reader.byte(),
  n: (reader) => reader.view.getInt16(reader.claim(2, 2), reader.littleEndian),
  q: (reader) => reader.view.getUint16(reader.claim(2, 2), reader.littleEndian),
  i: (reader) => reader.view.getInt32(reader.claim(4, 4), reader.littleEndian),
  u: (reader) => reader.uint32(),
  x: (reader) => reader.view.getBigInt64(reader.claim(8, 8), reader.littleEndian),
  t: (reader) => reader.view.getBigUint64(reader.claim(8, 8), reader.littleEndian),
  d: (reader) => reader.view.getFloat64(reader.claim(8, 8), reader.littleEndian),
  s: (reader) => reader.text(reader.uint32()),
  b(reader) {
    const value = reader.uint32()
    if (value > 1) throw new Malformed(`a boolean is ${value}`)
    return value === 1
  },
  o(reader) {
    const path = reader.text(reader.uint32())
    if (!isObjectPath(path)) throw new Malformed("an object path is not valid")
    return path
  },
  g(reader) {
    const signature = reader.text(reader.byte())
    parseSignature(signature)
    return signature
  },
  h(reader) {
    const index = reader.uint32()
    const descriptor = reader.descriptors[index]
    if (descriptor === undefined) throw new Malformed(`it refers to descriptor ${index}, which did not come with it`)
    return descriptor
  }
}

/** The memory of one value, apart from the elements, text or content that it turns out to have. */
const costOf = (type: Type): number => {
  if (type.kind === "struct") return type.fields.reduce((sum, field) => sum + costOf(field), LARGE_OBJECT)
  if (type.kind === "array" || type.kind === "dictionary") return LARGE_OBJECT
  // An array that grows has room to spare, and is copied.
  return 2 * SLOT + ("vsogxt".includes(type.signature) ? SMALL_OBJECT : 0)
}

const arrayLength = (reader: Reader): number => {
  const length = reader.uint32()
  if (length > ARRAY_LIMIT) throw new Malformed("an array is larger than the limit of 64 MiB", true)
  return length
}

/** Narrows the reader to the elements of an array, and returns the end to restore. */
export const enterArray = (reader: Reader, alignment: number): number => {
  const outer = reader.end
  const first = reader.claim(alignment, arrayLength(reader))
  reader.end = reader.position
  reader.position = first
  return outer
}

const bytes: Decode = (reader) => {
  const length = arrayLength(reader)
  const { buffer, byteOffset } = reader.bytes
  const view = new Uint8Array(buffer, byteOffset + reader.claim(1, length), length)
  // A small array is copied, so that keeping it does not keep a large buffer alive.
  return reader.isLent || length * 2 < buffer.byteLength ? view.slice() : view
}

const array =
  (alignment: number, element: Decode, cost: number): Decode =>
  (reader) => {
    const outer = enterArray(reader, alignment)
    const values: Array<unknown> = []
    while (reader.position < reader.end) {
      reader.charge(cost)
      values.push(element(reader))
    }
    reader.end = outer
    return values
  }

const dictionary =
  (key: Decode, value: Decode, cost: number): Decode =>
  (reader) => {
    const outer = enterArray(reader, 8)
    const entries = new Map<unknown, unknown>()
    while (reader.position < reader.end) {
      reader.charge(cost)
      reader.claim(8, 0)
      entries.set(key(reader), value(reader))
    }
    reader.end = outer
    return entries
  }

const sequence =
  (fields: ReadonlyArray<Decode>): Decode<Array<unknown>> =>
  (reader) => {
    reader.claim(8, 0)
    const values: Array<unknown> = []
    for (const field of fields) values.push(field(reader))
    return values
  }

const variant =
  (depth: number): Decode =>
  (reader) => {
    const signature = reader.signature()
    const content = contentOf(signature)
    checkDepth((reader.depth += depth) + content.depth)
    reader.charge(content.cost)
    const value = content.decode(reader)
    reader.depth -= depth
    return Variant.make(signature, value)
  }

const compile = (type: Type, depth: number): Decode => {
  switch (type.kind) {
    case "basic":
      return basic[type.signature]
    case "variant":
      return variant(depth + 1)
    case "array":
      return type.signature === "ay"
        ? bytes
        : array(type.element.alignment, compile(type.element, depth + 1), costOf(type.element))
    case "dictionary":
      return dictionary(
        compile(type.key, depth + 2),
        compile(type.value, depth + 2),
        SMALL_OBJECT + costOf(type.key) + costOf(type.value)
      )
    case "struct":
      return sequence(type.fields.map((field) => compile(field, depth + 1)))
  }
}

const contentOf = cachedSingle((type) => ({ decode: compile(type, 0), depth: type.depth, cost: costOf(type) }))

export const bodyDecoder: (signature: string) => Decode<Array<unknown>> = cached((signature) =>
  sequence(
    parseSignature(signature).map((type) => {
      checkDepth(type.depth)
      return compile(type, 0)
    })
  )
)
