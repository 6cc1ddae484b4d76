/** Makes a value of a type from text. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import { quote } from "../malformed.ts"
import { checkBasic } from "./check.ts"
import { infer } from "./infer.ts"
import { type Node, problemAt, readSyntax } from "./syntax.ts"
import { box, collect, makeBudget, parseType, type Type } from "./type.ts"

/** As strtod(3) reads `0x1.8p1`. Digits past the 64th cannot change a double, unless they settle a tie. */
const readHexadecimal = (digits: string): number | undefined => {
  const [, whole, fraction = "", power = "0"] = /^0x([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i.exec(digits) ?? []
  if (whole === undefined || whole + fraction === "") return undefined
  const significant = (whole + fraction).replace(/^0+/, "")
  if (significant === "") return 0
  const exponent = Number(power) + 4 * (Math.max(0, significant.length - 64) - fraction.length)
  // In two steps, since the power alone can be out of range when the product is not.
  const half = Math.trunc(Math.max(-4096, Math.min(4096, exponent)) / 2)
  return Number(`0x${significant.slice(0, 64)}`) * 2 ** half * 2 ** (exponent - half)
}

const readDouble = (digits: string): number | undefined => {
  if (digits === "inf" || digits === "nan") return digits === "inf" ? Infinity : Number.NaN
  const value = /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(digits) ? Number(digits) : readHexadecimal(digits)
  return Number.isFinite(value) ? value : undefined
}

const readNumber = (code: string, text: string, at: number): unknown => {
  const [isNegative, digits] = [text.startsWith("-"), text.replace(/^[+-]/, "")]
  if (code === "d") {
    const value = readDouble(digits)
    if (value === undefined) throw problemAt(at, `${quote(text)} is not a number that a double can hold`)
    return isNegative ? -value : value
  }
  if (digits.length > 64 || !/^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(digits)) {
    throw problemAt(at, `${quote(text)} is not a whole number in decimal, in octal after 0 or in hexadecimal after 0x`)
  }
  const value = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (isNegative ? -1n : 1n)
  return checkBasic(code, code === "x" || code === "t" ? value : Number(value))
}

export const parse = (text: string, signature?: string): Variant => {
  const spend = makeBudget()
  const build = (type: Type, node: Node, depth: number): unknown => {
    // As in GLib, an annotation only guides inference: `uint32 5` is a valid int64.
    if (node.kind === "declared") return build(type, node.inner, depth)
    spend(depth)
    switch (type.code) {
      case "m":
        if (node.kind === "nothing") return Option.none()
        return Option.some(build(type.element, node.kind === "just" ? node.inner : node, depth + 1))
      case "v":
        if (node.kind === "variant") return boxed(infer(node.inner), node.inner, depth + 1)
        break
      case "a": {
        const { element } = type
        if (node.kind === "bytes" && element.code === "y") return node.bytes
        if (node.kind !== "array" && (node.kind !== "dictionary" || element.code !== "{")) break
        return collect(
          element,
          node.items.map((item) => build(element, item, depth + 1))
        )
      }
      case "(":
      case "{":
        if (node.kind !== (type.code === "(" ? "tuple" : "entry") || node.items.length !== type.fields.length) break
        return type.fields.map((field, index) => build(field, node.items[index]!, depth + 1))
      case "b":
        if (node.kind === "boolean") return node.text === "true"
        break
      case "s":
      case "o":
      case "g":
        if (node.kind === "string") return checkBasic(type.code, node.text)
        break
      default:
        if (node.kind === "number") return readNumber(type.code, node.text, node.at)
    }
    throw problemAt(node.at, `the value is not of the type ${type.signature}`)
  }
  const boxed = (type: Type, node: Node, depth: number): Variant => box(type.signature, build(type, node, depth))
  const root = readSyntax(text)
  return boxed(signature === undefined ? infer(root) : parseType(signature), root, 0)
}
