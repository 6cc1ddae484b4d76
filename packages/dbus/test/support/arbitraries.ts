import { Variant } from "@effect-gio/dbus"
import * as fc from "fast-check"

export interface Typed {
  readonly signature: string
  readonly value: fc.Arbitrary<unknown>
}

const word = fc.stringMatching(/^\w{1,6}$/)
const basics: Record<string, fc.Arbitrary<unknown>> = {
  y: fc.integer({ min: 0, max: 255 }),
  b: fc.boolean(),
  n: fc.integer({ min: -32_768, max: 32_767 }),
  q: fc.integer({ min: 0, max: 65_535 }),
  i: fc.integer(),
  u: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  x: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  t: fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
  d: fc.double(),
  s: fc
    .oneof(fc.string({ unit: "binary", maxLength: 90, size: "max" }), fc.string())
    .map((text) => text.replaceAll("\0", "")),
  o: fc.array(word, { maxLength: 3 }).map((parts) => `/${parts.join("/")}`),
  g: fc.constantFrom("", "s", "a{sv}", "(ii)ay")
}

const basic: fc.Arbitrary<Typed> = fc.constantFrom(
  ...Object.entries(basics).map(([signature, value]) => ({ signature, value }))
)

export const types = (depth = 3): fc.Arbitrary<Typed> => {
  if (depth === 0) return basic
  const inner = types(depth - 1)
  return fc.oneof(
    basic,
    fc.constant({ signature: "v", value: variants(depth - 1) }),
    inner.map(({ signature, value }) => ({
      signature: `a${signature}`,
      value: signature === "y" ? fc.uint8Array() : fc.array(value, { maxLength: 4 })
    })),
    fc.tuple(basic, inner).map(([key, item]) => ({
      signature: `a{${key.signature}${item.signature}}`,
      value: fc.array(fc.tuple(key.value, item.value), { maxLength: 4 }).map((entries) => new Map(entries))
    })),
    fc.array(inner, { minLength: 1, maxLength: 3 }).map((fields) => ({
      signature: `(${fields.map(({ signature }) => signature).join("")})`,
      value: fc.tuple(...fields.map(({ value }) => value))
    }))
  )
}

export const variants = (depth = 3): fc.Arbitrary<Variant.Variant> =>
  types(depth).chain(({ signature, value }) => value.map((content) => Variant.make(signature, content)))

export const signals = fc.array(variants(), { maxLength: 4 }).map((values) => ({
  type: "signal" as const,
  serial: 7,
  path: "/a",
  interface: "a.b",
  member: "C",
  signature: values.map(({ signature }) => signature).join(""),
  body: values.map(({ value }) => value)
}))
