import { InputStream, IOStream, OutputStream, Priority } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option } from "effect"
import { reasonOf, started, text } from "./support/streams.ts"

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
