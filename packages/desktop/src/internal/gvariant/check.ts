/** Whether a value fits a type. The printer and the encoder take only what has passed. */
import * as Variant from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import { inspect } from "node:util"
import { Malformed } from "../malformed.ts"
import { box, checkSize, collect, keywords, makeBudget, parseType, type Type, typeAt } from "./type.ts"

const ranges: Readonly<Record<string, readonly [number, number] | readonly [bigint, bigint]>> = {
  y: [0, 255],
  n: [-(2 ** 15), 2 ** 15 - 1],
  q: [0, 2 ** 16 - 1],
  i: [-(2 ** 31), 2 ** 31 - 1],
  h: [-(2 ** 31), 2 ** 31 - 1],
  u: [0, 2 ** 32 - 1],
  x: [-(2n ** 63n), 2n ** 63n - 1n],
  t: [0n, 2n ** 64n - 1n]
}

export const show = (value: unknown): string =>
  inspect(value, { depth: 1, maxArrayLength: 8, maxStringLength: 60, breakLength: Infinity })

const misfit = (value: unknown, expected: string): Malformed => new Malformed(`${show(value)} is not ${expected}`)

const isObjectPath = (path: string): boolean =>
  /^\/[\w/]*$/.test(path) && !path.includes("//") && (path === "/" || !path.endsWith("/"))

export const checkBasic = (code: string, value: unknown): unknown => {
  const range = ranges[code]
  if (range !== undefined) {
    const [least, most] = range
    const isWhole = typeof value === typeof least && (typeof value === "bigint" || Number.isInteger(value))
    if (isWhole && (value as number) >= least && (value as number) <= most) return value === 0 ? 0 : value
    throw misfit(value, `a ${typeof least === "bigint" ? "bigint" : "whole number"} from ${least} to ${most}`)
  }
  if (typeof value !== (code === "b" ? "boolean" : code === "d" ? "number" : "string")) {
    throw misfit(value, code === "o" ? "an object path" : `a ${keywords[code]}`)
  }
  if (typeof value !== "string") return value
  if (value.includes("\0") || !value.isWellFormed()) throw misfit(value, "text free of NULs and lone surrogates")
  if (code === "o" && !isObjectPath(value)) throw misfit(value, "an object path")
  if (code === "g") {
    if (value.includes("m")) throw misfit(value, "a D-Bus signature")
    for (let at = 0; at < value.length;) at += typeAt(value, at).signature.length
  }
  return value
}

const entriesOf = (key: Type, value: unknown): ReadonlyArray<unknown> | undefined => {
  if (value instanceof Map) return [...value]
  const isRecord = Predicate.isObject(value) && [null, Object.prototype].includes(Object.getPrototypeOf(value))
  return isRecord && "sog".includes(key.code) ? Object.entries(value) : undefined
}

/** A copy that shares nothing with the original, and has a `Map` for each dictionary. */
export const normalize = (variant: Variant.Variant): Variant.Variant => {
  const spend = makeBudget()
  let size = 0
  const visit = (type: Type, value: unknown, depth: number): unknown => {
    spend(depth)
    if (typeof value === "string" || value instanceof Uint8Array) checkSize((size += value.length))
    switch (type.code) {
      case "v":
        if (!Variant.isVariant(value)) throw misfit(value, "a Variant")
        return box(value.signature, visit(parseType(value.signature), value.value, depth + 1))
      case "m":
        if (!Option.isOption(value)) throw misfit(value, `an Option, as the type ${type.signature} needs`)
        return Option.map(value, (inner) => visit(type.element, inner, depth + 1))
      case "a": {
        const { element } = type
        if (element.code === "y") {
          if (value instanceof Uint8Array) return new Uint8Array(value)
          throw misfit(value, "a Uint8Array")
        }
        const elements = element.code === "{" ? entriesOf(element.fields[0]!, value) : value
        if (!Array.isArray(elements)) throw misfit(value, element.code === "{" ? "a Map" : "an array")
        return collect(
          element,
          Array.from(elements, (each) => visit(element, each, depth + 1))
        )
      }
      case "(":
      case "{":
        if (!Array.isArray(value) || value.length !== type.fields.length) {
          throw misfit(value, `a tuple of the type ${type.signature}`)
        }
        return type.fields.map((field, index) => visit(field, value[index], depth + 1))
      default:
        return checkBasic(type.code, value)
    }
  }
  if (!Variant.isVariant(variant)) throw misfit(variant, "a Variant")
  return box(variant.signature, visit(parseType(variant.signature), variant.value, 0))
}
