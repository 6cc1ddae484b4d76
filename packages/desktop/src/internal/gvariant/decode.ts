/** Reads the binary form. Where GLib puts a default in the place of damaged data, this refuses it. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import { isUtf8 } from "node:buffer"
import { Malformed } from "../malformed.ts"
import { checkBasic } from "./check.ts"
import { align, box, checkSize, collect, makeBudget, parseType, type Type } from "./type.ts"

const damaged = (type: Type, at: number, problem: string): Malformed =>
  new Malformed(`the ${type.signature} at byte ${at} ${problem}`)

const offsetWidth = (size: number): number => (size < 2 ** 8 ? 1 : size < 2 ** 16 ? 2 : 4)

export const decode = (signature: string, bytes: Uint8Array): Variant => {
  checkSize(bytes.length)
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  const spend = makeBudget()

  const checkPadding = (type: Type, from: number, to: number): void => {
    for (let at = from; at < to; at++) if (buffer[at] !== 0) throw damaged(type, at, "has padding that is not zero")
  }

  /** A child follows the one before it and ends by `limit`, so no two overlap and no byte is read twice. */
  const child = (type: Type, after: number, end: number, limit: number, depth: number): unknown => {
    const start = align(after, type.alignment)
    if (start > end || end > limit) throw damaged(type, start, "does not lie within its container")
    checkPadding(type, after, start)
    return read(type, start, end, depth + 1)
  }

  const readElements = (type: Type, element: Type, start: number, end: number, depth: number): Array<unknown> => {
    const elements: Array<unknown> = []
    if (element.size !== undefined || start === end) {
      for (let at = start; at < end; at += element.size!) {
        elements.push(child(element, at, at + element.size!, end, depth))
      }
      return elements
    }
    const width = offsetWidth(end - start)
    const table = start + buffer.readUIntLE(end - width, width)
    if (table >= end || (end - table) % width !== 0) throw damaged(type, start, "has a broken table of offsets")
    for (let at = table, after = start; at < end; at += width) {
      const next = start + buffer.readUIntLE(at, width)
      elements.push(child(element, after, next, table, depth))
      after = next
    }
    return elements
  }

  const readFields = (type: Type, fields: ReadonlyArray<Type>, start: number, end: number, depth: number): unknown => {
    const width = offsetWidth(end - start)
    let [after, table] = [start, end]
    const values = fields.map((field, index) => {
      const before = after
      if (field.size !== undefined) after = align(after, field.alignment) + field.size
      else if (index === fields.length - 1) after = table
      else if ((table -= width) < start) throw damaged(type, start, "is too short for its offsets")
      else after = start + buffer.readUIntLE(table, width)
      return child(field, before, after, table, depth)
    })
    if (type.size !== undefined) checkPadding(type, after, end)
    else if (after !== table) throw damaged(type, start, "has bytes that belong to no field")
    return values
  }

  const read = (type: Type, start: number, end: number, depth: number): unknown => {
    spend(depth)
    const size = end - start
    if (type.size !== undefined && size !== type.size) throw damaged(type, start, `has ${size} bytes, not ${type.size}`)
    switch (type.code) {
      case "s":
      case "o":
      case "g":
        if (size === 0 || buffer[end - 1] !== 0) throw damaged(type, start, "does not end with a NUL")
        if (!isUtf8(buffer.subarray(start, end))) throw damaged(type, start, "is not UTF-8")
        return checkBasic(type.code, buffer.toString("utf8", start, end - 1))
      case "v": {
        const split = start + buffer.subarray(start, end).lastIndexOf(0)
        if (split < start) throw damaged(type, start, "has no type")
        const inner = parseType(buffer.toString("latin1", split + 1, end))
        return box(inner.signature, read(inner, start, split, depth + 1))
      }
      case "m": {
        if (size === 0) return Option.none()
        const last = type.element.size === undefined ? end - 1 : end
        checkPadding(type, last, end)
        return Option.some(read(type.element, start, last, depth + 1))
      }
      case "a":
        if (type.element.code === "y") return new Uint8Array(buffer.subarray(start, end))
        return collect(type.element, readElements(type, type.element, start, end, depth))
      case "(":
      case "{":
        return readFields(type, type.fields, start, end, depth)
      case "b":
        if (buffer[start]! > 1) throw damaged(type, start, "is neither 0 nor 1")
        return buffer[start] === 1
      case "d":
        return buffer.readDoubleLE(start)
      case "x":
        return buffer.readBigInt64LE(start)
      case "t":
        return buffer.readBigUInt64LE(start)
      default:
        return "nih".includes(type.code) ? buffer.readIntLE(start, size) : buffer.readUIntLE(start, size)
    }
  }

  return box(signature, read(parseType(signature), 0, bytes.length, 0))
}
