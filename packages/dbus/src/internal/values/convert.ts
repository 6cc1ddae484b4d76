/** Converts the arguments and properties of a definition. Each function returns a `Mismatch` for what does not fit. */
import type { Property } from "../../DBusInterface.ts"
import * as Variant from "../../Variant.ts"
import type { Shape } from "../objects/description.ts"
import { type Codec, Mismatch } from "./codec.ts"
import { codecIn } from "./lower.ts"

type Body = ReadonlyArray<unknown>
type Way = "decode" | "encode"

const convert = (name: string, codec: Codec | undefined, way: Way, value: unknown): unknown => {
  try {
    return codec === undefined ? value : codec[way](value)
  } catch (thrown) {
    return Mismatch.at(name, thrown)
  }
}

const convertBody =
  (way: Way) =>
  ({ names, codecs }: Shape, body: Body): Body | Mismatch => {
    if (codecs === undefined) return body
    const values = body.map((value, index) => convert(names[index]!, codecs[index], way, value))
    return values.find((value) => value instanceof Mismatch) ?? values
  }

export const fromWire: (shape: Shape, body: Body) => Body | Mismatch = convertBody("decode")
export const toWire: (shape: Shape, body: Body) => Body | Mismatch = convertBody("encode")

/** For a value that has the property's signature. */
export const fromValue = (name: string, property: Property, value: unknown): unknown =>
  convert(name, codecIn(property, "type"), "decode", value)

export const toVariant = (name: string, property: Property, value: unknown): Variant.Variant | Mismatch => {
  const wire = convert(name, codecIn(property, "type"), "encode", value)
  return wire instanceof Mismatch ? wire : Variant.make(property.type, wire)
}
