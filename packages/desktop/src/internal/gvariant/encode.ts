/** The binary form: little-endian, and normal. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import { align, checkSize, elementsOf, parseType, type Type } from "./type.ts"

export const encode = (variant: Variant): Uint8Array => {
  let buffer = Buffer.alloc(64)
  let length = 0

  /** Adds zeros, and says where they begin. It may replace `buffer`. */
  const extend = (count: number): number => {
    checkSize(length + count)
    if (length + count > buffer.length) buffer = Buffer.concat([buffer], (length + count) * 2)
    return (length += count) - count
  }
  const pad = (alignment: number): number => extend(align(length, alignment) - length)
  const append = (bytes: Uint8Array): void => {
    const at = extend(bytes.length)
    buffer.set(bytes, at)
  }
  /** Each is as wide as it takes to count the whole container, themselves included. */
  const appendOffsets = (start: number, ends: ReadonlyArray<number>): void => {
    const width = [1, 2].find((each) => length - start + ends.length * each < 256 ** each) ?? 4
    const at = extend(ends.length * width)
    ends.forEach((end, index) => buffer.writeUIntLE(end - start, at + index * width, width))
  }

  const write = (type: Type, value: unknown): void => {
    pad(type.alignment)
    const start = length
    const ends: Array<number> = []
    switch (type.code) {
      case "s":
      case "o":
      case "g":
        return append(Buffer.from(`${value as string}\0`))
      case "v": {
        const inner = value as Variant
        write(parseType(inner.signature), inner.value)
        return append(Buffer.from(`\0${inner.signature}`))
      }
      case "m": {
        const option = value as Option.Option<unknown>
        if (Option.isNone(option)) return
        write(type.element, option.value)
        return void extend(type.element.size === undefined ? 1 : 0)
      }
      case "a":
        if (value instanceof Uint8Array) return append(value)
        for (const element of elementsOf(value)) {
          write(type.element, element)
          if (type.element.size === undefined) ends.push(length)
        }
        return appendOffsets(start, ends)
      case "(":
      case "{":
        type.fields.forEach((field, index) => {
          write(field, (value as ReadonlyArray<unknown>)[index])
          if (field.size === undefined && index < type.fields.length - 1) ends.unshift(length)
        })
        return type.size === undefined ? appendOffsets(start, ends) : void extend(start + type.size - length)
      default: {
        const size = type.size!
        extend(size)
        if (typeof value === "bigint") buffer.writeBigUInt64LE(BigInt.asUintN(64, value), start)
        else if (type.code === "d") buffer.writeDoubleLE(value as number, start)
        else if (Number(value) < 0) buffer.writeIntLE(Number(value), start, size)
        else buffer.writeUIntLE(Number(value), start, size)
      }
    }
  }

  write(parseType(variant.signature), variant.value)
  return new Uint8Array(buffer.subarray(0, length))
}
