// peers: dbus-daemon
import {
  DBusInterface,
  type DBusMessage,
  DBusName,
  DBusObject,
  DBusObjectManager,
  type DBusType,
  Variant
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Latch, Queue, Scope, Stream, SubscriptionRef } from "effect"
import { eventually } from "../../../test/support/process.ts"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { captureLogs, closeable, type Connection, on, reader, reasonOf, started } from "./support/world.ts"

const MANAGER = "org.freedesktop.DBus.ObjectManager"
const name = "org.example.Disks"
const read = { type: "u", access: "read" } as const
const Disk = DBusInterface.make("org.example.Disk", {
  properties: { Ref: read, Getter: read, Rough: { ...read, emitsChanged: "invalidates" }, Slow: read }
})
const Item = DBusInterface.make("org.example.Item", { properties: { Size: read } })
const Label = DBusInterface.make("org.example.Label", { properties: { Size: read } })

const sized = (get: Effect.Effect<number>) => ({ properties: { Size: { get } } })
const serveItem = (path: string, get = Effect.succeed(1)) => DBusObject.serve(path, Item, sized(get))
const viewOf = (server: Connection, client: Connection, maxBytes?: number) =>
  on(client)(DBusObjectManager.view({ name: server.uniqueName, path: "/", maxBytes }))
const sizesIn = (view: DBusObjectManager.View) =>
  Effect.map(view.objects(Item), (all) =>
    Object.fromEntries(Array.from(all, ([path, { properties }]) => [path, properties.Size]))
  )
const listingOf = (server: Connection, client: Connection) =>
  Effect.map(
    client.call({
      destination: server.uniqueName,
      path: "/",
      member: "GetManagedObjects",
      replySignature: "a{oa{sa{sv}}}"
    }),
    ([objects]) => objects
  )
const plain = (values: ReadonlyMap<string, Variant.Variant> | undefined) =>
  Object.fromEntries(Array.from(values ?? [], ([key, { value }]) => [key, value]))

/** A getter that waits while the gate is closed. */
const makeGate = () => {
  const [gate, entered] = [Latch.makeUnsafe(), Deferred.makeUnsafe<void>()]
  const get = Effect.as(Effect.andThen(Deferred.succeed(entered, undefined), gate.await), 0)
  return { get, entered: Deferred.await(entered), open: gate.open }
}

const managed = Effect.tap(startSystemBus(), ({ server }) => on(server)(DBusObjectManager.serve("/")))

it.live.each([
  ["GetAll", false],
  ["GetAll", true],
  ["GetManagedObjects", false],
  ["GetManagedObjects", true],
  ["InterfacesAdded", false]
] as const)(
  "%s is no older than the changes sent while it waited for a getter (in a subtree: %s)",
  ([route, isSubtree]) =>
    Effect.gen(function* () {
      const { server, client } = yield* startSystemBus()
      const [Ref, slow] = [yield* SubscriptionRef.make(1), makeGate()]
      const get = Effect.sync(() => Ref.value)
      const implementation = { properties: { Ref, Getter: { get }, Rough: { get }, Slow: { get: slow.get } } }
      const subtree = { children: Effect.succeed(["a"]), lookup: () => Effect.succeed(implementation) }
      const added = yield* reader(yield* client.subscribe({ member: "InterfacesAdded" }))
      if (route === "InterfacesAdded") yield* on(server)(DBusObjectManager.serve("/"))
      const object = isSubtree
        ? (yield* on(server)(DBusObject.serveSubtree("/", Disk, subtree))).child("a")
        : yield* on(server)(DBusObject.serve("/a", Disk, implementation))
      if (route === "GetManagedObjects") yield* on(server)(DBusObjectManager.serve("/"))
      const routes: Record<typeof route, Effect.Effect<object, unknown>> = {
        GetAll: (yield* proxyTo(server, client, Disk)).getAll,
        GetManagedObjects: Effect.map(listingOf(server, client), (all) => plain(all.get("/a")?.get(Disk.name))),
        InterfacesAdded: Effect.map(added, ({ body }) =>
          plain((body as DBusType.Values<"oa{sa{sv}}">)[1].get(Disk.name))
        )
      }
      const snapshot = yield* started(routes[route])
      yield* Effect.andThen(slow.entered, SubscriptionRef.set(Ref, 2))
      yield* Effect.forEach(["Ref", "Getter", "Rough"] as const, object.changed)
      yield* Effect.andThen(delivered(server, client), slow.open)
      expect(yield* Fiber.join(snapshot)).toEqual({ Ref: 2, Getter: 2, Rough: 2, Slow: 0 })
    })
)

it.live("a slow reading of an old value is not sent after a newer one, as a change or as a reply", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const slow = makeGate()
    let size = 1
    const object = yield* on(server)(
      serveItem(
        "/a",
        Effect.suspend(() => (size === 1 ? Effect.as(slow.get, 1) : Effect.succeed(size)))
      )
    )
    const signals = yield* client.subscribe({ member: "PropertiesChanged" })
    const asking = yield* started((yield* proxyTo(server, client, Item)).get.Size)
    const first = yield* Effect.andThen(slow.entered, started(object.changed("Size")))
    size = 2
    yield* Effect.all([object.changed("Size"), delivered(server, client), slow.open, Fiber.join(first)])
    const sent = (yield* Stream.runCollect(Stream.take(signals, 2))).map(({ body }) => plain(body[1] as never))
    expect([yield* Fiber.join(asking), sent]).toEqual([2, [{ Size: 2 }, { Size: 2 }]])
  })
)

it.live("a listing has the objects that came, and not those that went, while it waited for a getter", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const slow = makeGate()
    const [, remove] = yield* closeable(on(server)(serveItem("/gone")))
    yield* on(server)(Effect.andThen(serveItem("/slow", slow.get), DBusObjectManager.serve("/")))
    const listing = yield* started(listingOf(server, client))
    yield* Effect.all([slow.entered, remove, on(server)(serveItem("/new")), delivered(server, client), slow.open])
    expect(new Set((yield* Fiber.join(listing)).keys())).toEqual(new Set(["/slow", "/new"]))
  })
)

const summary = ({ member, body }: DBusMessage.Message) => [
  member,
  body[0],
  new Set(body[1] instanceof Map ? body[1].keys() : (body[1] as Array<string>))
]

it.live("each of many objects comes and goes whole, whether or not a getter of it waits", () =>
  Effect.gen(function* () {
    const { server, client } = yield* managed
    const signals = yield* reader(yield* client.subscribe({ interface: MANAGER }))
    const both = new Set([Item.name, Label.name])
    const serveBoth = (path: string, get: Effect.Effect<number>) =>
      closeable(on(server)(Effect.andThen(serveItem(path), DBusObject.serve(path, Label, sized(get)))))
    const paths = Array.from({ length: 300 }, (_, index) => `/item${index}`)
    for (const path of paths) yield* serveBoth(path, Effect.succeed(1))
    for (const path of paths) expect(summary(yield* signals)).toEqual(["InterfacesAdded", path, both])
    const [, remove] = yield* serveBoth("/slow", Effect.as(Effect.yieldNow, 1))
    expect(summary(yield* signals)).toEqual(["InterfacesAdded", "/slow", both])
    yield* remove
    expect(summary(yield* signals)).toEqual(["InterfacesRemoved", "/slow", both])
  })
)

it.live("a reply waits for the announcement of an object that it names, and nothing else does", () =>
  Effect.gen(function* () {
    const { server, client } = yield* managed
    const [slow, scope] = [makeGate(), yield* Effect.scope]
    const Factory = DBusInterface.make("org.example.Factory", {
      methods: { Make: { in: { path: "o" }, out: { made: "a{sv}" } } }
    })
    const Make = ({ path }: { path: string }) =>
      Effect.as(Scope.provide(serveItem(path, path === "/slow" ? slow.get : undefined), scope), {
        path: Variant.make("o", path)
      })
    yield* on(server)(DBusObject.serve("/", Factory, { methods: { Make } }))
    const [factory, view] = [yield* proxyTo(server, client, Factory, { path: "/" }), yield* viewOf(server, client)]
    const make = (path: string) => Effect.andThen(factory.call.Make({ path }), sizesIn(view))
    const making = yield* started(make("/slow"))
    expect(yield* Effect.andThen(slow.entered, make("/quick"))).toEqual({ "/quick": 1 })
    expect(yield* Effect.andThen(slow.open, Fiber.join(making))).toEqual({ "/quick": 1, "/slow": 0 })
  })
)

it.live(
  "a getter, a lookup or a list of children that throws, or a value or a name that is wrong, hides nothing else",
  () =>
    Effect.gen(function* () {
      const { lines, provide } = captureLogs()
      const { connect, client } = yield* startSystemBus()
      const server = yield* provide(connect)
      const serving = <A, E, R>(effect: Effect.Effect<A, E, R>) => provide(on(server)(effect))
      yield* serving(DBusObjectManager.serve("/"))
      const early = yield* viewOf(server, client)
      const lookup = (child: string) =>
        child === "bad" ? Effect.die("lookup") : Effect.succeed(sized(Effect.succeed(2)))
      yield* serving(
        Effect.all([
          serveItem("/throws", Effect.die("getter")),
          serveItem("/wrong", Effect.succeed(-1)),
          serveItem("/sound"),
          DBusObject.serveSubtree("/some", Item, { children: Effect.succeed(["bad", "not-a-name", "good"]), lookup }),
          DBusObject.serveSubtree("/none", Item, { children: Effect.die("children"), lookup })
        ])
      )
      const announced = { "/throws": undefined, "/wrong": undefined, "/sound": 1 }
      expect(yield* sizesIn(yield* viewOf(server, client))).toStrictEqual({ ...announced, "/some/good": 2 })
      expect(yield* sizesIn(early)).toStrictEqual(announced)
      for (const path of ["/throws", "/wrong", "/some/bad", "/none"]) expect(lines.join()).toContain(path)
    })
)

it.live.each([
  ["older", 0],
  ["newer", 4]
] as const)("a view only goes forwards from a listing that is %s than the signals before it", ([, listed]) =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const Size = yield* SubscriptionRef.make(0)
    const step = Effect.andThen(
      SubscriptionRef.update(Size, (size) => size + 1),
      delivered(server, client)
    )
    const Manager = DBusInterface.make(MANAGER, {
      methods: { GetManagedObjects: { out: { objects: "a{oa{sa{sv}}}" } } }
    })
    const listing = { "/a": { [Item.name]: { Size: Variant.make("u", listed) } } }
    const GetManagedObjects = () => Effect.as(Effect.replicateEffect(step, 3), listing)
    const view = yield* on(client)(DBusObjectManager.view({ name, path: "/" }))
    const seen = yield* started(Stream.runCollect(Stream.take(view.changes(Item), 2)))
    yield* on(server)(DBusObject.serve("/a", Item, { properties: { Size } }))
    yield* on(server)(
      Effect.andThen(DBusObject.serve("/", Manager, { methods: { GetManagedObjects } }), DBusName.own(name))
    )
    yield* Effect.andThen(eventually(Effect.map(view.objects(Item), ({ size }) => size > 0)), step)
    expect(yield* Fiber.join(seen)).toMatchObject([3, 4].map((size) => ({ object: { properties: { Size: size } } })))
  })
)

it.live("a view lists a new owner that takes its name before it serves its manager", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const view = yield* on(client)(DBusObjectManager.view({ name, path: "/" }))
    yield* on(server)(
      Effect.all([serveItem("/a"), DBusName.own(name), delivered(server, client), delivered(client, server)])
    )
    yield* on(server)(DBusObjectManager.serve("/"))
    expect(yield* yield* reader(view.changes(Item))).toMatchObject({ _tag: "Added", path: "/a" })
  })
)

it.live("a view fetches more invalidated properties than the bus lets it ask for at once", () =>
  Effect.gen(function* () {
    const { server, client } = yield* managed
    const Unit = DBusInterface.make(Item.name, { properties: { Size: { ...read, emitsChanged: "invalidates" } } })
    const [asked, gate] = [yield* Queue.make<number>(), Latch.makeUnsafe()]
    let get = Effect.succeed(1)
    const paths = Array.from({ length: 300 }, (_, index) => `/unit${index}`)
    const units = yield* Effect.forEach(paths, (path) =>
      on(server)(DBusObject.serve(path, Unit, sized(Effect.suspend(() => get))))
    )
    const view = yield* viewOf(server, client)
    get = Effect.as(Effect.andThen(Queue.offer(asked, 1), gate.await), 2)
    yield* Effect.forEach(units, (unit) => unit.changed("Size"))
    yield* Effect.all([Queue.takeN(asked, 128), delivered(client, server), delivered(server, client)])
    expect(new Set(Object.values(yield* sizesIn(view)))).toEqual(new Set([1]))
    yield* gate.open
    yield* eventually(Effect.map(sizesIn(view), (sizes) => paths.every((path) => sizes[path] === 2)))
  })
)

it.live("a view is bounded by what it holds now, and fails past that", () =>
  Effect.gen(function* () {
    const { server, client } = yield* managed
    const view = yield* viewOf(server, client, 10_000)
    const following = yield* started(Stream.runDrain(view.changes(Item)))
    yield* Effect.replicateEffect(Effect.scoped(on(server)(serveItem("/brief"))), 100)
    expect(yield* Effect.andThen(delivered(server, client), sizesIn(view))).toEqual({})
    for (let index = 0; index < 100; index++) yield* on(server)(serveItem(`/item${index}`))
    for (const effect of [Fiber.join(following), sizesIn(view), viewOf(server, client, 10_000)])
      expect(yield* reasonOf<unknown, unknown, Scope.Scope>(effect)).toBe("LimitExceeded")
    expect(yield* reasonOf(viewOf(server, client, 0))).toBe("InvalidArgument")
  })
)
