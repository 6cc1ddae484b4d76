/** Numbers of a fixed size, in either byte order. As on networks and in GIO, the default is big-endian. */
import * as Effect from "effect/Effect"
import type { InputStream } from "./InputStream.ts"
import * as IOError from "./IOError.ts"
import type { OutputStream } from "./OutputStream.ts"

export type Type = `${"int" | "uint"}${8 | 16 | 32 | 64}` | "float32" | "float64"

export type Value<T extends Type> = T extends "int64" | "uint64" ? bigint : number

export type ByteOrder = "big" | "little"

const layouts = {
  int8: [1, "Int8"],
  uint8: [1, "Uint8"],
  int16: [2, "Int16"],
  uint16: [2, "Uint16"],
  int32: [4, "Int32"],
  uint32: [4, "Uint32"],
  int64: [8, "BigInt64"],
  uint64: [8, "BigUint64"],
  float32: [4, "Float32"],
  float64: [8, "Float64"]
} as const

const decode = (bytes: Uint8Array, type: Type, order: ByteOrder): number | bigint =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length)[`get${layouts[type][1]}`](0, order === "little")

/** Fails with `Eof`, and takes nothing, if the stream ends first. */
export const read = <T extends Type>(
  input: InputStream,
  type: T,
  order: ByteOrder = "big"
): Effect.Effect<Value<T>, IOError.IOError> =>
  // The table pairs each type with the method that returns its kind of value.
  Effect.map(input.readExactly(layouts[type][0]), (bytes) => decode(bytes, type, order) as Value<T>)

/** Fails with `InvalidArgument` for a value that the type cannot hold. Only a `float32` is rounded. */
export const write = <T extends Type>(
  output: OutputStream,
  type: T,
  value: Value<T>,
  order: ByteOrder = "big"
): Effect.Effect<void, IOError.IOError> => {
  const [size, method] = layouts[type]
  if (typeof value === (method.startsWith("Big") ? "bigint" : "number")) {
    const bytes = new Uint8Array(size)
    // The kind of value was just checked against the method.
    new DataView(bytes.buffer)[`set${method}`](0, value as never, order === "little")
    const stored = decode(bytes, type, order)
    if (method.startsWith("Float") ? Number.isFinite(stored) === Number.isFinite(value) : stored === value) {
      return output.write(bytes)
    }
  }
  const description = `${String(value)} does not fit in the type ${type}`
  return IOError.make("InvalidArgument", { operation: "write to", target: output.name, description, bytesWritten: 0 })
}
