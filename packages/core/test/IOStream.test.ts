import { InputStream, IOError, IOStream, OutputStream } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Option, Scope } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()
const reasonOf = <A, R>(effect: Effect.Effect<A, IOError.IOError, R>) =>
  Effect.map(Effect.flip(effect), (error) => error.reason._tag)
const started = <A, E>(effect: Effect.Effect<A, E>) => Effect.forkChild(effect, { startImmediately: true })

it.effect("each direction closes on its own", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    yield* Effect.andThen(a.output.write("question"), a.output.close)
    expect(text(yield* b.input.readAll())).toBe("question")
    yield* Effect.andThen(b.output.write("answer"), b.output.close)
    expect(text(yield* a.input.readAll())).toBe("answer")
    expect(yield* reasonOf(a.output.write("more"))).toBe("Closed")
  })
)

it.effect("an interrupted read loses no bytes", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    const reading = yield* started(b.input.readExactly(6))
    yield* a.output.write("abc")
    yield* Fiber.interrupt(reading)
    yield* a.output.write("def")
    expect(text(yield* b.input.readExactly(6))).toBe("abcdef")
  })
)

it.effect("a second read is Pending, and closing wakes the first with Closed", () =>
  Effect.gen(function* () {
    const [, b] = yield* IOStream.pair()
    const first = yield* started(b.input.read())
    expect(yield* reasonOf(b.input.read())).toBe("Pending")
    yield* b.input.close
    expect(yield* reasonOf(Fiber.join(first))).toBe("Closed")
  })
)

it.effect("an interrupted write is whole or absent", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    const begun = yield* started(a.output.write("a".repeat(1e6)))
    const queued = yield* started(a.output.write("b".repeat(1e6)))
    yield* Fiber.interruptAll([queued, begun])
    yield* started(Effect.andThen(a.output.write("c"), a.output.close))
    expect(text(yield* b.input.readAll()) === `${"a".repeat(1e6)}c`).toBe(true)
  })
)

it.effect("short input, long lines and bad text are typed failures", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    yield* Effect.andThen(a.output.writev(["0123456789\n", Uint8Array.of(0xff, 10)]), a.output.close)
    expect(yield* reasonOf(b.input.readLine({ limit: 4 }))).toBe("LimitExceeded")
    expect(yield* reasonOf(b.input.readExactly(100))).toBe("Eof")
    expect(yield* b.input.readLine()).toEqual(Option.some("0123456789"))
    expect(yield* reasonOf(b.input.readLine())).toBe("InvalidData")
  })
)

it("lines are the same however the bytes are cut", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ unit: "grapheme" })),
      fc.constantFrom("\n", "\r\n"),
      fc.integer({ min: 1, max: 9 }),
      async (lines, ending, size) => {
        const bytes = Buffer.from(lines.map((line) => line + ending).join(""))
        let offset = 0
        const read = Effect.sync(() =>
          offset < bytes.length ? Option.some(bytes.subarray(offset, (offset += size))) : Option.none()
        )
        const program = Effect.gen(function* () {
          const input = yield* InputStream.make({ name: "chunks", read })
          for (const line of lines) expect(yield* input.readLine()).toEqual(Option.some(line))
          expect(yield* input.readLine()).toEqual(Option.none())
        })
        await Effect.runPromise(Effect.scoped(program))
      }
    )
  ))

it.effect("a failed write reports how many bytes went out", () =>
  Effect.gen(function* () {
    let room = 7
    const full = IOError.make("NoSpace", { operation: "write to", target: "a disk", description: "it is full" })
    const output = yield* OutputStream.make({
      name: "a disk",
      write: () => Effect.suspend(() => (room-- > 0 ? Effect.succeed(1) : Effect.fail(full)))
    })
    expect(yield* Effect.flip(output.write("0123456789"))).toMatchObject({
      reason: { _tag: "NoSpace" },
      bytesWritten: 7
    })
  })
)

it.effect("a scope that succeeds closes, and one that fails aborts", () =>
  Effect.gen(function* () {
    for (const [exit, expected] of [
      [Exit.void, ["flush", "close"]],
      [Exit.fail("no"), ["abort"]]
    ] as const) {
      const log: Array<string> = []
      const note = (name: string) => Effect.sync(() => void log.push(name))
      const scope = yield* Scope.make()
      const primitives = { flush: note("flush"), close: note("close"), abort: note("abort") }
      yield* Scope.provide(
        OutputStream.make({ name: "log", write: (bytes) => Effect.succeed(bytes.length), ...primitives }),
        scope
      )
      yield* Scope.close(scope, exit)
      expect(log).toEqual(expected)
    }
  })
)

it.effect("closing gives up on a destination that takes nothing", () =>
  Effect.gen(function* () {
    const [a] = yield* IOStream.pair()
    yield* started(Effect.ignore(a.output.write(new Uint8Array(1e6))))
    const closing = yield* started(a.output.close)
    yield* TestClock.adjust("5 seconds")
    expect(yield* reasonOf(Fiber.join(closing))).toBe("TimedOut")
  })
)

it.effect("splice passes on a half-close and counts both ways", () =>
  Effect.gen(function* () {
    const [[client, left], [right, server]] = yield* Effect.all([IOStream.pair(), IOStream.pair()])
    const splicing = yield* started(IOStream.splice(left, right))
    yield* Effect.andThen(client.output.write("ping"), client.output.close)
    expect(text(yield* server.input.readAll())).toBe("ping")
    yield* Effect.andThen(server.output.write("pong!"), server.output.close)
    expect(text(yield* client.input.readAll())).toBe("pong!")
    expect(yield* Fiber.join(splicing)).toEqual({ forward: 4, backward: 5 })
  })
)

it.effect("an interrupted splice looks cut at both ends", () =>
  Effect.gen(function* () {
    const [[client, left], [right, server]] = yield* Effect.all([IOStream.pair(), IOStream.pair()])
    const splicing = yield* started(IOStream.splice(left, right))
    yield* Fiber.interrupt(splicing)
    expect(yield* reasonOf(client.input.read())).toBe("ConnectionReset")
    expect(yield* reasonOf(server.input.read())).toBe("ConnectionReset")
  })
)
