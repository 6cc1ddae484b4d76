/** Compiles a signature, once, into closures that check values and write them. */
import { isFileDescriptor } from "@effect-gio/core/FileDescriptor"
import { inspect } from "node:util"
import { isVariant } from "../../Variant.ts"
import { isObjectPath } from "../names.ts"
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
import type { Writer } from "./writer.ts"

type Encode = (writer: Writer, value: unknown) => void

const show = (value: unknown): string =>
  inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity })

const mismatch = (signature: string, expected: string, value: unknown): Malformed =>
  new Malformed(`"${signature}" needs ${expected}, not ${show(value)}`)

const within = (thrown: unknown, key: unknown): unknown => {
  if (thrown instanceof Malformed) thrown.location = `[${show(key)}]${thrown.location}`
  return thrown
}

const whole = (code: BasicCode, value: unknown, least: number, most: number): number => {
  if (typeof value === "number" && value >= least && value <= most && Number.isInteger(value)) return value
  throw mismatch(code, `a whole number from ${least} to ${most}`, value)
}

const int16 = (writer: Writer, value: number): void => {
  const offset = writer.claim(2, 2)
  writer.view.setUint16(offset, value, writer.littleEndian)
}

const int64 =
  (code: BasicCode, least: bigint, most: bigint): Encode =>
  (writer, value) => {
    if (typeof value !== "bigint" || value < least || value > most) {
      throw mismatch(code, `a bigint from ${least} to ${most}`, value)
    }
    const offset = writer.claim(8, 8)
    writer.view.setBigUint64(offset, value, writer.littleEndian)
  }

const basic: Readonly<Record<BasicCode, Encode>> = {
  y: (writer, value) => writer.byte(whole("y", value, 0, 0xff)),
  n: (writer, value) => int16(writer, whole("n", value, -0x8000, 0x7fff)),
  q: (writer, value) => int16(writer, whole("q", value, 0, 0xffff)),
  i: (writer, value) => writer.uint32(whole("i", value, -0x8000_0000, 0x7fff_ffff)),
  u: (writer, value) => writer.uint32(whole("u", value, 0, 0xffff_ffff)),
  x: int64("x", -(2n ** 63n), 2n ** 63n - 1n),
  t: int64("t", 0n, 2n ** 64n - 1n),
  b(writer, value) {
    if (typeof value !== "boolean") throw mismatch("b", "a boolean", value)
    writer.uint32(value ? 1 : 0)
  },
  d(writer, value) {
    if (typeof value !== "number") throw mismatch("d", "a number", value)
    const offset = writer.claim(8, 8)
    writer.view.setFloat64(offset, value, writer.littleEndian)
  },
  s(writer, value) {
    if (typeof value !== "string") throw mismatch("s", "a string", value)
    writer.string(value)
  },
  o(writer, value) {
    if (typeof value !== "string" || !isObjectPath(value)) throw mismatch("o", "an object path such as /a/b_1", value)
    writer.string(value)
  },
  g(writer, value) {
    if (typeof value !== "string") throw mismatch("g", "a signature", value)
    parseSignature(value)
    writer.signature(value)
  },
  h(writer, value) {
    if (!isFileDescriptor(value)) throw mismatch("h", "a FileDescriptor", value)
    if (value.fd < 0) throw new Malformed("a FileDescriptor is already closed")
    const index = writer.descriptors.indexOf(value)
    writer.uint32(index >= 0 ? index : writer.descriptors.push(value) - 1)
  }
}

const checkLength = (length: number): void => {
  if (length > ARRAY_LIMIT) throw new Malformed("an array is larger than the limit of 64 MiB", true)
}

const endArray = (writer: Writer, lengthAt: number, first: number): void => {
  checkLength(writer.position - first)
  writer.view.setUint32(lengthAt, writer.position - first, writer.littleEndian)
}

const bytes: Encode = (writer, value) => {
  if (!(value instanceof Uint8Array)) throw mismatch("ay", "a Uint8Array", value)
  checkLength(value.length)
  writer.uint32(value.length)
  const offset = writer.claim(1, value.length)
  writer.bytes.set(value, offset)
}

const array =
  (signature: string, alignment: number, element: Encode): Encode =>
  (writer, value) => {
    if (!Array.isArray(value)) throw mismatch(signature, "an array", value)
    const lengthAt = writer.claim(4, 4)
    const first = writer.claim(alignment, 0)
    let index = 0
    try {
      for (; index < value.length; index++) element(writer, value[index])
    } catch (thrown) {
      throw within(thrown, index)
    }
    endArray(writer, lengthAt, first)
  }

const isPlainRecord = (value: unknown): value is Readonly<Record<string, unknown>> => {
  if (typeof value !== "object" || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

const dictionary = (signature: string, key: Encode, item: Encode): Encode => {
  const takesRecord = "sog".includes(signature[2]!)
  const entry = (writer: Writer, name: unknown, value: unknown): void => {
    try {
      writer.claim(8, 0)
      key(writer, name)
      item(writer, value)
    } catch (thrown) {
      throw within(thrown, name)
    }
  }
  return (writer, value) => {
    const lengthAt = writer.claim(4, 4)
    const first = writer.claim(8, 0)
    if (value instanceof Map) value.forEach((each, name) => entry(writer, name, each))
    else if (takesRecord && isPlainRecord(value)) {
      for (const name in value) if (Object.prototype.hasOwnProperty.call(value, name)) entry(writer, name, value[name])
    } else throw mismatch(signature, takesRecord ? "a Map or a plain object" : "a Map", value)
    endArray(writer, lengthAt, first)
  }
}

const sequence =
  (signature: string, fields: ReadonlyArray<Encode>): Encode =>
  (writer, value) => {
    if (!Array.isArray(value) || value.length !== fields.length) {
      throw mismatch(signature, `an array of length ${fields.length}`, value)
    }
    writer.claim(8, 0)
    let index = 0
    try {
      for (; index < fields.length; index++) fields[index]!(writer, value[index])
    } catch (thrown) {
      throw within(thrown, index)
    }
  }

const variant =
  (depth: number): Encode =>
  (writer, value) => {
    if (!isVariant(value)) throw mismatch("v", "Variant.make(signature, value)", value)
    const content = contentOf(value.signature)
    checkDepth((writer.depth += depth) + content.depth)
    writer.signature(value.signature)
    content.encode(writer, value.value)
    writer.depth -= depth
  }

const compile = (type: Type, depth: number): Encode => {
  switch (type.kind) {
    case "basic":
      return basic[type.signature]
    case "variant":
      return variant(depth + 1)
    case "array":
      return type.signature === "ay"
        ? bytes
        : array(type.signature, type.element.alignment, compile(type.element, depth + 1))
    case "dictionary":
      return dictionary(type.signature, compile(type.key, depth + 2), compile(type.value, depth + 2))
    case "struct":
      return sequence(
        type.signature,
        type.fields.map((field) => compile(field, depth + 1))
      )
  }
}

const contentOf = cachedSingle((type) => ({ encode: compile(type, 0), depth: type.depth }))

/** A body is laid out as a struct is, but does not count as a level of nesting. */
export const bodyEncoder: (signature: string) => Encode = cached((signature) =>
  sequence(
    signature,
    parseSignature(signature).map((type) => {
      checkDepth(type.depth)
      return compile(type, 0)
    })
  )
)
