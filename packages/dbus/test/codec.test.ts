import { DBusMessage, Variant } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Result } from "effect"
import * as fc from "fast-check"
import { makeFramer } from "../src/internal/codec/framer.ts"
import { readBody, readHeader } from "../src/internal/codec/message.ts"
import { Reader } from "../src/internal/codec/reader.ts"
import { readHead, skipVariant } from "../src/internal/codec/skim.ts"
import { signals, variants } from "./support/arbitraries.ts"

const signal = (signature: string, ...body: Array<unknown>) =>
  ({ type: "signal", serial: 1, path: "/a", interface: "a.b", member: "C", signature, body }) as const
const bytesOf = (message: DBusMessage.Message) => Result.getOrThrow(DBusMessage.encode(message))

const atBody = (message: DBusMessage.Message): Reader => {
  const reader = new Reader(bytesOf(message))
  readHeader(reader, 0, reader.bytes.length, () => [])
  return reader
}

it("skipping a variant ends where reading it would", () =>
  fc.assert(
    fc.asyncProperty(variants(), async (variant) => {
      const reader = atBody(signal("v", variant))
      skipVariant(reader, 1)
      expect(reader.position).toBe(reader.end)
    })
  ))

it("a head has the leading strings of its body, which can still be read after it", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ unit: "grapheme" }), { maxLength: 3 }),
      signals,
      async (texts, { signature, body }) => {
        const message = signal(`${"s".repeat(texts.length)}v${signature}`, ...texts, Variant.make("u", 1), ...body)
        const reader = atBody(message)
        expect(readHead(reader, message.signature)).toEqual([...texts, Variant.make<string>("u", undefined)])
        expect(readBody(reader, message.signature)).toEqual(message.body)
      }
    )
  ))

it("strings that differ in one character are never taken for each other", () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 70 }),
      fc.constantFrom("b", "\x01", "\x7f", "\x80", "é", "\u0161"),
      async (length, odd) => {
        const texts = Array.from({ length }, (_, index) => "a".repeat(index) + odd + "a".repeat(length - index - 1))
        const body = [[...texts, "a".repeat(length), ...texts]]
        expect(Result.getOrThrow(DBusMessage.decode(bytesOf(signal("as", ...body)))).body).toEqual(body)
        for (const text of texts) expect(DBusMessage.encode(signal("s", text.replace(odd, "\0")))._tag).toBe("Failure")
      }
    ),
    { numRuns: 60 }
  ))

it("messages stay whole when they are read into a buffer that is used again, or straight into their own", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(0, 10, 5000, 40_000, 70_000, 2_500_000), { maxLength: 5 }),
      fc.array(fc.constantFrom(1, 7, 16, 100, 30_000, 1_000_000), { minLength: 1, maxLength: 6 }),
      async (sizes, cuts) => {
        const blocks = sizes.map((size, index) => Buffer.alloc(size, `block ${index}`))
        const stream = Buffer.concat(blocks.map((block) => bytesOf(signal("ay", block))))
        const found: Array<Uint8Array> = []
        const push = makeFramer((reader, offset, size) => {
          readHeader(reader, offset, size, () => [])
          found.push(readBody(reader, "ay")[0] as Uint8Array)
        })
        const lent = new Reader(new Uint8Array(65_536), true)
        let target: Uint8Array | undefined
        for (let [offset, reads] = [0, 0]; offset < stream.length; reads++) {
          const into = target ?? lent.bytes
          const count = stream.copy(into, 0, offset, offset + ([...cuts, 50_000][reads % (cuts.length + 1)] ?? 1))
          offset += count
          target = push(into.subarray(0, count), target ? undefined : lent)
          lent.bytes.fill(255)
        }
        expect(found.map((bytes, index) => blocks[index]!.equals(bytes))).toEqual(blocks.map(() => true))
      }
    ),
    { numRuns: 20 }
  ))
