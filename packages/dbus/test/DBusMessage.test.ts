import { DBusAddress, DBusMatchRule, DBusMessage, Variant } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Result } from "effect"
import * as fc from "fast-check"
import { makeFramer } from "../src/internal/codec/framer.ts"
import { signals } from "./support/arbitraries.ts"

const byteOrders = fc.constantFrom("little", "big")
const signal = (signature: string, ...body: Array<unknown>) =>
  ({ type: "signal", serial: 1, path: "/a", interface: "a.b", member: "C", signature, body }) as const
const bytesOf = (...args: Parameters<typeof DBusMessage.encode>) =>
  Buffer.from(Result.getOrThrow(DBusMessage.encode(...args)))
const failureOf = <A, E>(result: Result.Result<A, E>) => Result.getOrThrow(Result.flip(result))

it("random signatures and values round-trip in both byte orders", () =>
  fc.assert(
    fc.asyncProperty(signals, byteOrders, async (message, byteOrder) => {
      const decoded = Result.getOrThrow(DBusMessage.decode(bytesOf(message, { byteOrder })))
      expect([decoded.signature, decoded.body]).toEqual([message.signature, message.body])
    })
  ))

it("mutated and truncated messages give a typed error, or a message that can be sent on", () =>
  fc.assert(
    fc.asyncProperty(
      signals,
      byteOrders,
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 }),
      async (message, byteOrder, edits) => {
        const bytes = bytesOf(message, { byteOrder })
        expect(failureOf(DBusMessage.decode(bytes.subarray(0, edits[0]![0] % bytes.length))).reason._tag).toBe(
          "InvalidData"
        )
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte
        const result = DBusMessage.decode(bytes)
        if (Result.isSuccess(result)) expect(DBusMessage.encode(result.success)._tag).toBe("Success")
        else expect(["InvalidData", "MessageTooLarge"]).toContain(result.failure.reason._tag)
      }
    ),
    { numRuns: Number(process.env.RUNS ?? 1500) }
  ))

it("messages are found however the stream is cut", () =>
  fc.assert(
    fc.asyncProperty(fc.array(signals, { maxLength: 4 }), fc.integer({ min: 1, max: 200 }), async (messages, size) => {
      const encoded = messages.map((message) => bytesOf(message))
      const found: Array<Buffer> = []
      const push = makeFramer(
        (reader, offset, length) => void found.push(reader.bytes.subarray(offset, offset + length))
      )
      for (let rest = Buffer.concat(encoded); rest.length > 0; rest = rest.subarray(size)) push(rest.subarray(0, size))
      expect(found.map((bytes) => bytes.toString("hex"))).toEqual(encoded.map((bytes) => bytes.toString("hex")))
    })
  ))

it("what the specification forbids is refused by name", () => {
  const patched = (message: DBusMessage.Message, fromEnd: number, ...bytes: Array<number>) => {
    const encoded = bytesOf(message)
    encoded.set(bytes, encoded.length - fromEnd)
    return failureOf(DBusMessage.decode(encoded)).description
  }
  expect(patched(signal("b", true), 4, 7)).toBe("a boolean is 7")
  expect(patched(signal("s", "ab"), 3, 0xc3, 0x28)).toBe("a string is not UTF-8")
  expect(patched(signal("ay", new Uint8Array()), 4, 0, 0xc2, 0xeb, 0x0b)).toMatch(/limit of 64 MiB/)

  const header = bytesOf(signal("v", Variant.make("y", 1))).subarray(0, -4)
  const body = Buffer.from(`${"\x01v\0".repeat(50_000)}\x01y\0\x01`, "latin1")
  header.writeUInt32LE(body.length, 4)
  expect(failureOf(DBusMessage.decode(Buffer.concat([header, body]))).description).toMatch(/more than 64 deep/)
})

it("a value that does not fit says where it is", () => {
  const error = failureOf(DBusMessage.encode(signal("sa{sau}", "", { sizes: [1, 2.5] })))
  expect(error.description).toBe(
    `in argument 2 at ['sizes'][1], "u" needs a whole number from 0 to 4294967295, not 2.5`
  )
})

it("addresses round-trip, and any text gives addresses or a typed error", () =>
  fc.assert(
    fc.asyncProperty(fc.string({ unit: "grapheme", minLength: 1 }), async (text) => {
      const address = { transport: "unix", parameters: new Map([["path", text]]) }
      expect(Result.getOrThrow(DBusAddress.parse(DBusAddress.format(address)))).toEqual([address])
      expect(Result.merge(DBusAddress.parse(`unix:${text}`))).toSatisfy(
        (result) => Array.isArray(result) || result.reason._tag === "InvalidArgument"
      )
    })
  ))

it("match rules round-trip whatever their values hold", () =>
  fc.assert(
    fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(...Array.from("'\\,= aé")) }),
      fc.nat(63),
      async (value, index) => {
        const rule = { member: "M", args: { [index]: value } }
        expect(Result.getOrThrow(DBusMatchRule.parse(DBusMatchRule.format(rule)))).toEqual(rule)
      }
    )
  ))

it("both of the specification's ways to quote a match rule read the same", () => {
  for (const text of [
    String.raw`arg0=''\''',arg1='\',arg2=',',arg3='\\'`,
    String.raw`arg0=\',arg1=\,arg2=',',arg3=\\`
  ]) {
    expect(Result.getOrThrow(DBusMatchRule.parse(text))).toEqual({ args: { 0: "'", 1: "\\", 2: ",", 3: "\\\\" } })
  }
})
