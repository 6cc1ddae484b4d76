import { InputStream, IOError, IOStream, OutputStream, Priority } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Latch, Option } from "effect"
import { TestClock } from "effect/testing"
import { randomBytes } from "node:crypto"
import { reasonOf, started, tcpPair, text } from "./support/streams.ts"

it.effect("queued writes go by the priority that their fibers inherit", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    yield* started(a.output.write(new Uint8Array(1e6)))
    for (const [word, priority] of [
      ["low ", Priority.low],
      ["normal ", Priority.normal],
      ["high ", Priority.high]
    ] as const) {
      yield* Effect.provideService(started(a.output.write(word)), Priority.Priority, priority)
    }
    yield* b.input.skip(1e6)
    expect(text(yield* b.input.readExactly(16))).toBe("high normal low ")
  })
)

it.effect("a buffer passes writes on when it is full, flushed or closed", () =>
  Effect.gen(function* () {
    const writes: Array<string> = []
    const write = (bytes: Uint8Array) => Effect.sync(() => (writes.push(text(bytes)), bytes.length))
    const base = yield* OutputStream.make({ name: "log", write })
    const output = yield* OutputStream.buffered(base, { size: 4, closeBase: false })
    yield* Effect.forEach(["a", "b", "c", "de", "fghij", "k"], output.write)
    yield* Effect.all([output.flush, output.write("l"), output.close, base.write("m")])
    expect(writes).toEqual(["abc", "de", "fghij", "k", "l", "m"])
    expect(yield* reasonOf(OutputStream.buffered(base, { size: 0 }))).toBe("InvalidArgument")
  })
)

it.effect("splice counts, reports progress, and closes only what it is asked to", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    const [first, second] = [yield* InputStream.fromBytes("abc"), yield* InputStream.fromBytes("de")]
    const progress: Array<number> = []
    const onProgress = (bytes: number) => Effect.sync(() => void progress.push(bytes))
    expect([yield* a.output.splice(first, { onProgress }), progress]).toEqual([3, [3]])
    expect(yield* first.read()).toEqual(Option.none())
    expect(yield* a.output.splice(second, { closeSource: true, closeTarget: true })).toBe(2)
    expect([yield* reasonOf(second.read()), text(yield* b.input.readAll())]).toEqual(["Closed", "abcde"])
  })
)

const endless = (onRead: () => void = () => {}) =>
  InputStream.make({ name: "zeros", read: Effect.sync(() => (onRead(), Option.some(new Uint8Array(1000)))) })

it.effect("splice reads no faster than its target takes, and fails as its target does", () =>
  Effect.gen(function* () {
    let reads = 0
    const [a, b] = yield* IOStream.pair()
    const splicing = yield* started(a.output.splice(yield* endless(() => reads++)))
    yield* Effect.replicateEffect(Effect.yieldNow, 50)
    expect(reads).toBeLessThan(70)
    yield* b.input.close
    expect(yield* reasonOf(Fiber.join(splicing))).toBe("BrokenPipe")
  })
)

it.effect("a splice that never has to wait can still be interrupted", () =>
  Effect.gen(function* () {
    const output = yield* OutputStream.make({ name: "nowhere", write: (bytes) => Effect.succeed(bytes.length) })
    const input = yield* endless()
    yield* Fiber.interrupt(yield* started(output.splice(input)))
    expect((yield* input.readExactly(1)).length).toBe(1)
  })
)

it.effect("an interrupted splice loses no bytes and frees its source", () =>
  Effect.gen(function* () {
    const [[feeder, source], [target, drain]] = yield* Effect.all([IOStream.pair(), IOStream.pair()])
    const content = Buffer.alloc(1e6).map((_, index) => index % 251)
    yield* started(Effect.andThen(feeder.output.write(content), feeder.output.close))
    // A write ahead of the splice's keeps that one queued, where an interruption would withdraw it.
    yield* started(target.output.write(new Uint8Array(1e6)))
    yield* Fiber.interrupt(yield* started(target.output.splice(source.input)))
    yield* started(target.output.splice(source.input, { closeTarget: true }))
    yield* drain.input.skip(1e6)
    expect(Buffer.compare(content, yield* drain.input.readAll())).toBe(0)
  })
)

it.live("bulk and small writes keep their order through spliced sockets, and a reset after them is not an end", () =>
  Effect.gen(function* () {
    const [[feeder, source], [target, drain]] = yield* Effect.all([tcpPair, tcpPair])
    const content = randomBytes(16 << 20)
    yield* Effect.forkScoped(Effect.ignore(IOStream.splice(source, target)))
    const reading = yield* started(drain.input.readExactly(content.length))
    for (let at = 0, turn = 0; at < content.length; turn++) {
      yield* feeder.output.write(content.subarray(at, (at += turn % 200 === 0 ? 3_000_000 : 9000)))
    }
    expect(content.equals(yield* Fiber.join(reading))).toBe(true)
    yield* feeder.abort
    expect(yield* reasonOf(drain.input.read())).toBe("ConnectionReset")
    yield* drain.abort
  })
)

it.live("small writes to a socket wait once it is full, and fail once it is reset", () =>
  Effect.gen(function* () {
    const [a, b] = yield* tcpPair
    let written = 0
    const write = Effect.map(a.output.write(new Uint8Array(4000)), () => written++)
    const writing = yield* started(Effect.forever(write))
    for (let seen = -1; seen < written; yield* Effect.replicateEffect(Effect.yieldNow, 5)) seen = written
    expect(written * 4000).toBeLessThan(256e6)
    yield* b.abort
    expect(["BrokenPipe", "ConnectionReset"]).toContain(yield* reasonOf(Fiber.join(writing)))
  })
)

it.effect("a write that writeNow takes in part is finished ahead of all else, even if it is interrupted", () =>
  Effect.gen(function* () {
    const [sent, hasRoom] = [new Array<string>(), Latch.makeUnsafe(false)]
    const output = yield* OutputStream.make({
      name: "log",
      writeNow: (bytes) => (sent.push(`now ${text(bytes.subarray(0, 2))}`), Math.min(2, bytes.length)),
      write: (bytes) => Effect.map(hasRoom.await, () => (sent.push(text(bytes)), bytes.length))
    })
    yield* output.write("ab")
    yield* Fiber.interrupt(yield* started(output.write("cdef")))
    const urgent = yield* Effect.provideService(started(output.write("g")), Priority.Priority, Priority.high)
    yield* Effect.andThen(hasRoom.open, Fiber.join(urgent))
    yield* output.write("h")
    expect(sent).toEqual(["now ab", "now cd", "ef", "g", "now h"])
  })
)

it.effect("a failed write counts what writeNow took, and nothing goes out after it", () =>
  Effect.gen(function* () {
    let calls = 0
    const failure = IOError.make("BrokenPipe", { operation: "write to", target: "log", description: "it is gone" })
    const output = yield* OutputStream.make({ name: "log", writeNow: () => (calls++, 2), write: () => failure })
    expect((yield* Effect.flip(output.write("abcde"))).bytesWritten).toBe(2)
    expect([yield* reasonOf(output.write("fg")), calls]).toEqual(["BrokenPipe", 1])
  })
)

it.effect("CloseTimeout sets how long closing waits for a reader", () =>
  Effect.gen(function* () {
    const [a] = yield* IOStream.pair()
    yield* started(Effect.ignore(a.output.write(new Uint8Array(1e6))))
    const closing = yield* started(
      Effect.provideService(reasonOf(a.output.close), OutputStream.CloseTimeout, "1 minute")
    )
    yield* TestClock.adjust("59 seconds")
    expect(closing.pollUnsafe()).toBeUndefined()
    yield* TestClock.adjust("1 second")
    expect(yield* Fiber.join(closing)).toBe("TimedOut")
  })
)
