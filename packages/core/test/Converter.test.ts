// peers: gzip libc-bin
import { Converter, InputStream, IOStream, Seekable } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import * as fc from "fast-check"
import iconv from "iconv-lite"
import { execFileSync } from "node:child_process"
import * as zlib from "node:zlib"
import { reasonOf, suite, text } from "./support/streams.ts"

const inPieces = (bytes: Uint8Array, size: number) =>
  InputStream.fromStream(
    Stream.fromIterable(
      Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size))
    ).pipe(Stream.rechunk(1))
  )

const read = (bytes: Uint8Array, converter: Converter.Converter, size = 1 << 16) =>
  inPieces(bytes, size).pipe(
    Effect.flatMap((base) => Converter.input(base, converter)),
    Effect.flatMap((input) => input.readAll()),
    Effect.map((result) => Buffer.from(result)),
    Effect.scoped
  )

const write = Effect.fnUntraced(function* (bytes: Uint8Array, converter: Converter.Converter) {
  const memory = yield* Seekable.memory()
  const output = yield* Converter.output(yield* Seekable.output(memory), converter)
  yield* Effect.andThen(output.write(bytes), output.close)
  return Buffer.from(yield* memory.bytes)
}, Effect.scoped)

const pairThrough = (encoder: Converter.Converter, decoder: Converter.Converter) =>
  Effect.gen(function* () {
    const wrap = ({ input, output }: IOStream.IOStream) =>
      Effect.map(
        Effect.all({ input: Converter.input(input, decoder), output: Converter.output(output, encoder) }),
        IOStream.make
      )
    const [a, b] = yield* IOStream.pair()
    return [yield* wrap(a), yield* wrap(b)] as const
  })

const gzipPair = pairThrough(Converter.compress("gzip"), Converter.decompress("gzip"))
const utf16Pair = pairThrough(Converter.charset({ to: "utf-16" }), Converter.charset({ from: "utf-16" }))
suite("gzip", Testing.streamContract(gzipPair))
suite(
  "brotli",
  Testing.streamContract(pairThrough(Converter.compress("brotli", { level: 1 }), Converter.decompress("brotli")))
)
suite("UTF-16", Testing.streamContract(utf16Pair))

it.effect("converters pass the sweep", () =>
  Effect.forEach([gzipPair, utf16Pair], (pair) =>
    Testing.interruptionSweep(
      Effect.gen(function* () {
        const [a, b] = yield* pair
        yield* Effect.andThen(a.output.write("hello"), a.output.close)
        expect(text(yield* b.input.readAll())).toBe("hello")
      })
    )
  )
)

const references = {
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  "deflate-raw": [zlib.deflateRawSync, zlib.inflateRawSync],
  brotli: [zlib.brotliCompressSync, zlib.brotliDecompressSync]
} as const

for (const format of ["gzip", "deflate", "deflate-raw", "brotli"] as const) {
  const [pack, unpack] = references[format]
  describe(format, () => {
    it("agrees with zlib both ways, however the bytes are cut", () =>
      fc.assert(
        fc.asyncProperty(fc.uint8Array(), fc.integer({ min: 1, max: 20 }), async (bytes, size) => {
          const expected = Buffer.from(bytes)
          expect(await Effect.runPromise(read(pack(bytes), Converter.decompress(format), size))).toEqual(expected)
          expect(await Effect.runPromise(write(pack(bytes), Converter.decompress(format)))).toEqual(expected)
          expect(unpack(await Effect.runPromise(read(bytes, Converter.compress(format), size)))).toEqual(expected)
        }),
        { numRuns: 40 }
      ))

    it.effect("fails at every cut, on trailing bytes, on noise and past its limit", () =>
      Effect.gen(function* () {
        const packed = pack("a sentence, and a sentence again")
        const decompress = Converter.decompress(format)
        for (let length = 0; length < packed.length; length++) {
          expect(yield* reasonOf(read(packed.subarray(0, length), decompress))).toBe("Eof")
        }
        expect(yield* reasonOf(write(packed.subarray(0, -1), decompress))).toBe("Eof")
        for (const size of [1, packed.length, 1000]) {
          expect(yield* reasonOf(read(Buffer.concat([packed, Buffer.from("junk")]), decompress, size))).toBe(
            "InvalidData"
          )
        }
        expect(yield* reasonOf(read(Buffer.alloc(20, 0xff), decompress))).toBe("InvalidData")
        const bomb = yield* write(Buffer.alloc(1e7), Converter.compress(format, { level: 2 }))
        expect(yield* reasonOf(read(bomb, Converter.decompress(format, { limit: 1e7 - 1 })))).toBe("LimitExceeded")
        expect((yield* read(bomb, Converter.decompress(format, { limit: 1e7 }))).length).toBe(1e7)
        expect(yield* reasonOf(read(packed, Converter.compress(format, { level: 12 })))).toBe("InvalidArgument")
      })
    )
  })
}

it.effect("gzip agrees with the program, with several members and padding", () =>
  Effect.gen(function* () {
    const ours = yield* write(Buffer.from("ours"), Converter.compress("gzip"))
    expect(text(execFileSync("gzip", ["-d"], { input: ours }))).toBe("ours")
    const joined = Buffer.concat([execFileSync("gzip", { input: "theirs, " }), ours, Buffer.alloc(9)])
    for (const size of [1, 7, 1000])
      expect(text(yield* read(joined, Converter.decompress("gzip"), size))).toBe("theirs, ours")
  })
)

it.effect("a scope that fails leaves no trailer, and one that succeeds can leave the base open", () =>
  Effect.gen(function* () {
    for (const ending of [Effect.fail("no"), Effect.void]) {
      const memory = yield* Seekable.memory()
      const base = yield* Seekable.output(memory)
      yield* Converter.output(base, Converter.compress("gzip"), { closeBase: false }).pipe(
        Effect.flatMap((output) => Effect.all([output.write("text"), output.flush, ending])),
        Effect.scoped,
        Effect.ignore
      )
      const result = yield* Effect.match(read(yield* memory.bytes, Converter.decompress("gzip")), {
        onSuccess: text,
        onFailure: (error) => error.reason._tag
      })
      expect(result).toBe(ending === Effect.void ? "text" : "Eof")
      yield* base.write("still open")
    }
  })
)

it.effect("character sets agree with iconv, a byte at a time", () =>
  Effect.gen(function* () {
    const samples = {
      "ISO-8859-1": "façade ÿ\u0080?",
      "windows-1252": "“€5”",
      "KOI8-R": "Привет",
      Shift_JIS: "日本語ｶﾅ",
      "EUC-KR": "한국어",
      GB18030: "中文 😀 \uFFFD",
      "UTF-16": "a😀\uFFFD",
      "UTF-16BE": "a😀",
      "UTF-32": "a😀\uFFFD\uFEFF",
      "UTF-32LE": "a😀",
      "UTF-32BE": "a😀",
      "BIG5-HKSCS": "a\u00ca\u0304\u00ca中\u{27267}\u00ea"
    }
    for (const [charset, sample] of Object.entries(samples)) {
      const theirs = execFileSync("iconv", ["-f", "UTF-8", "-t", charset], { input: sample })
      expect(text(yield* read(theirs, Converter.charset({ from: charset }), 1))).toBe(sample)
      expect(yield* read(Buffer.from(sample), Converter.charset({ to: charset }), 1)).toEqual(theirs)
    }
  })
)

it("text either survives a character set or fails, and is never changed", () =>
  fc.assert(
    fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(..."a?é€¥日Я\uFFFD".split(""), "😀"), maxLength: 4 }),
      fc.constantFrom("ascii", "latin1", "cp1252", "shift_jis", "big5", "gb18030", "utf-16le"),
      async (sample, charset) => {
        const there = await Effect.runPromise(
          Effect.result(read(Buffer.from(sample), Converter.charset({ to: charset }), 2))
        )
        if (there._tag === "Failure") expect(there.failure.message).toMatch(/has no character U\+[0-9A-F]{4,5}$/)
        else
          expect(text(await Effect.runPromise(read(there.success, Converter.charset({ from: charset }), 3)))).toBe(
            sample
          )
      }
    )
  ))

it.effect("bad, cut and ambiguous text, and unknown names, are typed failures", () =>
  Effect.gen(function* () {
    const cases = [
      ["utf-8", "61ff61", "InvalidData"],
      ["utf-8", "61e282", "Eof"],
      ["ascii", "80", "InvalidData"],
      ["cp1252", "81", "InvalidData"],
      ["shift_jis", "6193", "Eof"],
      ["utf-16le", "00dc6100", "InvalidData"],
      ["utf-16le", "610061", "Eof"],
      ["utf-16", "6100", "InvalidData"],
      ["utf-16", "ff", "Eof"],
      ["utf-32le", "00d80000", "InvalidData"],
      ["utf-32be", "00110000", "InvalidData"],
      ["utf-32le", "610000", "Eof"],
      ["utf-32", "61000000", "InvalidData"],
      ["klingon", "", "NotSupported"],
      ["base64", "", "NotSupported"]
    ] as const
    for (const [from, hex, reason] of cases) {
      expect(yield* reasonOf(read(Buffer.from(hex, "hex"), Converter.charset({ from }))), `${from} ${hex}`).toBe(reason)
    }
  })
)

/** One name for each table or codec of iconv-lite. */
const charsets = (() => {
  iconv.encodingExists("utf-8")
  const names = Object.entries(iconv.encodings ?? {}).flatMap(([name, codec]) =>
    typeof codec === "string" ? [] : name
  )
  return names.filter((name) => !/^_|utf7|cesu8|base64|hex/.test(name))
})()

const outcomeOf = (options: Converter.CharsetOptions, pieces: ReadonlyArray<Uint8Array>) =>
  Converter.charset(options)("text").pipe(
    Effect.flatMap(({ convert, finish }) =>
      Stream.runCollect(Stream.concat(Stream.flatMap(Stream.fromArray(pieces), convert), finish))
    ),
    Effect.match({ onSuccess: (all) => Buffer.concat(all).toString("hex"), onFailure: ({ reason }) => reason._tag }),
    Effect.scoped
  )

it("for every character set, any way of cutting the input gives the same output", async () => {
  const letters = [
    ..."a\n?é€Я中日ｶ한丂\u00ca\u00ea\u0304\u030c\ufeff\ufffd".split(""),
    "\u00ca\u0304",
    "😀",
    "\u{27267}"
  ]
  const samples = fc.record({
    sample: fc.string({ unit: fc.constantFrom(...letters), maxLength: 8 }),
    noise: fc.oneof(fc.constant([]), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 })),
    cuts: fc.array(fc.boolean(), { minLength: 40, maxLength: 40 }),
    fallback: fc.constantFrom(undefined, "", "?")
  })
  expect(charsets).toEqual(expect.arrayContaining(["big5hkscs", "eucjp", "koi8r", "utf32be"]))
  for (const charset of charsets) {
    const isSingleByte = iconv.decode(Buffer.from("a4a4a4a4", "hex"), charset).length === 4 && charset !== "shiftjis"
    const property = fc.asyncProperty(samples, async ({ sample, noise, cuts, fallback }) => {
      const encoded = iconv.encode(sample, charset)
      for (const [at, byte] of noise) encoded[at % (encoded.length || 1)] = byte
      for (const [options, bytes] of [
        [{ from: charset, fallback }, encoded],
        [{ to: charset, fallback }, Buffer.from(sample)]
      ] as const) {
        const starts = [...bytes.keys()].filter((at) => at === 0 || cuts[at])
        const pieces = starts.map((start, index) => bytes.subarray(start, starts[index + 1]))
        const [cut, whole] = await Effect.runPromise(
          Effect.all([outcomeOf(options, pieces), outcomeOf(options, [bytes])])
        )
        expect(cut).toBe(whole)
      }
    })
    const { numRuns = 100 } = fc.readConfigureGlobal()
    await fc.assert(property, { numRuns: Math.ceil(numRuns / (isSingleByte && charset !== "utf8" ? 50 : 1)) })
  }
})

it.effect("a fallback stands for what cannot be converted, but not for an end that is missing", () =>
  Effect.gen(function* () {
    const converted = (bytes: Uint8Array, options: Converter.CharsetOptions) =>
      read(bytes, Converter.charset(options), 1)
    const sample = Buffer.from("é€😀?")
    expect((yield* converted(sample, { to: "latin1", fallback: "_" })).toString("latin1")).toBe("é__?")
    expect(text(yield* converted(sample, { to: "ascii", fallback: "" }))).toBe("?")
    const combined = yield* converted(Buffer.from("😀\u00ca\u0304\u0304"), { to: "big5-hkscs", fallback: "?" })
    expect(combined.toString("hex")).toBe("3f88623f")
    const damaged = Buffer.from("61ff62", "hex")
    expect(text(yield* converted(damaged, { fallback: "?" }))).toBe("a\uFFFDb")
    expect(text(yield* converted(damaged, { from: "shift_jis", to: "cp1252", fallback: "?" }))).toBe("a?b")
    expect(yield* reasonOf(converted(sample.subarray(0, 3), { fallback: "?" }))).toBe("Eof")
    expect(yield* reasonOf(converted(sample, { to: "ascii", fallback: "€" }))).toBe("InvalidArgument")
  })
)
