/** Converts between our values and those of dbus-next. Ours have been checked by the codec. */
import * as Variant from "../../Variant.ts"
import { Malformed, parseSingle, type Type } from "../codec/signature.ts"

export type VariantClass = new (signature: string, value: unknown) => object

type Items = ReadonlyArray<unknown>

const beyond = (what: string): Malformed => new Malformed(`dbus-next cannot carry ${what}`)

export const toNext = (type: Type, value: unknown, Box: VariantClass): unknown => {
  switch (type.kind) {
    case "variant": {
      const { signature, value: content } = value as Variant.Variant
      return new Box(signature, toNext(parseSingle(signature), content, Box))
    }
    case "struct":
      return type.fields.map((field, index) => toNext(field, (value as Items)[index], Box))
    case "array":
      if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length)
      return (value as Items).map((item) => toNext(type.element, item, Box))
    case "dictionary": {
      const entries: ReadonlyArray<[unknown, unknown]> =
        value instanceof Map ? [...value] : Object.entries(value as object)
      if (entries.some(([key]) => typeof key !== "string")) throw beyond("dictionary keys that are not strings")
      if (entries.some(([key]) => key === "constructor")) throw beyond('the dictionary key "constructor"')
      return Object.fromEntries(entries.map(([key, item]) => [key, toNext(type.value, item, Box)]))
    }
    case "basic":
      if (type.signature === "h") throw beyond("descriptors")
      if (type.signature === "d" && (!Number.isFinite(value) || Object.is(value, -0)))
        throw beyond("NaN, infinities or -0")
      if (value === -(2n ** 63n)) throw beyond("-2^63")
      return value
  }
}

const keyFrom = ({ signature }: Type, key: string): unknown => {
  if ("sog".includes(signature)) return key
  if (signature === "h") throw beyond("descriptors")
  return signature === "b" ? key === "true" : "xt".includes(signature) ? BigInt(key) : Number(key)
}

export const fromNext = (type: Type, value: unknown): unknown => {
  switch (type.kind) {
    case "variant": {
      const { signature, value: content } = value as Variant.Variant
      return Variant.make(signature, fromNext(parseSingle(signature), content))
    }
    case "struct":
      return type.fields.map((field, index) => fromNext(field, (value as Items)[index]))
    case "array":
      if (type.signature === "ay") return new Uint8Array(value as Uint8Array)
      return (value as Items).map((item) => fromNext(type.element, item))
    case "dictionary":
      return new Map(
        Object.entries(value as object).map(([key, item]) => [keyFrom(type.key, key), fromNext(type.value, item)])
      )
    case "basic":
      if (type.signature === "h") throw beyond("descriptors")
      return "xt".includes(type.signature) ? BigInt(String(value)) : value
  }
}
