// peers: python3-gi
import type { IOError } from "@effect-gio/core"
import type { Variant } from "@effect-gio/dbus"
import { GVariant } from "@effect-gio/desktop"
import { expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Option, Result } from "effect"
import * as fc from "fast-check"
import { askGio } from "./support/world.ts"

type Typed = readonly [type: string, values: fc.Arbitrary<unknown>]

// Characters whose category is the same in every version of Unicode.
const text = fc.string({
  unit: fc.constantFrom(...Array.from("ab '\"\\\n\t\x07\x01\x7f\u00a0\u200b\ufeffé😀\u{e0001}"))
})
const keys: Array<Typed> = [
  ["b", fc.boolean()],
  ["y", fc.nat(255)],
  ["n", fc.integer({ min: -32_768, max: 32_767 })],
  ["q", fc.nat(65_535)],
  ["i", fc.integer()],
  ["h", fc.integer()],
  ["u", fc.integer({ min: 0, max: 2 ** 32 - 1 })],
  ["x", fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  ["t", fc.bigInt(0n, 2n ** 64n - 1n)],
  ["s", fc.oneof(text, fc.constantFrom("nothing", "x".repeat(300)))],
  ["o", fc.constantFrom("/", "/a/b_1")],
  ["g", fc.constantFrom("", "a{sv}i")]
]
const bytes = fc.oneof(
  fc.uint8Array(),
  fc.uint8Array({ min: 1 }).map((each) => Uint8Array.of(...each, 0))
)
// GLib cannot read back the subnormal numbers that it prints.
const double = fc.oneof(fc.double(), fc.float()).filter((each) => each === 0 || !(Math.abs(each) < 1e-307))
const few = { maxLength: 3 }

const typed = (depth: number): fc.Arbitrary<Typed> => {
  const leaf = fc.constantFrom<Typed>(...keys, ["d", double], ["ay", bytes])
  if (depth === 0) return leaf
  const inner = typed(depth - 1)
  return fc.oneof(
    leaf,
    fc.constant<Typed>(["v", variantOf(inner)]),
    inner.map(([type, of]): Typed => [`m${type}`, fc.oneof(fc.constant(Option.none()), of.map(Option.some))]),
    inner.map(([type, of]): Typed => [`a${type}`, type === "y" ? bytes : fc.array(of, few)]),
    fc
      .array(inner, few)
      .map((all): Typed => [`(${all.map(([type]) => type).join("")})`, fc.tuple(...all.map(([, of]) => of))]),
    fc
      .tuple(fc.constantFrom(...keys), inner)
      .map(([[key, ofKey], [type, of]]): Typed => [
        `a{${key}${type}}`,
        fc.array(fc.tuple(ofKey, of), few).map((entries) => new Map(entries))
      ])
  )
}
const variantOf = (types: fc.Arbitrary<Typed>): fc.Arbitrary<Variant.Variant> =>
  types.chain(([type, values]) => values.map((value) => GVariant.make(type, value)))
const variants = variantOf(typed(3))

const ok = Result.getOrThrow
const hex = (variant: Variant.Variant) => Buffer.from(ok(GVariant.encode(variant))).toString("hex")
const failure = (result: Result.Result<unknown, IOError.IOError>) =>
  Result.match(result, { onSuccess: () => "none", onFailure: (error) => `${error.reason._tag}: ${error.description}` })

it("every value comes back from text and from bytes", () =>
  fc.assert(
    fc.property(variants, (variant) => {
      const { signature } = variant
      expect(ok(GVariant.parse(GVariant.format(variant)))).toEqual(variant)
      expect(ok(GVariant.parse(GVariant.format(variant, { annotate: false }), signature))).toEqual(variant)
      expect(ok(GVariant.decode(ok(GVariant.encode(variant)), signature))).toEqual(variant)
    })
  ))

it.live("text and bytes are GLib's, exactly", () =>
  Effect.gen(function* () {
    const all = [
      ...(yield* Effect.promise(() => fc.sample(variants, { numRuns: 1500 }))),
      ...[2 ** -25, 3 * 2 ** -25, 1e16, 1e17, 1e-4, 1e-5].map((value) => GVariant.make("d", value)),
      // Around the sizes at which offsets grow.
      ...[252, 253, 254, 255, 65_531, 65_532, 65_533].map((size) => GVariant.make("as", ["x".repeat(size)]))
    ]
    const theirs = yield* askGio(
      "[[v.get_type_string(), v.print_(True), v.print_(False), v.get_data_as_bytes().get_data().hex()] for v in [GLib.Variant.parse(None, t, None, None) for t in input]]",
      all.map((each) => GVariant.format(each))
    )
    expect(
      all.map((each) => [each.signature, GVariant.format(each), GVariant.format(each, { annotate: false }), hex(each)])
    ).toEqual(theirs)
  })
)

it.live("text as people type it means what it means to GLib", () =>
  Effect.gen(function* () {
    const texts =
      String.raw`010 | 0x1F | +5 | -0x10 | 1. | .5 | 1e3 | [1,2.5] | [[],[1]] | [just 1, 2, nothing] | {1,'a'}
      | [{1,2}] | {'a':<1>,"b":<@as []>} | ( 1 , ) | @d 010 | 'a\qb' | '\u00e9\U0001F600' | b'a\0b' | b"\101é"
      | [byte 1, 2] | ['/a', objectpath '/b'] | @mmi just nothing | @ms 'a' | [(1, nothing), (uint32 2, 'a')] | @a{ss} []
      | 0x1.8p1 | -0x.8 | @d 0x1P-1074 | 0x1.fffffffffffffp+1023 | 0x0.0p99999 | b'\x41'`
        .split("|")
        .map((each) => `${each} `)
    expect(texts.map((each) => GVariant.format(ok(GVariant.parse(each))))).toEqual(
      yield* askGio("[GLib.Variant.parse(None, t, None, None).print_(True) for t in input]", texts)
    )
  })
)

it("damaged bytes give a typed error, or the one value that they encode", () =>
  fc.assert(
    fc.property(variants, fc.array(fc.tuple(fc.nat(), fc.nat(255)), few), fc.nat(4), (variant, edits, cut) => {
      const whole = ok(GVariant.encode(GVariant.make("v", variant)))
      for (const [at, byte] of edits) whole[at % whole.length] = byte
      const decoded = GVariant.decode(whole.subarray(cut), "v")
      if (Result.isFailure(decoded)) expect(decoded.failure.reason._tag).toBe("InvalidData")
      // Repeated keys are dropped, and every NaN is written alike.
      else if (!/\{|nan/.test(GVariant.format(decoded.success))) {
        expect(hex(decoded.success)).toBe(Buffer.from(whole.subarray(cut)).toString("hex"))
      }
    }),
    { numRuns: 2000 }
  ))

it("damaged text gives a typed error, or a value that fits its type", () =>
  fc.assert(
    fc.property(variants, fc.nat(), fc.nat(3), fc.string({ maxLength: 2 }), (variant, at, cut, insert) => {
      const whole = GVariant.format(variant)
      const parsed = GVariant.parse(whole.slice(0, at % whole.length) + insert + whole.slice((at % whole.length) + cut))
      if (Result.isFailure(parsed)) expect(parsed.failure.reason._tag).toBe("InvalidData")
      else expect(failure(GVariant.encode(parsed.success))).toBe("none")
    }),
    { numRuns: 2000 }
  ))

it("a failure says what is wrong", () => {
  expect(failure(GVariant.parse("[1, 2"))).toBe('InvalidData: at character 6, "," or "]" was expected, not the end')
  expect(failure(GVariant.parse("dark"))).toMatch(/a string in quotes/)
  expect(failure(GVariant.parse("[]"))).toMatch(/cannot be inferred/)
  expect(failure(GVariant.parse("[1, 'a']"))).toMatch(/character 5.*same type/)
  expect(failure(GVariant.parse("256", "y"))).toMatch(/256 is not a whole number from 0 to 255/)
  expect(failure(GVariant.parse("1", "a{vs}"))).toMatch(/not a GVariant type/)
  expect(failure(GVariant.encode(GVariant.make("s", "a\0")))).toMatch(/^InvalidArgument/)
  expect(GVariant.format(GVariant.make("u", -1))).toBe("(invalid: -1 is not a whole number from 0 to 4294967295)")
})

it("size, count and depth are limited in every form", () => {
  const cycle: Array<Variant.Variant> = []
  cycle.push(GVariant.make("av", cycle))
  for (const result of [
    ...["[", "<", "(", "just "].map((open) => GVariant.parse(open.repeat(100_000))),
    GVariant.parse("1", `${"m".repeat(100_000)}i`),
    GVariant.parse(`'${"x".repeat(2 ** 24)}'`),
    GVariant.parse(`[${"1,".repeat(1_000_000)}1]`),
    GVariant.decode(Buffer.from(`\0\0()${"\0v".repeat(100_000)}`), "v"),
    GVariant.decode(new Uint8Array(2 ** 24 + 1), "ay"),
    GVariant.decode(new Uint8Array(2 ** 20), "ab"),
    GVariant.encode(cycle[0]!),
    GVariant.encode(GVariant.make("ay", new Uint8Array(2 ** 24 + 1)))
  ]) {
    expect(failure(result)).toMatch(/^LimitExceeded/)
  }
  expect(failure(GVariant.parse("@i ".repeat(100_000)))).toMatch(/annotations/)
})

it("types follow from type strings", () => {
  expectTypeOf<GVariant.Value<"a{sm(ixay)}">>().toEqualTypeOf<
    ReadonlyMap<string, Option.Option<readonly [number, bigint, Uint8Array]>>
  >()
  expectTypeOf<GVariant.Value<"a(">>().toBeNever()
  expect(ok(GVariant.parse("'a'", "ms")).value satisfies Option.Option<string>).toEqual(Option.some("a"))
  expect(GVariant.format(GVariant.make("a{su}", { a: 1, b: 2 }))).toBe("{'a': uint32 1, 'b': 2}")
})

it("a value is narrowed by its type", () => {
  const variant = ok(GVariant.parse("@ms 'a'"))
  expect([GVariant.is(variant, "s"), GVariant.is(undefined, "s")]).toEqual([false, false])
  expect(GVariant.is(variant, "ms") && Option.getOrThrow(variant.value).length).toBe(1)
})
