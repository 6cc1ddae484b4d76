import { InputStream, IOStream, OutputStream } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Sink, Stream } from "effect"
import { createReadStream, createWriteStream, readFileSync } from "node:fs"
import { PassThrough, Readable, Writable } from "node:stream"
import { pipeline } from "node:stream/promises"
import { createGzip, gunzipSync } from "node:zlib"
import { temporaryFolder } from "../../../test/support/process.ts"
import { reasonOf, started, suite, text } from "./support/streams.ts"

/** Each goes out to a foreign kind of stream and back, so that the contract tests both adapters. */
const roundTrips = {
  "Node streams": ({ input, output }: IOStream.IOStream) =>
    Effect.all({
      input: Effect.flatMap(InputStream.toReadable(input), InputStream.fromReadable),
      output: Effect.flatMap(OutputStream.toWritable(output), OutputStream.fromWritable)
    }),
  "a Node duplex": (stream: IOStream.IOStream) => Effect.flatMap(IOStream.toDuplex(stream), IOStream.fromDuplex),
  "web streams": ({ input, output }: IOStream.IOStream) =>
    Effect.all({
      input: Effect.flatMap(InputStream.toReadableStream(input), InputStream.fromReadableStream),
      output: Effect.flatMap(OutputStream.toWritableStream(output), OutputStream.fromWritableStream)
    }),
  "Stream and Sink": ({ input, output }: IOStream.IOStream) =>
    Effect.all({
      input: InputStream.fromStream(input.stream),
      output: OutputStream.fromSink(
        Sink.onExit(output.sink, (exit) => (exit._tag === "Success" ? output.close : output.abort))
      )
    }),
  "a buffer": ({ input, output }: IOStream.IOStream) =>
    Effect.map(OutputStream.buffered(output, { size: 8 }), (output) => ({ input, output }))
}

for (const [name, wrap] of Object.entries(roundTrips)) {
  const pair = Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    return [IOStream.make(yield* wrap(a)), IOStream.make(yield* wrap(b))] as const
  })
  suite(name, Testing.streamContract(pair))
  it.effect(`${name} pass the sweep`, () =>
    Testing.interruptionSweep(
      Effect.gen(function* () {
        const [a, b] = yield* pair
        const reading = yield* started(b.input.readAll())
        yield* Effect.andThen(a.output.write("hello"), a.output.close)
        expect(text(yield* Fiber.join(reading))).toBe("hello")
      })
    )
  )
}

suite("bytes in memory", Testing.inputContract(InputStream.fromBytes))

const cause = new Error("burnt")

it.effect("a foreign source's bytes come before its failure, which is kept as the cause", () =>
  Effect.gen(function* () {
    async function* failing() {
      yield Buffer.from("before")
      throw cause
    }
    const inputs = [
      yield* InputStream.fromStream(Stream.concat(Stream.make("before"), Stream.fail(cause))),
      yield* InputStream.fromReadable(Readable.from(failing())),
      yield* InputStream.fromReadableStream(ReadableStream.from(failing()))
    ]
    for (const input of inputs) {
      expect((yield* Effect.flip(input.readAll())).cause).toBe(cause)
      expect(text(yield* input.readExactly(6))).toBe("before")
    }
    expect(yield* reasonOf((yield* InputStream.fromReadable(Readable.from([{}]))).read())).toBe("InvalidData")
  })
)

it.effect("a foreign destination's failure is kept as the cause", () =>
  Effect.gen(function* () {
    const outputs = [
      yield* OutputStream.fromSink(Sink.forEach(() => Effect.fail(cause))),
      yield* OutputStream.fromWritable(new Writable({ write: (_chunk, _encoding, done) => done(cause) })),
      yield* OutputStream.fromWritableStream(new WritableStream({ write: () => Promise.reject(cause) }))
    ]
    for (const output of outputs) expect((yield* Effect.flip(output.write(new Uint8Array(1e6)))).cause).toBe(cause)
    const stuck = new PassThrough()
    const writing = yield* started((yield* OutputStream.fromWritable(stuck)).write(new Uint8Array(1e6)))
    stuck.destroy()
    expect(yield* reasonOf(Fiber.join(writing))).toBe("Closed")
  })
)

it.effect("closing stops a foreign source, and a web stream that is locked is refused", () =>
  Effect.gen(function* () {
    const stopped = yield* Deferred.make<void>()
    const endless = yield* InputStream.fromStream(Stream.ensuring(Stream.never, Deferred.succeed(stopped, undefined)))
    yield* started(Effect.ignore(endless.read()))
    yield* Effect.andThen(endless.close, Deferred.await(stopped))
    const readable = new PassThrough()
    yield* Effect.scoped(InputStream.fromReadable(readable))
    let isCancelled = false
    const web = new ReadableStream<Uint8Array>({ cancel: () => void (isCancelled = true) })
    yield* Effect.scoped(InputStream.fromReadableStream(web))
    expect([readable.destroyed, isCancelled]).toEqual([true, true])
    expect((yield* Effect.flip(InputStream.fromReadableStream(web))).message).toMatch(/locked/)
  })
)

it.effect("a sink gives its result, and one that ends early breaks the pipe", () =>
  Effect.gen(function* () {
    const all = yield* OutputStream.fromSink(Sink.collect<Uint8Array>())
    yield* Effect.andThen(all.writev(["a", "b"]), all.close)
    expect(text(Buffer.concat(yield* all.result))).toBe("ab")
    const first = yield* OutputStream.fromSink(Sink.head<Uint8Array>())
    expect(yield* reasonOf(first.write(new Uint8Array(1e6)))).toBe("BrokenPipe")
  })
)

it.live("Node's pipeline and file streams, and Response, take the adapters", () =>
  Effect.gen(function* () {
    const path = `${yield* temporaryFolder}/file.gz`
    const content = "0123456789".repeat(100_000)
    const source = yield* InputStream.toReadable(yield* InputStream.fromBytes(content))
    const target = yield* OutputStream.toWritable(yield* OutputStream.fromWritable(createWriteStream(path)))
    yield* Effect.promise(() => pipeline(source, createGzip(), target))
    expect(text(gunzipSync(readFileSync(path))) === content).toBe(true)
    const body = yield* InputStream.toReadableStream(yield* InputStream.fromReadable(createReadStream(path)))
    expect(Buffer.from(yield* Effect.promise(() => new Response(body).arrayBuffer()))).toEqual(readFileSync(path))
  })
)
