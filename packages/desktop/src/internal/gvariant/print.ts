/** The text form, character for character as GLib prints it. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import { elementsOf, keywords, parseType, type Type } from "./type.ts"

/** The letters of the escapes for the characters 7 to 13. */
export const CONTROL_LETTERS = "abtnvfr"

/** The most that JavaScript gives, which is enough to tell a tie. */
const MOST_DIGITS = 100

const hex = (value: number, width: number): string => value.toString(16).padStart(width, "0")

/** C's `%.17g`, with `.0` after what would read as an integer. */
const printDouble = (value: number): string => {
  if (Number.isNaN(value)) return "nan"
  if (value < 0 || Object.is(value, -0)) return `-${printDouble(-value)}`
  if (value === Infinity) return "inf"
  // C rounds a tie to the even digit, and JavaScript rounds it up.
  const tie = /^(\d\.\d{15}[02468])50*(e.*)$/.exec(value.toExponential(MOST_DIGITS))
  const [mantissa = "", power] = (tie ? tie[1]! + tie[2]! : value.toExponential(16)).split("e")
  const digits = mantissa.replace(".", "").replace(/0+$/, "")
  const exponent = Number(power)
  if (exponent < -4 || exponent >= 17) {
    const fraction = digits.length > 1 ? `.${digits.slice(1)}` : ""
    return `${digits[0]}${fraction}e${exponent < 0 ? "-" : "+"}${`${Math.abs(exponent)}`.padStart(2, "0")}`
  }
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${digits}`
  return `${digits.slice(0, exponent + 1).padEnd(exponent + 1, "0")}.${digits.slice(exponent + 1) || "0"}`
}

const printString = (text: string): string => {
  const mark = text.includes("'") ? '"' : "'"
  const escaped = text.replaceAll(/["\\\p{Cc}\p{Cf}\p{Cn}]/gu, (character) => {
    if (character === '"' || character === "\\") return character === '"' && mark === "'" ? '"' : `\\${character}`
    const point = character.codePointAt(0)!
    return `\\${CONTROL_LETTERS[point - 7] ?? (point > 0xffff ? `U${hex(point, 8)}` : `u${hex(point, 4)}`)}`
  })
  return mark + escaped + mark
}

const printByteString = (bytes: Uint8Array): string => {
  const text = Buffer.from(bytes).toString("latin1", 0, bytes.length - 1)
  const mark = text.includes("'") ? '"' : "'"
  const escaped = text.replaceAll(/["\\]|[^ -~]/g, (character) => {
    if (character === '"' || character === "\\") return `\\${character}`
    const byte = character.charCodeAt(0)
    return `\\${(byte > 7 && CONTROL_LETTERS[byte - 7]) || byte.toString(8).padStart(3, "0")}`
  })
  return `b${mark}${escaped}${mark}`
}

const printValue = (type: Type, value: unknown, annotate: boolean): string => {
  const declared = annotate ? `@${type.signature} ` : ""
  const fieldsOf = (fields: ReadonlyArray<Type>, tuple: unknown, marked: boolean): Array<string> =>
    fields.map((field, index) => printValue(field, (tuple as ReadonlyArray<unknown>)[index], marked))
  switch (type.code) {
    case "v":
      return `<${print(value as Variant, true)}>`
    case "m": {
      const option = value as Option.Option<unknown>
      if (Option.isNone(option)) return `${declared}nothing`
      const inner = printValue(type.element, option.value, false)
      return declared + (inner.endsWith("nothing") ? `just ${inner}` : inner)
    }
    case "a": {
      if (value instanceof Uint8Array && value.length > 0 && value.indexOf(0) === value.length - 1) {
        return printByteString(value)
      }
      const { element } = type
      // The first element's marks settle the type of the others.
      const parts = elementsOf(value).map((each, index) =>
        element.code === "{"
          ? fieldsOf(element.fields, each, annotate && index === 0).join(": ")
          : printValue(element, each, annotate && index === 0)
      )
      const body = element.code === "{" ? `{${parts.join(", ")}}` : `[${parts.join(", ")}]`
      return parts.length === 0 ? declared + body : body
    }
    case "(":
      return `(${fieldsOf(type.fields, value, annotate).join(", ")}${type.fields.length === 1 ? "," : ""})`
    case "{":
      return `{${fieldsOf(type.fields, value, annotate).join(", ")}}`
    case "d":
      return printDouble(value as number)
    default: {
      const keyword = annotate && !"bis".includes(type.code) ? `${keywords[type.code]} ` : ""
      if (typeof value === "string") return keyword + printString(value)
      return keyword + (type.code === "y" ? `0x${hex(value as number, 2)}` : String(value))
    }
  }
}

/** With `annotate`, the text says its own type. */
export const print = (variant: Variant, annotate: boolean): string =>
  printValue(parseType(variant.signature), variant.value, annotate)
