/** The checks of the stream contract, each given streams that are already open. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import type { InputStream } from "../../InputStream.ts"
import type { IOError, ReasonTag } from "../../IOError.ts"
import type { IOStream } from "../../IOStream.ts"
import type { OutputStream } from "../../OutputStream.ts"

export type Check = Effect.Effect<void, IOError, Scope.Scope>

/** Larger than any batch or read-ahead. */
const LARGE = 300_000

/** Lower-case letters with no short period, so that they pass through a text converter and a slip still shows. */
const letters = (length: number): Uint8Array => {
  const bytes = new Uint8Array(length)
  for (let index = 0; index < length; index++) bytes[index] = 97 + ((Math.imul(index, 2654435761) >>> 8) % 26)
  return bytes
}

const text = (bytes: Uint8Array): string => Buffer.from(bytes).toString()

const assertBytes = (actual: Uint8Array, expected: Uint8Array): void => {
  assert.equal(actual.length, expected.length, `got ${actual.length} bytes for ${expected.length}`)
  assert(Buffer.compare(actual, expected) === 0, "the bytes differ")
}

const failsWith = (reason: ReasonTag, effect: Effect.Effect<unknown, IOError>): Effect.Effect<void> =>
  Effect.match(effect, {
    onFailure: (error) => assert.equal(error.reason._tag, reason, `expected ${reason}, got: ${error.message}`),
    onSuccess: () => assert.fail(`expected ${reason}, but it succeeded`)
  })

const started = <A>(effect: Effect.Effect<A, IOError>): Effect.Effect<Fiber.Fiber<A, IOError>> =>
  Effect.forkChild(effect, { startImmediately: true })

/** Each has the content that the stream must hold. */
export const inputCases: Readonly<Record<string, readonly [() => Uint8Array, (input: InputStream) => Check]>> = {
  "an empty stream ends, and stays ended": [
    () => new Uint8Array(0),
    Effect.fnUntraced(function* (input) {
      assert(Option.isNone(yield* input.read()) && Option.isNone(yield* input.read()), "a read gave bytes")
      assert.equal((yield* input.readAll()).length, 0)
    })
  ],
  "reads give every byte in order, within their limit, and the bytes are the caller's": [
    () => letters(LARGE),
    Effect.fnUntraced(function* (input) {
      const chunks: Array<Uint8Array> = []
      for (let chunk = yield* input.read(5000); Option.isSome(chunk); chunk = yield* input.read(5000)) {
        assert(chunk.value.length > 0 && chunk.value.length <= 5000, `a read gave ${chunk.value.length} bytes`)
        chunks.push(chunk.value)
      }
      assertBytes(Buffer.concat(chunks), letters(LARGE))
    })
  ],
  "exact reads, lines, skip, unread and the Stream share one position": [
    () => Buffer.from("headone\r\ntwo\nskipped rest"),
    Effect.fnUntraced(function* (input) {
      assert.equal(text(yield* input.readExactly(4)), "head")
      assert.equal(Option.getOrNull(yield* input.readLine()), "one")
      assert.equal(Option.getOrNull(yield* input.readLine()), "two")
      assert.equal(yield* input.skip(7), 7)
      yield* input.unread(Buffer.from("the"))
      assert.equal(text(Buffer.concat(yield* Stream.runCollect(input.stream))), "the rest")
      assert.equal(yield* input.skip(1), 0)
    })
  ],
  "peek, readUntil and readInto share that position too": [
    () => Buffer.concat([Buffer.from("key::"), letters(LARGE)]),
    Effect.fnUntraced(function* (input) {
      assert.equal(text(yield* input.peek(2)), "ke")
      assert.equal(text(Option.getOrThrow(yield* input.readUntil("::"))), "key")
      const [target, chunks] = [new Uint8Array(70_000), new Array<Uint8Array>()]
      for (let count; (count = yield* input.readInto(target)) > 0;) chunks.push(target.slice(0, count))
      assertBytes(Buffer.concat(chunks), letters(LARGE))
    })
  ],
  "a read that fails takes nothing": [
    () => Buffer.from("0123456789"),
    Effect.fnUntraced(function* (input) {
      yield* failsWith("LimitExceeded", input.readLine({ limit: 4 }))
      yield* failsWith("LimitExceeded", input.readAll({ limit: 9 }))
      yield* failsWith("Eof", input.readExactly(11))
      yield* failsWith("InvalidArgument", input.read(0))
      assert.equal(text(yield* input.readAll()), "0123456789")
    })
  ],
  "an interrupted read loses no bytes": [
    () => letters(LARGE),
    Effect.fnUntraced(function* (input) {
      const chunks: Array<Uint8Array> = []
      const keep = Effect.map(input.readExactly(LARGE / 4), (bytes) => void chunks.push(bytes))
      for (let round = 0; round < 3; round++) {
        yield* Fiber.interrupt(yield* started(keep))
        yield* Effect.yieldNow
      }
      assertBytes(Buffer.concat([...chunks, yield* input.readAll()]), letters(LARGE))
    })
  ],
  "closing an input is idempotent, and reads then fail with Closed": [
    () => Buffer.from("unread"),
    (input) => Effect.andThen(Effect.andThen(input.close, input.close), failsWith("Closed", input.read()))
  ]
}

/** Each writes, and returns the contents that would be right once the stream is closed. */
export const outputCases: Readonly<
  Record<string, (output: OutputStream) => Effect.Effect<ReadonlyArray<Uint8Array | string>, IOError>>
> = {
  "an output that is only closed is empty": () => Effect.succeed([""]),
  "write, writev and the Sink keep their order, and empty writes are harmless": Effect.fnUntraced(function* (output) {
    yield* output.write("one ")
    yield* output.write("")
    yield* output.writev(["two ", new Uint8Array(0), Buffer.from("three ")])
    yield* output.flush
    yield* Stream.run(Stream.make("four ", "five"), output.sink)
    return ["one two three four five"]
  }),
  "a buffer is the caller's again once its write returns": Effect.fnUntraced(function* (output) {
    for (const buffer of [letters(10), letters(LARGE)]) {
      yield* output.write(buffer)
      buffer.fill(33)
    }
    return [Buffer.concat([letters(10), letters(LARGE)])]
  }),
  "concurrent writes are whole and in order": Effect.fnUntraced(function* (output) {
    const parts = ["a".repeat(LARGE), "b", "c".repeat(70_000), "d"]
    yield* Fiber.joinAll(yield* Effect.forEach(parts, (part) => started(output.write(part))))
    return [parts.join("")]
  }),
  "an interrupted write is whole or absent": Effect.fnUntraced(function* (output) {
    const [a, b] = ["a".repeat(LARGE), "b".repeat(70_000)]
    const [first, second] = [yield* started(output.write(a)), yield* started(output.write(b))]
    yield* Fiber.interruptAll([second, first])
    yield* output.write("c")
    return [`${a}${b}c`, `${a}c`, `${b}c`, "c"]
  }),
  "closing an output is idempotent, and writes then fail with Closed": Effect.fnUntraced(function* (output) {
    yield* output.write("kept")
    yield* Effect.andThen(output.close, output.close)
    yield* failsWith("Closed", output.write("late"))
    return ["kept"]
  })
}

export const assertOneOf = (actual: Uint8Array, allowed: ReadonlyArray<Uint8Array | string>): void => {
  if (!allowed.some((each) => Buffer.from(each).equals(actual))) assertBytes(actual, Buffer.from(allowed[0]!))
}

const send = (output: OutputStream, data: string): Check => Effect.andThen(output.write(data), output.flush)

type PairCase = (a: IOStream, b: IOStream) => Check

export const pairCases: Readonly<Record<string, PairCase>> = {
  "what is flushed arrives without a close, both ways": Effect.fnUntraced(function* (a, b) {
    for (const [from, to] of [[a, b] as const, [b, a] as const]) {
      const reading = yield* started(to.input.readExactly(4))
      yield* send(from.output, "ping")
      assert.equal(text(yield* Fiber.join(reading)), "ping")
    }
  }),
  "a waiting read that is interrupted leaves its bytes for the next": Effect.fnUntraced(function* (a, b) {
    const reading = yield* started(b.input.readExactly(6))
    yield* send(a.output, "abc")
    yield* Fiber.interrupt(reading)
    yield* send(a.output, "def")
    assert.equal(text(yield* b.input.readExactly(6)), "abcdef")
  }),
  "a second read fails with Pending, and closing wakes the first with Closed": Effect.fnUntraced(function* (_, b) {
    const first = yield* started(b.input.read())
    yield* failsWith("Pending", b.input.read())
    yield* b.input.close
    yield* failsWith("Closed", Fiber.join(first))
  }),
  "a writer waits for a reader, and aborting wakes it with Closed": Effect.fnUntraced(function* (a, b) {
    // Random, so that compression does not make it fit.
    const noise = Buffer.alloc(1 << 20).map(() => 32 + Math.random() * 95)
    const writing = yield* started(a.output.writev(Array.from({ length: 256 }, () => noise)))
    yield* b.input.readExactly(1)
    for (let turn = 0; turn < 20; turn++) yield* Effect.yieldNow
    assert.equal(writing.pollUnsafe(), undefined, "256 MiB were taken with nobody reading")
    yield* a.abort
    yield* failsWith("Closed", Fiber.join(writing))
  })
}

export const halfCloseCase: PairCase = Effect.fnUntraced(function* (a, b) {
  yield* Effect.andThen(a.output.write("question"), a.output.close)
  assert.equal(text(yield* b.input.readAll()), "question")
  yield* Effect.andThen(b.output.write("answer"), b.output.close)
  assert.equal(text(yield* a.input.readAll()), "answer")
})

export const abortCase: PairCase = Effect.fnUntraced(function* (a, b) {
  yield* send(a.output, "part")
  yield* b.input.readExactly(4)
  yield* a.abort
  assert(yield* Effect.isFailure(b.input.readAll()), "the other end saw a clean end")
})
