import { InputStream, IOStream, OutputStream } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Option, Scope, Stream } from "effect"
import { closeSync, openSync, watch } from "node:fs"
import { open } from "node:fs/promises"
import { temporaryFolder } from "../../../test/support/process.ts"
import { reasonOf, started, suite, tcpPair, text } from "./support/streams.ts"

suite("a memory pair", Testing.streamContract(IOStream.pair()))
suite("a faulty pair", Testing.streamContract(Testing.faultyPair({ seed: 1 })))
suite("a TCP socket", Testing.streamContract(tcpPair))

const brokenBy = (cases: ReadonlyArray<Testing.Case>) =>
  Effect.map(
    Effect.filter(cases, ({ run }) => Effect.map(Effect.exit(run), Exit.isFailure)),
    (failed) => failed.map(({ name }) => name)
  )

it.live("the contract catches a source that reuses its buffer, and a destination that keeps the caller's", () =>
  Effect.gen(function* () {
    const reusing = (content: Uint8Array) => {
      const buffer = new Uint8Array(1000)
      const read = Effect.sync(() => {
        const part = content.subarray(0, 1000)
        content = content.subarray(1000)
        buffer.set(part)
        return part.length > 0 ? Option.some(buffer.subarray(0, part.length)) : Option.none()
      })
      return InputStream.make({ name: "reusing", read })
    }
    expect(String(yield* brokenBy(Testing.inputContract(reusing)))).toContain("the bytes are the caller's")
    const keeping = Effect.gen(function* () {
      const kept: Array<Uint8Array> = []
      const write = (bytes: Uint8Array) => Effect.sync(() => (kept.push(bytes), bytes.length))
      return {
        output: yield* OutputStream.make({ name: "keeping", write }),
        written: Effect.sync(() => Buffer.concat(kept))
      }
    })
    expect(yield* brokenBy(Testing.outputContract(keeping))).toEqual([
      "a buffer is the caller's again once its write returns"
    ])
  })
)

it.effect("a faulty pair fragments and fails the same way for the same seed", () =>
  Effect.gen(function* () {
    const trial = Effect.fnUntraced(function* (seed: number) {
      const [a, b] = yield* Testing.faultyPair({ seed, maxFragment: 16, failWithin: 1000 })
      const writing = yield* started(Effect.flip(a.output.write(new Uint8Array(1000))))
      const sizes: Array<number> = []
      const reading = Stream.runForEach(b.input.stream, (chunk) => Effect.sync(() => sizes.push(chunk.length)))
      expect(yield* reasonOf(reading)).toBe("ConnectionReset")
      expect((yield* Fiber.join(writing)).bytesWritten).toBe(sizes.reduce((sum, size) => sum + size))
      expect(Math.max(...sizes)).toBeLessThanOrEqual(16)
      return sizes
    })
    expect(yield* trial(1)).toEqual(yield* trial(1))
    expect(yield* trial(1)).not.toEqual(yield* trial(2))
  })
)

describe("the interruption sweep", () => {
  const echo = Effect.fnUntraced(function* ([a, b]: readonly [IOStream.IOStream, IOStream.IOStream]) {
    yield* Effect.forkScoped(b.output.splice(b.input, { closeTarget: true }))
    yield* Effect.andThen(a.output.write("hello"), a.output.close)
    expect(text(yield* a.input.readAll())).toBe("hello")
  })
  const pairs = { memory: IOStream.pair(), faulty: Testing.faultyPair({ seed: 2 }), TCP: tcpPair }
  for (const [name, pair] of Object.entries(pairs)) {
    it.effect(`passes an echo over a ${name} pair`, () =>
      Effect.gen(function* () {
        const coarse = yield* Testing.interruptionSweep(Effect.flatMap(pair, echo))
        const fine = yield* Testing.interruptionSweep(Effect.flatMap(pair, echo), { every: "operation" })
        expect(coarse.steps).toBeGreaterThan(1)
        expect(fine.steps).toBeGreaterThan(coarse.steps)
      })
    )
  }

  const caught = <A, R>(program: Effect.Effect<A, never, R>, options?: Testing.SweepOptions) =>
    Effect.map(Effect.flip(Testing.interruptionSweep(program, { grace: 300, ...options })), ({ step, leaks }) => [
      step,
      ...leaks.map(({ kind }) => kind)
    ])
  /** Releases only if it is not interrupted at its second step. */
  const careless = <A>(acquire: Effect.Effect<A>, release: (resource: A) => unknown) =>
    Effect.gen(function* () {
      yield* Effect.yieldNow
      const resource = yield* acquire
      yield* Effect.yieldNow
      release(resource)
    })
  const openNull = Effect.sync(() => openSync("/dev/null", "r"))

  it.live("catches each kind of leak at its step", () =>
    Effect.gen(function* () {
      const folder = yield* temporaryFolder
      const left: Array<() => void> = []
      yield* Effect.addFinalizer(() => Effect.sync(() => left.forEach((stop) => stop())))
      const leaky = (start: () => () => void) =>
        careless(
          Effect.sync(() => left[left.push(start()) - 1]!),
          (stop) => stop()
        )
      const timer = leaky(() => clearInterval.bind(null, setInterval(Date.now, 60_000)))
      const watcher = leaky(() => {
        const watching = watch(folder)
        return () => watching.close()
      })
      const fiber = careless(Effect.forkDetach(Effect.never), (fiber) => fiber.interruptUnsafe())
      const scope = careless(
        Effect.tap(Scope.make(), (scope) =>
          Scope.provide(
            Effect.addFinalizer(() => Effect.void),
            scope
          )
        ),
        (scope) => Effect.runSync(Scope.close(scope, Exit.void))
      )
      expect(yield* caught(careless(openNull, closeSync))).toEqual([2, "descriptor"])
      expect(yield* caught(timer)).toEqual([2, "timer"])
      expect(yield* caught(watcher)).toEqual([2, "handle"])
      expect(yield* caught(fiber)).toEqual([2, "fiber"])
      expect(yield* caught(scope)).toEqual([2, "finalizer"])
      expect(yield* caught(openNull)).toEqual([undefined, "descriptor"])
    })
  )

  it.live("catches a file that opens after its opener was interrupted", () =>
    Effect.gen(function* () {
      const opened: Array<Awaited<ReturnType<typeof open>>> = []
      const opening = Effect.promise(async () => opened[opened.push(await open("/dev/null")) - 1]!)
      expect(yield* caught(Effect.flatMap(opening, (file) => Effect.promise(() => file.close())))).toEqual([
        1,
        "descriptor"
      ])
      yield* Effect.promise(() => Promise.all(opened.map((file) => file.close())))
    })
  )

  it.live("catches a gap between two effects only when it steps by operation", () =>
    Effect.gen(function* () {
      const gap = Effect.flatMap(openNull, (fd) => Effect.addFinalizer(() => Effect.sync(() => closeSync(fd))))
      yield* Testing.interruptionSweep(gap)
      expect(yield* caught(gap, { every: "operation" })).toEqual([expect.any(Number), "descriptor"])
    })
  )

  it.live("catches clean-up that hangs or dies, and a failed check", () =>
    Effect.gen(function* () {
      expect(yield* caught(Effect.onInterrupt(Effect.yieldNow, () => Effect.never))).toEqual([1, "hang"])
      expect(yield* caught(Effect.onInterrupt(Effect.yieldNow, () => Effect.die("oops")))).toEqual([1, "defect"])
      let held = 0
      const counting = careless(
        Effect.sync(() => held++),
        () => held--
      )
      expect(yield* caught(counting, { check: Effect.sync(() => expect(held).toBe(0)) })).toEqual([2, "check"])
      expect(yield* Effect.flip(Testing.interruptionSweep(Effect.fail("its own")))).toBe("its own")
    })
  )
})
