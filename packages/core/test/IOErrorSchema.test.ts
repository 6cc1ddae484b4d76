import { InputStream, IOError, OutputStream } from "@effect-gio/core"
import { IOErrorSchema } from "@effect-gio/core/IOErrorSchema"
import { NodeFileSystem } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, FileSystem, Schema } from "effect"
import * as fc from "fast-check"
import { join } from "node:path"
import { temporaryFolder } from "../../../test/support/process.ts"

const asJson = Schema.fromJsonString(Schema.toCodecJson(IOErrorSchema))
const [encode, decode] = [Schema.encodeSync(asJson), Schema.decodeSync(asJson)]

it("an error crosses JSON with its reason, its message and its count", () => {
  const details = fc.record(
    { operation: fc.string(), target: fc.string(), description: fc.string(), bytesWritten: fc.nat() },
    { requiredKeys: ["operation", "target", "description"] }
  )
  return fc.assert(
    fc.property(fc.constantFrom("NotFound", "Eof", "WrongEtag"), details, (reason, given) => {
      const sent = IOError.make(reason, { ...given, cause: new RangeError("deep") })
      const received = decode(encode(sent))
      expect(IOError.isIOError(received)).toBe(true)
      expect(received).toMatchObject({
        ...given,
        reason: { _tag: reason },
        message: sent.message,
        cause: { name: "RangeError", message: "deep" }
      })
    })
  )
})

it("a reason of a later version is Failed, and anything else is refused", () => {
  const sent = encode(IOError.make("Busy", { operation: "open", target: "it", description: "why" }))
  expect(decode(sent.replace("Busy", "toString")).reason._tag).toBe("Failed")
  expect(() => decode(sent.replace("target", "other"))).toThrow(/target/)
})

it.live("a PlatformError of a stream or a sink keeps its reason", () =>
  Effect.gen(function* () {
    const files = yield* FileSystem.FileSystem
    const input = yield* InputStream.fromStream(files.stream(join(yield* temporaryFolder, "none")))
    expect((yield* Effect.flip(input.read())).reason._tag).toBe("NotFound")
    const output = yield* OutputStream.fromSink(files.sink("/dev/full"))
    expect((yield* Effect.flip(Effect.andThen(output.write("x"), output.close))).reason._tag).toBe("NoSpace")
  }).pipe(Effect.provide(NodeFileSystem.layer))
)
