// peers: dbus-daemon
import { interruptionSweep } from "@effect-gio/core/testing"
import { DBusConnection, DBusName, MemoryBus } from "@effect-gio/dbus"
import { Actions, Application } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Data, Deferred, Effect, Exit, Fiber, Scope, SubscriptionRef } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"
import { fromByteString, toByteString } from "../src/internal/application/byteString.ts"
import { makeBusWorld, makeJournal } from "./support/bus.ts"
import { failureOf, makeWorld } from "./support/world.ts"

const ID = "org.example.App"
const SERVICE = ["--gapplication-service"]

class Unreadable extends Data.TaggedError("Unreadable")<{ readonly message: string }> {}

it("any bytes survive as an argument, and name the same file", () =>
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          fc.uint8Array({ min: 48, maxLength: 4 }),
          fc.string({ unit: "grapheme" }).map((text) => Buffer.from(text))
        )
      ),
      (parts) => {
        const bytes = Uint8Array.from(Buffer.concat([Buffer.from("/x"), ...parts]).filter((byte) => byte !== 0))
        const text = fromByteString(Uint8Array.of(...bytes, 0))
        expect(toByteString(text)).toEqual(Uint8Array.of(...bytes, 0))
        expect(File.fromPath(text)).toEqual(File.fromPath(bytes))
      }
    )
  ))

it.live("of many that start at once one is first, and it gets every request after its startup, its own first", () =>
  Effect.gen(function* () {
    const [world, { note, rest }] = [yield* makeBusWorld(), yield* makeJournal]
    const names = Array.from({ length: 12 }, (_, index) => `/${index}`)
    let opened = 0
    const instance = (name: string) =>
      Application.run(ID, {
        args: [name],
        startup: Effect.andThen(Effect.sleep("30 millis"), note(name)),
        open: ([file]) => Effect.andThen(note(file!.path), ++opened === names.length ? Application.quit : Effect.void)
      })
    const statuses = yield* world.provide(Effect.forEach(names, instance, { concurrency: "unbounded" }))
    expect(statuses).toEqual(names.map(() => 0))
    const [first, ...files] = yield* rest
    expect(files[0]).toBe(first)
    expect(new Set(files)).toEqual(new Set(names))
    expect(files).toHaveLength(names.length)
  })
)

it.live("a request that races a first instance's exit is handled exactly once", () =>
  Effect.gen(function* () {
    const [world, { note, rest }] = [yield* makeBusWorld(), yield* makeJournal]
    const numbers = Array.from({ length: 120 }, (_, index) => index)
    let firsts = 0
    const instance = (index: number) =>
      Application.run(ID, {
        args: [String(index)],
        idleTimeout: 0,
        startup: Effect.sync(() => firsts++),
        commandLine: Effect.fnUntraced(function* ({ args }) {
          if (index % 2 === 0) yield* Application.quit
          yield* Effect.sleep(Number(args[0]) % 3)
          return yield* Effect.as(note(Number(args[0])), Number(args[0]))
        })
      })
    expect(yield* world.provide(Effect.forEach(numbers, instance, { concurrency: 6 }))).toEqual(numbers)
    expect(((yield* rest) as Array<number>).sort((a, b) => a - b)).toEqual(numbers)
    expect(firsts).toBeGreaterThan(1)
    expect(firsts).toBeLessThan(numbers.length)
  })
)

/** Each program gets a connection of its own. */
const inMemory = Effect.map(
  MemoryBus.make(),
  (bus) =>
    <A, E, R>(program: Effect.Effect<A, E, R>) =>
      Effect.scoped(Effect.provideServiceEffect(program, DBusConnection.DBusConnection, bus.connect()))
)

/** Moves the clock in steps, between which the programs and the bus get their turn. */
const pass = (seconds: number) =>
  Effect.forEach(Array.from({ length: seconds * 2 }), () =>
    Effect.andThen(
      TestClock.adjust("500 millis"),
      Effect.promise(() => new Promise((done) => setImmediate(done)))
    )
  )

it.effect("a service is idle only while no handler runs and nothing is held, and a plain start never is", () =>
  Effect.gen(function* () {
    const [connected, { note, next }, window] = [yield* inMemory, yield* makeJournal, yield* Scope.make()]
    const options = {
      startup: note("ready"),
      activate: Effect.andThen(note("activated"), Effect.sleep("15 seconds")),
      actions: { pin: { activate: Scope.provide(Application.hold, window) } }
    }
    const service = yield* Effect.forkChild(connected(Application.run(ID, { ...options, args: SERVICE })))
    yield* Effect.andThen(next, pass(8))
    const later = yield* Effect.forkChild(connected(Application.run(ID, { ...options, args: [] })))
    yield* Effect.andThen(next, pass(2))
    // It has returned while its handler runs on.
    expect(yield* Fiber.join(later)).toBe(0)
    yield* pass(20)
    yield* connected(Effect.flatMap(Actions.remote({ pin: {} }, { name: ID }), (remote) => remote.activate("pin")))
    yield* pass(30)
    yield* Scope.close(window, Exit.void)
    yield* pass(8)
    expect(yield* failureOf(connected(Application.run(ID, { args: SERVICE })))).toMatch(/^Exists/)
    yield* pass(3)
    expect(yield* Fiber.join(service)).toBe(0)

    const plain = yield* Effect.forkChild(connected(Application.run(ID, { ...options, args: [] })))
    expect([yield* next, yield* next]).toEqual(["ready", "activated"])
    yield* pass(60)
    expect(plain.pollUnsafe()).toBeUndefined()
  })
)

it.effect("quit frees the id at once, lets handlers finish within drain, and closes startup's scope last", () =>
  Effect.gen(function* () {
    const [connected, { note, next, rest }] = [yield* inMemory, yield* makeJournal]
    const options = {
      startup: Effect.addFinalizer(() => note("shut down")),
      commandLine: ({ args: [seconds] }: Application.CommandLine) =>
        Effect.gen(function* () {
          yield* note(`began ${seconds}`)
          if (seconds === "3") yield* Application.quit
          yield* Effect.onInterrupt(Effect.sleep(Number(seconds) * 1000), () => note(`cut ${seconds}`))
          return Number(seconds)
        })
    }
    const begin = (seconds: string) =>
      Effect.tap(Effect.forkChild(connected(Application.run(ID, { ...options, args: [seconds] }))), next)
    const [first, long, short] = [yield* begin("100"), yield* begin("60"), yield* begin("3")]
    yield* pass(1)
    yield* connected(DBusName.own(ID, { queue: true }))
    yield* pass(3)
    expect(yield* Fiber.join(short)).toBe(3)
    yield* pass(3)
    expect(yield* failureOf(Fiber.join(long))).toMatch(/^Failed: .*interrupted/)
    expect(yield* Fiber.join(first)).toBe(0)
    expect(yield* rest).toEqual(["cut 60", "cut 100", "shut down"])
  })
)

it.live("a handler's failure reaches its own caller alone", () =>
  Effect.gen(function* () {
    const [world, { note, next }] = [yield* makeBusWorld(), yield* makeJournal]
    const outcomes: Record<string, Effect.Effect<number, Unreadable>> = {
      fail: Effect.fail(new Unreadable({ message: "a.txt is damaged" })),
      die: Effect.die("secret"),
      half: Effect.succeed(0.5),
      fine: Effect.succeed(3)
    }
    const instance = (word: string) =>
      world.provide(
        Application.run(ID, { args: [word], startup: note("ready"), commandLine: ({ args }) => outcomes[args[0]!]! })
      )
    expect(yield* Effect.flip(instance("fail"))).toBeInstanceOf(Unreadable)
    yield* next
    yield* Effect.forkChild(instance("fine"))
    yield* next
    const messageOf = (word: string) => Effect.map(Effect.flip(instance(word)), ({ message }) => message)
    expect(yield* messageOf("fail")).toBe(`Could not hand over to ${ID}: a.txt is damaged`)
    expect(yield* messageOf("die")).toBe(`Could not hand over to ${ID}: A command line of ${ID} failed`)
    expect(yield* messageOf("half")).toMatch(/exit with 0.5: it is not a whole number/)
    expect(yield* instance("fine")).toBe(3)
    expect(world.logs).toHaveLength(3)
  })
)

it.live("one that waited for a startup that failed becomes the first", () =>
  Effect.gen(function* () {
    const [world, { note, next }, called] = [yield* makeBusWorld(), yield* makeJournal, yield* Deferred.make<void>()]
    const startup = Effect.gen(function* () {
      yield* (yield* DBusConnection.DBusConnection).addFilter((message) => {
        if (message.member === "Activate") Deferred.doneUnsafe(called, Effect.void)
        return message
      })
      yield* Effect.andThen(note("starting"), Deferred.await(called))
      return yield* new Unreadable({ message: "no database" })
    })
    const first = yield* Effect.forkChild(world.provide(Application.run(ID, { args: [], startup })))
    yield* next
    const activate = Effect.andThen(note("second"), Application.quit)
    expect(yield* world.provide(Application.run(ID, { args: [], activate }))).toBe(0)
    expect(yield* next).toBe("second")
    expect(yield* Effect.flip(Fiber.join(first))).toBeInstanceOf(Unreadable)
  })
)

it.live("an action waits for startup to enable it, and instances can share a connection", () =>
  Effect.gen(function* () {
    const [{ note, next }, enabled] = [yield* makeJournal, yield* SubscriptionRef.make(false)]
    const program = (...args: Array<string>) =>
      Application.run(ID, {
        args,
        startup: Effect.andThen(note("starting"), Effect.delay(SubscriptionRef.set(enabled, true), "20 millis")),
        commandLine: (line) => Effect.succeed(line.args.length),
        actions: { sync: { enabled, activate: note("synced") } }
      })
    yield* Effect.andThen(Effect.forkChild(program()), next)
    yield* (yield* Actions.remote({ sync: {} }, { name: ID })).activate("sync")
    expect(yield* next).toBe("synced")
    expect(yield* Effect.all([program("a"), program("a", "b")], { concurrency: 2 })).toEqual([1, 2])
  }).pipe(Effect.provide(MemoryBus.layer))
)

it.live("an id that another kind of program owns is an error that says so", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    yield* world.onBus(DBusName.own(ID))
    expect(yield* failureOf(world.provide(Application.run(ID, { args: [] })))).toMatch(
      /^Failed: Could not hand over to org.example.App: .*no object/i
    )
  })
)

it.live("a bad id, option or argument, a missing bus and a lost one are typed errors", () =>
  Effect.gen(function* () {
    const nowhere = yield* makeWorld()
    const open = () => Effect.void
    const failure = (id: string, options: Pick<Application.Options, "args" | "idleTimeout"> & { open?: typeof open }) =>
      failureOf(nowhere.provide(Application.run(id, options)))
    expect(yield* failure("App", {})).toMatch(/^InvalidArgument: .*such as org.example.App/)
    expect(yield* failure(ID, { idleTimeout: Number.NaN })).toMatch(/^InvalidArgument: .*idleTimeout/)
    expect(yield* failure(ID, { args: ["--help"], open })).toMatch(/^InvalidArgument: .*"--help" is not a known option/)
    expect(yield* failure(ID, { args: [""], open })).toMatch(/^InvalidArgument: .*empty/)
    expect(yield* failure(ID, { args: ["a\0"], open })).toMatch(/^InvalidArgument: .*NUL/)
    expect(yield* failure(ID, { args: ["a"] })).toMatch(/^InvalidArgument: .*needs an open/)
    expect(yield* failure(ID, { args: [...SERVICE, "a"], open })).toMatch(/^InvalidArgument: .*no other arguments/)
    expect(yield* failure(ID, { args: [] })).toMatch(/^NotFound: Could not run org.example.App: .*session bus/)

    const world = yield* makeBusWorld()
    const lost = Application.run(ID, { args: [], activate: world.daemon.kill() })
    expect(yield* failureOf(world.provide(lost))).toMatch(/^Closed/)
  })
)

it.live("an instance that is interrupted at any step leaves nothing behind", () =>
  Effect.gen(function* () {
    const connected = yield* inMemory
    const program = connected(Application.run(ID, { args: [], activate: Application.quit }))
    const check = Effect.orDie(connected(Effect.asVoid(DBusName.own(ID))))
    expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(20)
  })
)
