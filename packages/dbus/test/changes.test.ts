// peers: dbus-daemon
import { FileDescriptor } from "@effect-gio/core"
import { DBusError, DBusInterface, DBusName, DBusObject, DBusObjectManager, DBusProxy, Variant } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Queue, Scope, Stream, SubscriptionRef } from "effect"
import { descriptorCount } from "../../../test/support/process.ts"
import { holdIn } from "../src/internal/connection/descriptors.ts"
import { descriptorWith, textOf } from "./support/mirror.ts"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { closeable, type Connection, on, reader, reasonOf, started } from "./support/world.ts"

const at = { name: "org.example.Gauge", path: "/a" }
const Gauge = DBusInterface.make(at.name, {
  properties: {
    Level: { type: "u", access: "read" },
    Rough: { type: "u", access: "read", emitsChanged: "invalidates" }
  }
})

const serveGauge = (get: Effect.Effect<number, DBusError.DBusError>) =>
  DBusObject.serve(at.path, Gauge, { properties: { Level: { get }, Rough: { get } } })

const setUp = Effect.gen(function* () {
  const bus = yield* startSystemBus()
  return { ...bus, gauge: yield* on(bus.client)(DBusProxy.make(Gauge, at)) }
})

/** Returns the effect that waits until the connection has sent its next error. */
const errorsOf = Effect.fnUntraced(function* (connection: Connection) {
  const errors = yield* Queue.make<number>()
  yield* connection.addFilter((message) => (message.type === "error" && Queue.offerUnsafe(errors, 1), message))
  return Queue.take(errors)
})

it.live("changes carry on when a new owner takes its name before it serves its object", () =>
  Effect.gen(function* () {
    const { server, gauge } = yield* setUp
    const [refused, first] = [yield* errorsOf(server), yield* started(Stream.runHead(gauge.changes.Level))]
    yield* on(server)(Effect.all([DBusName.own(at.name), refused, refused, serveGauge(Effect.succeed(7))]))
    expect(yield* Fiber.join(first)).toMatchObject({ value: 7 })
  })
)

it.live("changes carry on when a service stops its object, in the middle of a read, before it lets its name go", () =>
  Effect.gen(function* () {
    const { server, connect, gauge } = yield* setUp
    const [reading, refused] = [yield* Deferred.make<void>(), yield* errorsOf(server)]
    const [, stop] = yield* closeable(
      on(server)(serveGauge(Effect.andThen(Deferred.succeed(reading, undefined), Effect.never)))
    )
    yield* on(server)(DBusName.own(at.name))
    const first = yield* started(Stream.runHead(gauge.changes.Level))
    yield* Effect.all([Deferred.await(reading), stop, refused, refused, server.close])
    yield* on(yield* connect)(Effect.andThen(serveGauge(Effect.succeed(2)), DBusName.own(at.name, { queue: true })))
    expect(yield* Fiber.join(first)).toMatchObject({ value: 2 })
  })
)

it.live.each(["InvalidArgs", "UnknownProperty"] as const)(
  "changes wait for a property that is absent with %s",
  (name) =>
    Effect.gen(function* () {
      const { server, gauge } = yield* setUp
      let level: Effect.Effect<number, DBusError.DBusError> = DBusError.make(name, "It has none")
      const [object, refused] = [yield* on(server)(serveGauge(Effect.suspend(() => level))), yield* errorsOf(server)]
      yield* on(server)(DBusName.own(at.name))
      const first = yield* started(Stream.runHead(gauge.changes.Level))
      yield* refused
      level = Effect.succeed(3)
      yield* object.changed("Level")
      expect(yield* Fiber.join(first)).toMatchObject({ value: 3 })
    })
)

it.live.each(["AccessDenied", "Failed"] as const)("changes fail if the service keeps answering %s", (name) =>
  Effect.gen(function* () {
    const { server, gauge } = yield* setUp
    yield* on(server)(Effect.andThen(serveGauge(DBusError.make(name, "No")), DBusName.own(at.name)))
    expect(yield* reasonOf(Stream.runHead(gauge.changes.Level))).toBe(name)
  })
)

it.live("a property that is invalidated during every read still gives values, one read at a time", () =>
  Effect.gen(function* () {
    const { server, gauge } = yield* setUp
    let [level, reads] = [0, 0]
    const invalidate = Effect.suspend(() => (level++, object.changed("Rough")))
    const get = Effect.suspend(
      () => (
        reads++,
        Effect.as(Effect.replicateEffect(Effect.andThen(invalidate, Effect.yieldNow), level < 12 ? 3 : 0), level)
      )
    )
    const object: DBusObject.DBusObject<typeof Gauge.definition> = yield* on(server)(serveGauge(get))
    yield* on(server)(DBusName.own(at.name))
    expect([yield* Stream.runCollect(Stream.take(gauge.changes.Rough, 5)), reads]).toEqual([[0, 3, 6, 9, 12], 5])
  })
)

it.live("a reader of a property or of a view that falls far behind arrives at the present state", () =>
  Effect.gen(function* () {
    const { server, client, gauge } = yield* setUp
    const [, remove] = yield* closeable(
      on(server)(
        DBusObject.serve("/gone", Gauge, {
          properties: { Level: { get: Effect.succeed(0) }, Rough: { get: Effect.succeed(0) } }
        })
      )
    )
    yield* on(server)(Effect.all([DBusObjectManager.serve("/"), serveGauge(Effect.succeed(0)), DBusName.own(at.name)]))
    const view = yield* on(client)(DBusObjectManager.view({ ...at, path: "/" }))
    const [levels, events] = [yield* Stream.toPull(gauge.changes.Level), yield* Stream.toPull(view.changes(Gauge))]
    yield* Effect.all([levels, events])
    const changed = {
      path: at.path,
      interface: "org.freedesktop.DBus.Properties",
      member: "PropertiesChanged",
      signature: "sa{sv}as"
    } as const
    for (let level = 1; level <= 66_000; level++)
      yield* server.emit({ ...changed, body: [Gauge.name, { Level: Variant.make("u", level) }, []] })
    yield* Effect.andThen(remove, delivered(server, client))
    expect((yield* levels).at(-1)).toBe(66_000)
    expect((yield* events).length).toBe(65_536)
    expect(yield* events).toMatchObject([
      { _tag: "Changed", changed: ["Level"], object: { properties: { Level: 66_000 } } },
      { _tag: "Removed", path: "/gone" }
    ])
  })
)

it.live("a cache and changes follow an object that its manager replaces", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    yield* on(server)(DBusObjectManager.serve("/"))
    const [, remove] = yield* closeable(on(server)(serveGauge(Effect.succeed(1))))
    const gauge = yield* proxyTo(server, client, Gauge, { cache: true })
    const next = yield* reader(gauge.changes.Level)
    expect([yield* next, yield* gauge.get.Level]).toEqual([1, 1])
    yield* Effect.andThen(remove, delivered(server, client))
    expect(yield* reasonOf(gauge.get.Level)).toBe("UnknownObject")
    yield* on(server)(serveGauge(Effect.succeed(2)))
    expect([yield* next, yield* gauge.get.Level]).toEqual([2, 2])
  })
)

it.live("a cache keeps no descriptor, and changes keep only those of their own property", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const Camera = DBusInterface.make("org.example.Camera", {
      properties: {
        Frame: { type: "h", access: "read" },
        Any: { type: "v", access: "read" },
        Count: { type: "u", access: "read" }
      }
    })
    const frame = yield* descriptorWith("frame")
    const properties = {
      Frame: { get: Effect.succeed(frame) },
      Any: { get: Effect.succeed(Variant.make("h", frame)) },
      Count: yield* SubscriptionRef.make(0)
    }
    const object = yield* on(server)(DBusObject.serve("/a", Camera, { properties }))
    const camera = yield* proxyTo(server, client, Camera, { cache: true })
    const [count, frames] = [yield* reader(camera.changes.Count), yield* reader(camera.changes.Frame)]
    yield* Effect.andThen(
      count,
      Effect.flatMap(frames, ({ close }) => close)
    )
    const before = descriptorCount()
    yield* Effect.replicateEffect(Effect.andThen(object.changed("Any"), delivered(server, client)), 10)
    expect(descriptorCount()).toBeLessThanOrEqual(before)
    yield* Effect.andThen(object.changed("Frame"), delivered(server, client))
    expect(textOf(yield* frames)).toBe("frame")
    const any = yield* camera.get.Any
    expect(Variant.is(any, "h") && any.value.fd).toBeGreaterThan(0)
  })
)

it.effect("a scope forgets the descriptors that were closed before it, and closes the rest", () =>
  Effect.gen(function* () {
    const [scope, close] = yield* closeable(Effect.service(Scope.Scope))
    const [open, closed] = [FileDescriptor.borrow(0), FileDescriptor.borrow(0)]
    yield* closed.close
    let visits = 0
    holdIn([open], scope)
    for (let count = 0; count < 1000; count++)
      holdIn([{ ...closed, close: Effect.sync(() => void (visits += 1)) }], scope)
    yield* close
    expect(visits).toBeLessThan(40)
    expect(open.fd).toBe(-1)
  })
)
