/** The codecs of numbers and strings that stand for names. */
import { type Codec, Mismatch } from "./codec.ts"

const oneOf = (values: Iterable<unknown>): string =>
  `one of ${Array.from(values, (value) => (typeof value === "string" ? JSON.stringify(value) : String(value))).join(", ")}`

/** Of several names for one value, the first is what arrives. */
export const enumeration = (signature: string, byName: ReadonlyMap<unknown, unknown>, isOpen: boolean): Codec => {
  const byValue = new Map(Array.from(byName, ([name, value]) => [value, name] as const).toReversed())
  const through = (table: ReadonlyMap<unknown, unknown>, known: () => Iterable<unknown>) => (given: unknown) => {
    if (table.has(given)) return table.get(given)
    if (isOpen) return given
    throw Mismatch.expected(oneOf(known()), given)
  }
  return { signature, decode: through(byValue, () => byName.values()), encode: through(byName, () => byName.keys()) }
}

/** A name may stand for several bits, and is there if all of them are. One for no bit is never there. */
export const flags = (signature: string, byName: ReadonlyMap<unknown, number | bigint>, isOpen: boolean): Codec => {
  const toWire = signature === "t" ? (bits: bigint) => bits : Number
  return {
    signature,
    decode(wire) {
      const bits = BigInt(wire as number | bigint)
      const present = new Set<unknown>()
      let others = bits
      for (const [name, value] of byName) {
        const mask = BigInt(value)
        if (mask === 0n || (bits & mask) !== mask) continue
        present.add(name)
        others &= ~mask
      }
      if (others === 0n) return present
      if (isOpen) return present.add(toWire(others))
      throw new Mismatch(`has the unknown flags 0x${others.toString(16)}`)
    },
    encode(names) {
      if (!Array.isArray(names) && !(names instanceof Set)) throw Mismatch.expected("an array or a set of flags", names)
      let bits = 0n
      for (const name of names) {
        const value = byName.get(name) ?? (isOpen && typeof name !== "string" ? name : undefined)
        if (value === undefined) throw Mismatch.expected(oneOf(byName.keys()), name)
        bits |= BigInt(value)
      }
      return toWire(bits)
    }
  }
}
