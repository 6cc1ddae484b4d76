/** Compiles a signature, once, into closures that read values and check them. */
import * as Variant from "../../Variant.ts"
import { isObjectPath } from "../names.ts"
import type { Reader } from "./reader.ts"
import {
  ARRAY_LIMIT,
  type BasicCode,
  cached,
  checkDepth,
  Malformed,
  parseSignature,
  parseSingle,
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

/** Eight bytes can hold 32 nested structs, so a few MiB from anyone on the bus could otherwise exhaust the heap. */
const CONTAINER_LIMIT = 2 ** 22

const countContainer = (reader: Reader): void => {
  if (++reader.containers > CONTAINER_LIMIT)
    throw new Malformed(`it has more than ${CONTAINER_LIMIT} arrays, structs and variants`, true)
}

const arrayLength = (reader: Reader): number => {
  countContainer(reader)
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
  return length * 2 < buffer.byteLength ? view.slice() : view
}

const array =
  (alignment: number, element: Decode): Decode =>
  (reader) => {
    const outer = enterArray(reader, alignment)
    const values: Array<unknown> = []
    while (reader.position < reader.end) values.push(element(reader))
    reader.end = outer
    return values
  }

const dictionary =
  (key: Decode, value: Decode): Decode =>
  (reader) => {
    const outer = enterArray(reader, 8)
    const entries = new Map<unknown, unknown>()
    while (reader.position < reader.end) {
      reader.claim(8, 0)
      entries.set(key(reader), value(reader))
    }
    reader.end = outer
    return entries
  }

const sequence =
  (fields: ReadonlyArray<Decode>): Decode<Array<unknown>> =>
  (reader) => {
    countContainer(reader)
    reader.claim(8, 0)
    const values: Array<unknown> = []
    for (const field of fields) values.push(field(reader))
    return values
  }

export const variant =
  (depth: number): Decode =>
  (reader) => {
    countContainer(reader)
    const signature = reader.text(reader.byte())
    const content = contentOf(signature)
    checkDepth((reader.depth += depth) + content.depth)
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
      return type.signature === "ay" ? bytes : array(type.element.alignment, compile(type.element, depth + 1))
    case "dictionary":
      return dictionary(compile(type.key, depth + 2), compile(type.value, depth + 2))
    case "struct":
      return sequence(type.fields.map((field) => compile(field, depth + 1)))
  }
}

const contentOf = cached((signature) => {
  const type = parseSingle(signature)
  return { decode: compile(type, 0), depth: type.depth }
})

export const bodyDecoder: (signature: string) => Decode<Array<unknown>> = cached((signature) =>
  sequence(
    parseSignature(signature).map((type) => {
      checkDepth(type.depth)
      return compile(type, 0)
    })
  )
)
