import { IOError } from "@effect-gio/core"
import {
  DBusConnection,
  DBusError,
  DBusInterface,
  DBusIntrospection,
  DBusName,
  DBusObject,
  DBusProxy,
  MemoryBus,
  Variant
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Queue, SubscriptionRef } from "effect"
import {
  at,
  Baker,
  bakerOn,
  captureLogs,
  closeable,
  on,
  ownBaker,
  reader,
  reasonOf,
  roundTrip,
  serveBaker,
  started
} from "./support/world.ts"

const another = MemoryBus.MemoryBus.use((bus) => bus.connect())
const proxyOf = <D extends DBusInterface.Definition>(
  iface: DBusInterface.DBusInterface<D>,
  path: string,
  cache = false
) =>
  DBusConnection.DBusConnection.use(({ uniqueName }) =>
    Effect.flatMap(another, (client) => on(client)(DBusProxy.make(iface, { name: uniqueName, path, cache })))
  )
const onBus = Effect.provide(MemoryBus.layer)

const Job = DBusInterface.make("org.example.Job", { methods: { Run: { out: { result: "u" } } } })

it.live("a defect or a bad result is logged and answered with Failed, with no details", () =>
  Effect.gen(function* () {
    const { lines, provide } = captureLogs()
    const handlers = [
      () => Effect.die("secret"),
      () => JSON.parse("secret") as Effect.Effect<number>,
      () => Effect.succeed(-1)
    ]
    for (const [index, Run] of handlers.entries()) {
      yield* provide(DBusObject.serve(`/job${index}`, Job, { methods: { Run } }))
      const error = yield* Effect.flip((yield* proxyOf(Job, `/job${index}`)).call.Run())
      expect([error.reason._tag, error.message]).toEqual(["Failed", "The service failed to handle the call"])
    }
    expect(lines).toEqual([
      expect.stringContaining("/job0"),
      expect.stringContaining("/job1"),
      expect.stringContaining("/job2")
    ])
  }).pipe(onBus)
)

it.live("a handler's own IOError arrives as a DBusError, and an undeclared name is kept", () =>
  Effect.gen(function* () {
    const local = IOError.make("TimedOut", { operation: "read", target: "the oven", description: "no answer" })
    yield* DBusObject.serve("/local", Job, { methods: { Run: () => local } })
    yield* DBusObject.serve("/named", Job, {
      methods: { Run: () => DBusError.make("org.example.Odd", "GDBus.Error:org.example.Odd: odd") }
    })
    expect(yield* Effect.flip((yield* proxyOf(Job, "/local")).call.Run())).toMatchObject({
      _tag: "DBusError",
      reason: { _tag: "Timeout" }
    })
    expect(yield* Effect.flip((yield* proxyOf(Job, "/named")).call.Run())).toMatchObject({
      reason: { _tag: "Other" },
      errorName: "org.example.Odd",
      message: "odd"
    })
  }).pipe(onBus)
)

it.live("handlers get the services of serve, and a scope that has closed by the reply", () =>
  Effect.gen(function* () {
    const Answer = Context.Service<number>("Answer")
    let isOpen = false
    const Run = () =>
      Effect.andThen(
        Effect.acquireRelease(
          Effect.sync(() => (isOpen = true)),
          () => Effect.map(Effect.yieldNow, () => (isOpen = false))
        ),
        Answer
      )
    yield* Effect.provideService(DBusObject.serve("/job", Job, { methods: { Run } }), Answer, 42)
    expect([yield* (yield* proxyOf(Job, "/job")).call.Run(), isOpen]).toEqual([42, false])
  }).pipe(onBus)
)

it.live.each(["concurrent", "serial"] as const)(
  "%s calls past the bound are refused, and the rest answered on unserving",
  (dispatch) =>
    Effect.gen(function* () {
      const [, stop] = yield* closeable(
        DBusObject.serve("/job", Job, { methods: { Run: () => Effect.never } }, { dispatch, maxCalls: 2 })
      )
      const job = yield* proxyOf(Job, "/job")
      const waiting = yield* Effect.replicateEffect(started(reasonOf(job.call.Run())), 2)
      expect(yield* reasonOf(job.call.Run())).toBe("LimitsExceeded")
      yield* stop
      expect(yield* Fiber.joinAll(waiting)).toEqual(["Failed", "Failed"])
      expect(yield* reasonOf(job.call.Run())).toBe("UnknownObject")
    }).pipe(onBus)
)

it.live("a path takes several interfaces, each once, and mistakes are typed", () =>
  Effect.gen(function* () {
    const job = { methods: { Run: () => Effect.succeed(1) } }
    yield* Effect.all([ownBaker(), DBusObject.serve(at.path, Job, job)])
    expect((yield* DBusIntrospection.introspect(at)).interfaces.map(({ name }) => name).slice(3)).toEqual([
      Baker.name,
      Job.name
    ])
    expect(yield* reasonOf(serveBaker())).toBe("Exists")
    expect(yield* reasonOf(DBusObject.serve("job", Job, job))).toBe("InvalidArgument")
    expect(yield* reasonOf(DBusObject.serve("/job", { ...Job, name: "job" }, job))).toBe("InvalidArgument")
    expect((yield* Effect.flip(DBusObject.serve("/job", Job, {} as typeof job))).message).toContain("it lacks Run")
    expect(yield* reasonOf(DBusProxy.make(Job, { path: "/job" }))).toBe("InvalidArgument")
  }).pipe(onBus)
)

it.live("a handler that returns no Effect is answered, and an argument that is missing is named", () =>
  Effect.gen(function* () {
    const { lines, provide } = captureLogs()
    const Run = (() => Promise.resolve(1)) as unknown as () => Effect.Effect<number>
    yield* provide(DBusObject.serve("/job", Job, { methods: { Run } }))
    expect(yield* reasonOf((yield* proxyOf(Job, "/job")).call.Run())).toBe("Failed")
    expect(lines.join()).toContain("Run")

    const Paint = DBusInterface.make("org.example.Paint", { methods: { Mix: { in: { parts: "u", color: "s" } } } })
    const misspelt = { parts: 1, colour: "red" } as unknown as { parts: number; color: string }
    const error = yield* Effect.flip((yield* proxyOf(Paint, "/paint")).call.Mix(misspelt))
    expect(error.message).toContain('it lacks "color" of the arguments { parts, color }')
  }).pipe(onBus, captureLogs().provide)
)

const Lamp = DBusInterface.make("org.example.Lamp", {
  properties: {
    Level: { type: "y", access: "readwrite" },
    Colour: { type: "s", access: "read" },
    Picture: { type: "ay", access: "read", emitsChanged: "invalidates" },
    Hours: { type: "u", access: "read", emitsChanged: false },
    Code: { type: "s", access: "write" }
  }
})

it.live("changes are batched and follow their modes, and a setter can refuse", () =>
  Effect.gen(function* () {
    let level = 1
    const [Colour, Picture, Hours] = [
      yield* SubscriptionRef.make("red"),
      yield* SubscriptionRef.make(Uint8Array.of(1)),
      yield* SubscriptionRef.make(0)
    ]
    const set = (value: number) =>
      value > 10 ? DBusError.make("InvalidArgs", "at most 10") : Effect.asVoid(Effect.sync(() => (level = value)))
    const object = yield* DBusObject.serve("/lamp", Lamp, {
      properties: {
        Level: { get: Effect.sync(() => level), set },
        Colour,
        Picture,
        Hours,
        Code: { set: () => Effect.void }
      }
    })
    const lamp = yield* proxyOf(Lamp, "/lamp", true)
    const next = Effect.map(
      yield* reader(yield* (yield* another).subscribe({ member: "PropertiesChanged" })),
      ({ body }) => body.slice(1)
    )
    const picture = yield* reader(lamp.changes.Picture)
    expect(yield* picture).toEqual(Uint8Array.of(1))

    level = 2
    yield* Effect.all([
      object.changed("Level"),
      SubscriptionRef.set(Colour, "green"),
      SubscriptionRef.set(Colour, "blue"),
      SubscriptionRef.set(Picture, Uint8Array.of(2)),
      SubscriptionRef.set(Hours, 9)
    ])
    expect(yield* next).toEqual([
      new Map<string, unknown>([
        ["Level", Variant.make("y", 2)],
        ["Colour", Variant.make("s", "blue")]
      ]),
      ["Picture"]
    ])
    expect([yield* picture, yield* lamp.get.Picture, yield* lamp.get.Hours]).toEqual([
      Uint8Array.of(2),
      Uint8Array.of(2),
      9
    ])

    expect(yield* reasonOf(lamp.set.Level(11))).toBe("InvalidArgs")
    yield* Effect.all([lamp.set.Code("1234"), lamp.set.Level(7)])
    expect(yield* next).toEqual([new Map([["Level", Variant.make("y", 7)]]), []])
    expect(yield* lamp.getAll).toEqual({ Level: 7, Colour: "blue", Picture: Uint8Array.of(2), Hours: 9 })
  }).pipe(onBus)
)

it.live("a snapshot that is late does not overwrite a newer change in the cache", () =>
  Effect.gen(function* () {
    const Pair = DBusInterface.make("org.example.Pair", {
      properties: { A: { type: "u", access: "read" }, B: { type: "u", access: "read" } }
    })
    const A = yield* SubscriptionRef.make(1)
    yield* DBusObject.serve("/pair", Pair, { properties: { A, B: { get: Effect.as(SubscriptionRef.set(A, 2), 0) } } })
    expect(yield* (yield* proxyOf(Pair, "/pair", true)).get.A).toBe(2)
  }).pipe(onBus)
)

it.live("a subtree serves the children that exist at the time of each call", () =>
  Effect.gen(function* () {
    const jobs = new Map([["a", 1]])
    yield* DBusName.own(at.name)
    yield* DBusObject.serveSubtree("/jobs", Job, {
      children: Effect.sync(() => jobs.keys()),
      lookup: (child) =>
        Effect.succeed(jobs.has(child) ? { methods: { Run: () => Effect.succeed(jobs.get(child)!) } } : undefined)
    })
    const [a, b] = [yield* proxyOf(Job, "/jobs/a"), yield* proxyOf(Job, "/jobs/b")]
    expect([yield* a.call.Run(), yield* reasonOf(b.call.Run())]).toEqual([1, "UnknownObject"])
    jobs.set("b", 2)
    expect(yield* b.call.Run()).toBe(2)
    expect(
      (yield* DBusIntrospection.introspect({ name: at.name, path: "/jobs" })).children.map(({ name }) => name)
    ).toEqual(["a", "b"])
    expect((yield* DBusIntrospection.introspect({ name: at.name, path: "/jobs/c" })).interfaces).toEqual([])
    expect(yield* reasonOf((yield* proxyOf(Job, "/jobs/a/deeper")).call.Run())).toBe("UnknownObject")
  }).pipe(onBus)
)

it.live("whileOwned is interrupted on loss and started again on regain", () =>
  Effect.gen(function* () {
    const log = yield* Queue.make<string>()
    const work = Effect.andThen(
      Effect.acquireRelease(Queue.offer(log, "start"), () => Queue.offer(log, "stop")),
      Effect.never
    )
    const running = yield* started(DBusName.whileOwned(at.name, work, { allowReplacement: true }))
    expect(yield* Queue.take(log)).toBe("start")
    const [, giveBack] = yield* closeable(on(yield* another)(DBusName.own(at.name, { replace: true })))
    expect(yield* Queue.take(log)).toBe("stop")
    yield* giveBack
    expect(yield* Queue.take(log)).toBe("start")
    yield* (yield* DBusConnection.DBusConnection).close
    expect([yield* reasonOf(Fiber.join(running)), yield* Queue.take(log)]).toEqual(["Closed", "stop"])
  }).pipe(onBus)
)

it.live("a later instance hands over to the first", () =>
  Effect.gen(function* () {
    const { entered } = yield* serveBaker()
    const later = DBusConnection.DBusConnection.use((connection) =>
      Effect.flatMap(bakerOn(connection), (first) => first.call.Wait({}, { noReply: true }))
    )
    const instance = DBusName.singleInstance(at.name, {
      first: Effect.as(entered, "first"),
      later: Effect.as(later, "later")
    })
    const first = yield* started(instance)
    yield* DBusConnection.DBusConnection.use(roundTrip)
    expect([yield* on(yield* another)(instance), yield* Fiber.join(first)]).toEqual(["later", "first"])
  }).pipe(onBus)
)
