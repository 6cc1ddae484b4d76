/** The codecs of values that hold others. */
import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import * as Variant from "../../Variant.ts"
import { parseSingle } from "../codec/signature.ts"
import { type Codec, convertAt, Mismatch } from "./codec.ts"

export const rest: unique symbol = Symbol.for("@effect-gio/dbus/DBusValue/rest")

export interface Field {
  readonly codec: Codec
  readonly isOptional: boolean
}

type Entries = ReadonlyMap<unknown, unknown>

const recordOf = (value: unknown): Readonly<Record<PropertyKey, unknown>> => {
  if (Predicate.isObject(value) && !(value instanceof Map)) return value
  throw Mismatch.expected("an object", value)
}

/** A key such as `constructor` is there only if it was given. A class may give its fields by getters. */
const fieldOf = (record: Readonly<Record<string, unknown>>, key: string): unknown =>
  key in Object.prototype && !Object.hasOwn(record, key) ? undefined : record[key]

const missing = (key: string): Mismatch => Mismatch.at(key, new Mismatch("is missing"))

/** An invalid signature stays in sight, for the check of the definition to refuse. */
const outerSignature = (signature: string): string =>
  Result.isSuccess(Result.try(() => parseSingle(signature))) ? "v" : `<${signature}>`

export const inVariant = ({ signature, decode, encode }: Codec): Codec => ({
  signature: outerSignature(signature),
  decode(wire) {
    const variant = wire as Variant.Variant
    if (variant.signature === signature) return decode(variant.value)
    throw new Mismatch(`must be of type "${signature}", not "${variant.signature}"`)
  },
  encode: (value) => Variant.make(signature, encode(value))
})

/** A dictionary with known keys. The others are kept as they came, so that they can be sent on. */
export const keyed = (signature: string, fields: ReadonlyMap<string, Field>): Codec => ({
  signature,
  decode(wire) {
    const given = wire as ReadonlyMap<string, unknown>
    const entries: Array<readonly [PropertyKey, unknown]> = []
    for (const [key, { codec, isOptional }] of fields) {
      if (given.has(key)) entries.push([key, convertAt(key, codec.decode, given.get(key))])
      else if (!isOptional) throw missing(key)
    }
    if (entries.length < given.size)
      entries.push([rest, new Map(Array.from(given).filter(([key]) => !fields.has(key)))])
    return Object.fromEntries(entries)
  },
  encode(value) {
    const record = recordOf(value)
    const stray = Object.keys(record).find((key) => !fields.has(key))
    if (stray !== undefined) throw Mismatch.at(stray, new Mismatch("is not a known key"))
    const entries = new Map<unknown, unknown>()
    for (const [key, { codec, isOptional }] of fields) {
      const own = fieldOf(record, key)
      if (own !== undefined) entries.set(key, convertAt(key, codec.encode, own))
      else if (!isOptional) throw missing(key)
    }
    for (const [key, other] of (record[rest] as Entries | undefined) ?? [])
      if (!entries.has(key)) entries.set(key, other)
    return entries
  }
})

export const struct = (fields: ReadonlyArray<readonly [string, Codec]>): Codec => ({
  signature: `(${fields.map(([, { signature }]) => signature).join("")})`,
  decode: (wire) =>
    Object.fromEntries(
      fields.map(([key, { decode }], index) => [key, convertAt(key, decode, (wire as ReadonlyArray<unknown>)[index])])
    ),
  encode: (value) =>
    fields.map(([key, { encode }]) => {
      const own = fieldOf(recordOf(value), key)
      if (own === undefined) throw missing(key)
      return convertAt(key, encode, own)
    })
})

export const array = ({ signature, decode, encode }: Codec): Codec => ({
  signature: `a${signature}`,
  decode: (wire) => Array.from(wire as Iterable<unknown>, (item, index) => convertAt(index, decode, item)),
  encode(value) {
    if (!Array.isArray(value)) throw Mismatch.expected("an array", value)
    const items = value.map((item, index) => convertAt(index, encode, item))
    if (signature !== "y") return items
    const bytes = Uint8Array.from(items as Array<number>)
    const index = items.findIndex((item, at) => item !== bytes[at])
    if (index >= 0) throw Mismatch.at(index, Mismatch.expected("a whole number from 0 to 255", items[index]))
    return bytes
  }
})

export const map = (keys: Codec, values: Codec): Codec => {
  const convert = (way: "decode" | "encode", entries: Iterable<readonly [unknown, unknown]>): Entries =>
    new Map(Array.from(entries, ([key, value]) => [convertAt(key, keys[way], key), convertAt(key, values[way], value)]))
  return {
    signature: `a{${keys.signature}${values.signature}}`,
    decode: (wire) => convert("decode", wire as Entries),
    encode: (value) => convert("encode", value instanceof Map ? value : Object.entries(recordOf(value)))
  }
}
