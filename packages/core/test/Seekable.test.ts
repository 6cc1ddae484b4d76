import { FileDescriptor, Seekable } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option } from "effect"
import * as fc from "fast-check"
import { randomBytes } from "node:crypto"
import { openSync, readFileSync, writeFileSync } from "node:fs"
import { temporaryFolder } from "../../../test/support/process.ts"
import { reasonOf, started, suite, text } from "./support/streams.ts"

const file = Effect.fnUntraced(function* (content: Uint8Array | string | undefined, flags?: string) {
  const path = `${yield* temporaryFolder}/file`
  writeFileSync(path, content ?? "")
  const descriptor = yield* FileDescriptor.adopt(openSync(path, flags ?? "r+"))
  return { ...Seekable.file(descriptor, { name: path }), descriptor, bytes: Effect.sync(() => readFileSync(path)) }
}, Effect.uninterruptible)

const memory = (content: Uint8Array | string = "") => Seekable.memory({ content })

for (const [kind, make] of Object.entries<typeof memory | typeof file>({ memory, file })) {
  const open = (content?: Uint8Array | string) =>
    Effect.gen(function* () {
      return yield* make(content)
    })
  suite(
    `reading from ${kind}`,
    Testing.inputContract((content) => Effect.flatMap(open(content), Seekable.input))
  )
  suite(
    `writing to ${kind}`,
    Testing.outputContract(
      Effect.flatMap(open(), (storage) =>
        Effect.map(Seekable.output(storage), (output) => ({ output, written: storage.bytes }))
      )
    )
  )

  it(`any mix of reads, writes, seeks and truncation in ${kind} agrees with an array`, () => {
    const step = fc.tuple(fc.constantFrom("read", "write", "seek", "fromEnd", "truncate"), fc.nat(40))
    const check = Effect.fnUntraced(function* (steps: ReadonlyArray<readonly [string, number]>) {
      const storage = yield* open("0123456789")
      const stream = yield* Seekable.inputOutput(storage)
      let model = [...Buffer.from("0123456789")]
      let position = 0
      const resize = (length: number) => (model = Array.from({ length }, (_, index) => model[index] ?? 0))
      for (const [action, count] of steps) {
        if (action === "seek") position = yield* stream.seek(count - position, "current")
        else if (action === "fromEnd") expect(yield* stream.seek(count, "end")).toBe((position = model.length + count))
        else if (action === "truncate") yield* Effect.map(stream.truncate(count), () => resize(count))
        else if (action === "write") {
          yield* stream.output.write(new Uint8Array(count + 1).fill(count))
          resize(Math.max(model.length, position + count + 1)).fill(count, position, (position += count + 1))
        } else if (position + count > model.length && count > 0) {
          expect(yield* reasonOf(stream.input.readExactly(count))).toBe("Eof")
        } else expect([...(yield* stream.input.readExactly(count))]).toEqual(model.slice(position, (position += count)))
        expect(yield* stream.position).toBe(position)
      }
      expect([...(yield* storage.bytes)]).toEqual(model)
    }, Effect.scoped)
    return fc.assert(fc.asyncProperty(fc.array(step), (steps) => Effect.runPromise(check(steps))))
  })

  it.effect(`streams over ${kind} pass the sweep`, () =>
    Testing.interruptionSweep(
      Effect.gen(function* () {
        const stream = yield* Seekable.inputOutput(yield* open())
        yield* stream.output.write("hello world")
        yield* Effect.andThen(stream.truncate(5), stream.seek(1))
        expect(text(yield* stream.input.readAll())).toBe("ello")
      }),
      { every: "operation" }
    )
  )
}

it.effect("a bad position is refused, and so is a seek during a read or after closing", () =>
  Effect.gen(function* () {
    const storage = yield* file("abc")
    const input = yield* Seekable.input(storage)
    expect(yield* reasonOf(input.seek(-4, "end"))).toBe("InvalidArgument")
    expect(yield* reasonOf(input.seek(0.5))).toBe("InvalidArgument")
    const reading = yield* started(input.readAll())
    expect(yield* reasonOf(input.seek(0))).toBe("Pending")
    expect(text(yield* Fiber.join(reading))).toBe("abc")
    yield* input.close
    expect(storage.descriptor.fd).toBe(-1)
    expect(yield* reasonOf(input.seek(0))).toBe("Closed")
  })
)

it.effect("a seek after an interrupted read gets nothing from the old position", () =>
  Effect.gen(function* () {
    const input = yield* Seekable.input(yield* file("abcdef"))
    yield* Fiber.interrupt(yield* started(input.read()))
    yield* input.seek(4)
    expect(text(yield* input.readAll())).toBe("ef")
  })
)

it.effect("appending writes at the end", () =>
  Effect.gen(function* () {
    const storage = yield* file("abc", "a")
    const output = yield* Seekable.output(storage, { append: true })
    yield* output.write("de")
    expect([yield* output.position, text(yield* storage.bytes)]).toEqual([5, "abcde"])
  })
)

it.effect("full memory says how much of a write fitted", () =>
  Effect.gen(function* () {
    const output = yield* Seekable.output(yield* Seekable.memory({ limit: 4 }))
    expect(yield* reasonOf(output.truncate(5))).toBe("NoSpace")
    expect(yield* Effect.flip(output.write("abcdef"))).toMatchObject({ reason: { _tag: "NoSpace" }, bytesWritten: 4 })
  })
)

it.effect("storage is closed by a scope that succeeds and aborted by one that fails", () =>
  Effect.gen(function* () {
    const log: Array<string> = []
    const note = (word: string) => Effect.sync(() => void log.push(word))
    const open = Seekable.inputOutput({ ...(yield* memory()), close: note("close"), abort: note("abort") })
    yield* Effect.scoped(open)
    yield* Effect.flip(Effect.scoped(Effect.andThen(open, Effect.fail("no"))))
    expect(log).toEqual(["close", "abort"])
  })
)

it.effect("a splice reuses buffers, but never one of which a caller has a part", () =>
  Effect.gen(function* () {
    const content = randomBytes(4 << 20)
    const input = yield* Seekable.input(yield* file(content))
    yield* input.skip(1 << 16)
    const whole = Option.getOrThrow(yield* input.read())
    const part = yield* input.readExactly(200_000)
    yield* input.unread(part.slice())
    yield* input.unread(whole)
    const target = yield* file("")
    yield* (yield* Seekable.output(target)).splice(input)
    const rest = content.subarray(1 << 16)
    expect(rest.equals(yield* target.bytes)).toBe(true)
    expect(rest.subarray(0, whole.length + part.length).equals(Buffer.concat([whole, part]))).toBe(true)
  })
)
