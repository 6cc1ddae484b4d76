import { DataStream, InputStream, IOStream, Seekable } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Option, type Scope } from "effect"
import * as fc from "fast-check"
import { reasonOf, text } from "./support/streams.ts"

const run = <A, E>(effect: Effect.Effect<A, E, Scope.Scope>) => Effect.runPromise(Effect.scoped(effect))

const fragmented = Effect.fnUntraced(function* (content: string, seed: number) {
  const [a, b] = yield* Testing.faultyPair({ seed, maxFragment: 6, stallChance: 0 })
  yield* Effect.andThen(a.output.write(content), a.output.close)
  return b.input
})

const untilNone = Effect.fnUntraced(function* <A, E>(next: Effect.Effect<Option.Option<A>, E>) {
  const all: Array<A> = []
  for (let item = yield* next; Option.isSome(item); item = yield* next) all.push(item.value)
  return all
})

it("each kind of line ending splits as a regular expression does, however the bytes are cut", () => {
  const kinds = [
    [undefined, /\r?\n/],
    ["lf", /\n/],
    ["cr", /\r/],
    ["crlf", /\r\n/],
    ["any", /\r\n|\r|\n/]
  ] as const
  const content = fc.string({ unit: fc.constantFrom("\r", "\n", "a", "é"), maxLength: 20 })
  return fc.assert(
    fc.asyncProperty(content, fc.constantFrom(...kinds), fc.nat(), async (content, [newline, pattern], seed) => {
      const expected = content.split(pattern)
      if (expected.at(-1) === "") expected.pop()
      const lines = Effect.flatMap(fragmented(content, seed), (input) => untilNone(input.readLine({ newline })))
      expect(await run(lines)).toEqual(expected)
    })
  )
})

it("readUntil splits as String.split does, however the bytes are cut", () => {
  const letters = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom("a", "b"), minLength, maxLength })
  return fc.assert(
    fc.asyncProperty(letters(0, 30), letters(1, 4), fc.nat(), (content, delimiter, seed) =>
      run(
        Effect.gen(function* () {
          const input = yield* fragmented(content, seed)
          const records = content.split(delimiter)
          const rest = records.pop()
          for (const record of records)
            expect(Option.map(yield* input.readUntil(delimiter), text)).toEqual(Option.some(record))
          if (rest === "") expect(yield* input.readUntil(delimiter)).toEqual(Option.none())
          else
            expect([yield* reasonOf(input.readUntil(delimiter)), text(yield* input.readAll())]).toEqual(["Eof", rest])
        })
      )
    )
  )
})

it.effect("a line that ends in CR is not held back, and a limit does not wait for the end", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    yield* a.output.write("one\r")
    expect(yield* b.input.readLine({ newline: "any" })).toEqual(Option.some("one"))
    yield* a.output.write("\n12345--")
    expect(yield* reasonOf(b.input.readUntil("--", { limit: 4 }))).toBe("LimitExceeded")
    expect(yield* reasonOf(b.input.readUntil(""))).toBe("InvalidArgument")
    expect(Option.map(yield* b.input.readUntil("--", { limit: 5 }), text)).toEqual(Option.some("12345"))
  })
)

it.effect("a byte order mark is dropped at the start only", () =>
  Effect.gen(function* () {
    const input = yield* Seekable.input(yield* Seekable.memory({ content: "\uFEFFa\n\uFEFFb" }))
    expect(yield* untilNone(input.readLine())).toEqual(["a", "\uFEFFb"])
    yield* input.seek(0)
    expect(yield* input.readLine()).toEqual(Option.some("a"))
    const wide = yield* InputStream.fromBytes(Buffer.from("\uFEFFa\n", "utf16le"))
    expect((yield* Effect.flip(wide.readLine())).message).toContain("the text is UTF-16")
  })
)

it.effect("peeking takes nothing, and gives a copy", () =>
  Effect.gen(function* () {
    const input = yield* fragmented("0123456789", 1)
    expect(text((yield* input.peek(8)).fill(33, 4))).toBe("0123!!!!")
    expect(text(yield* input.peek(11))).toBe("0123456789")
    expect(text(yield* input.readAll())).toBe("0123456789")
  })
)

it("numbers are laid out as Buffer lays them out, in either order", () => {
  const whole = (bits: number, signed: boolean) =>
    fc.bigInt(signed ? -(2n ** BigInt(bits - 1)) : 0n, 2n ** BigInt(signed ? bits - 1 : bits) - 1n)
  const sample = fc.oneof(
    fc.tuple(fc.constant(["int16", "writeInt16BE"] as const), whole(16, true).map(Number)),
    fc.tuple(fc.constant(["uint16", "writeUInt16BE"] as const), whole(16, false).map(Number)),
    fc.tuple(fc.constant(["int32", "writeInt32BE"] as const), whole(32, true).map(Number)),
    fc.tuple(fc.constant(["uint32", "writeUInt32BE"] as const), whole(32, false).map(Number)),
    fc.tuple(fc.constant(["int8", "writeInt8"] as const), whole(8, true).map(Number)),
    fc.tuple(fc.constant(["uint8", "writeUInt8"] as const), whole(8, false).map(Number)),
    fc.tuple(fc.constant(["int64", "writeBigInt64BE"] as const), whole(64, true)),
    fc.tuple(fc.constant(["uint64", "writeBigUInt64BE"] as const), whole(64, false)),
    fc.tuple(fc.constant(["float32", "writeFloatBE"] as const), fc.float({ noNaN: true })),
    fc.tuple(fc.constant(["float64", "writeDoubleBE"] as const), fc.double({ noNaN: true }))
  )
  return fc.assert(
    fc.asyncProperty(sample, fc.constantFrom("big", "little"), ([[type, method], value], order) =>
      run(
        Effect.gen(function* () {
          const buffer = Buffer.alloc(8)
          const expected = buffer.subarray(0, buffer[method](value as never))
          const [a, b] = yield* IOStream.pair()
          yield* Effect.andThen(DataStream.write(a.output, type, value, order), a.output.close)
          expect(Buffer.from(yield* b.input.peek(9))).toEqual(order === "big" ? expected : expected.reverse())
          expect(yield* DataStream.read(b.input, type, order)).toBe(value)
        })
      )
    )
  )
})

it.effect("a number that does not fit is refused, and a short read takes nothing", () =>
  Effect.gen(function* () {
    const [{ output }] = yield* IOStream.pair()
    const misfits = [
      ["uint8", 256],
      ["uint16", -1],
      ["int32", 1.5],
      ["int32", NaN],
      ["int64", 2n ** 63n],
      ["int64", 1],
      ["float32", 1e39]
    ] as const
    for (const [type, value] of misfits)
      expect(yield* reasonOf(DataStream.write(output, type, value))).toBe("InvalidArgument")
    const input = yield* InputStream.fromBytes(Uint8Array.of(1, 2, 3))
    expect(yield* reasonOf(DataStream.read(input, "uint32"))).toBe("Eof")
    expect(yield* DataStream.read(input, "uint16")).toBe(0x102)
  })
)

it.effect("a line that comes one byte at a time is held in a few pieces", () =>
  Effect.gen(function* () {
    const sent = Buffer.from(`${"abcdefg".repeat(1000)}\r\n`)
    let at = 0
    const read = Effect.sync(() => (at < sent.length ? Option.some(Uint8Array.of(sent[at++]!)) : Option.none()))
    const input = yield* InputStream.make({ name: "drip", read })
    expect(yield* reasonOf(input.readUntil("g\r\na"))).toBe("Eof")
    const pieces = yield* untilNone(input.read())
    expect(sent.equals(Buffer.concat(pieces))).toBe(true)
    expect(pieces.length).toBeLessThan(300)
  })
)
