import { MemoryBus } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { TestClock } from "effect/testing"
import { contract } from "./support/contract.ts"
import { at, bakerOn, closeable, on, ownBaker, reasonOf, started } from "./support/world.ts"

contract({ startBus: Effect.map(closeable(MemoryBus.make()), ([bus, kill]) => ({ connect: bus.connect(), kill })) })

it.effect("a call times out after 25 seconds of Effect's clock", () =>
  Effect.gen(function* () {
    const { entered } = yield* ownBaker()
    const baker = yield* bakerOn(yield* MemoryBus.MemoryBus.use((bus) => bus.connect()))
    yield* TestClock.adjust("10 seconds")
    const waiting = yield* started(baker.call.Wait())
    yield* Effect.andThen(entered, TestClock.adjust(24_999))
    expect(waiting.pollUnsafe()).toBeUndefined()
    yield* TestClock.adjust(1)
    expect((yield* Effect.flip(Fiber.join(waiting))).message).toBe(
      `Could not call org.example.Baker1.Wait at ${at.path} to ${at.name}: no reply within 25s`
    )
  }).pipe(Effect.provide(MemoryBus.layer))
)

it.effect("the caller of a service that leaves gets NoReply", () =>
  Effect.gen(function* () {
    const bus = yield* MemoryBus.make()
    const server = yield* bus.connect()
    const { entered } = yield* on(server)(ownBaker())
    const waiting = yield* started((yield* bakerOn(yield* bus.connect())).call.Wait())
    yield* Effect.andThen(entered, server.close)
    expect(yield* reasonOf(Fiber.join(waiting))).toBe("NoReply")
  })
)
