import {
  DBusError,
  DBusInterface,
  DBusIntrospection,
  DBusObject,
  DBusObjectManager,
  MemoryBus,
  Variant
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Option, Scope, Stream, SubscriptionRef } from "effect"
import { delivered, proxyTo } from "./support/systemBus.ts"
import { captureLogs, on, reader, reasonOf } from "./support/world.ts"

const Safe = DBusInterface.make("org.example.Safe", {
  methods: { Open: {} },
  properties: { Brand: { type: "s", access: "read" }, Code: { type: "s", access: "readwrite" } }
})

const three = Effect.flatMap(MemoryBus.make(), (bus) => Effect.all([bus.connect(), bus.connect(), bus.connect()]))

const guarded = Effect.gen(function* () {
  const [server, owner, thief] = yield* three
  const [code, ran] = [yield* SubscriptionRef.make("secret1"), new Array<string>()]
  const safe = {
    methods: { Open: () => Effect.sync(() => void ran.push("Open")) },
    properties: { Brand: DBusObject.constant("Acme"), Code: code }
  }
  const options: DBusObject.ServeOptions<typeof Safe.definition> = {
    authorize: ({ member }, { sender }) =>
      member === "Brand" || sender === owner.uniqueName ? Effect.void : DBusError.make("AccessDenied", "No")
  }
  return { server, owner, thief, code, ran, safe, options }
})

it.live("authorize comes before every call, read and write", () =>
  Effect.gen(function* () {
    const { server, owner, thief, code, ran, safe, options } = yield* guarded
    yield* on(server)(DBusObject.serve("/a", Safe, safe, options))
    const [ours, theirs] = [yield* proxyTo(server, owner, Safe), yield* proxyTo(server, thief, Safe)]
    const unnamed = thief.call({ destination: server.uniqueName, path: "/a", member: "Open" })
    for (const attempt of [theirs.call.Open(), theirs.get.Code, theirs.set.Code("x"), unnamed])
      expect(yield* reasonOf<unknown, unknown, never>(attempt)).toBe("AccessDenied")
    expect([ran, code.value, yield* theirs.getAll]).toEqual([[], "secret1", { Brand: "Acme" }])
    yield* Effect.andThen(ours.call.Open(), ours.set.Code("secret2"))
    expect([ran, yield* ours.getAll]).toEqual([["Open"], { Brand: "Acme", Code: "secret2" }])
  })
)

it.live("a guarded value is in no signal or listing of those who may not read it, and reaches those who may", () =>
  Effect.gen(function* () {
    const { server, owner, thief, code, safe, options } = yield* guarded
    const heard: Array<unknown> = []
    yield* thief.addFilter((message) => (heard.push(Variant.unwrap(message.body)), message))
    yield* on(server)(DBusObjectManager.serve("/"))
    const at = { name: server.uniqueName, path: "/" }
    yield* on(thief)(DBusObjectManager.view(at))
    const view = yield* on(owner)(DBusObjectManager.view(at))
    const untilSeen = (text: string) =>
      Stream.runHead(
        Stream.filter(view.changes(Safe), (event) => "object" in event && event.object.properties.Code === text)
      )
    yield* on(server)(DBusObject.serve("/a", Safe, safe, options))
    yield* untilSeen("secret1")
    yield* Effect.andThen(SubscriptionRef.set(code, "secret2"), untilSeen("secret2"))
    const listed = yield* (yield* on(thief)(DBusObjectManager.view(at))).objects(Safe)
    expect(listed.get("/a")?.properties).toEqual({ Brand: "Acme" })
    yield* thief.call({ destination: at.name, path: "/a", member: "GetAll", signature: "s", body: [""] })
    yield* delivered(server, thief)
    expect(JSON.stringify(heard)).toContain("Code")
    expect(JSON.stringify(heard)).not.toContain("secret")
    const { interfaces } = yield* on(thief)(DBusIntrospection.introspect({ ...at, path: "/a" }))
    expect(interfaces.at(-1)?.definition.properties?.Code?.emitsChanged).toBe("invalidates")
  }).pipe(captureLogs().provide)
)

it.live("a hook that gives false, throws or gives no effect refuses, before a subtree is asked", () =>
  Effect.gen(function* () {
    const { server, thief, ran, safe } = yield* guarded
    const subtree = { children: Effect.succeed([]), lookup: () => Effect.sync(() => (ran.push("lookup"), safe)) }
    const hooks = [() => Effect.succeed(false), () => JSON.parse("{"), () => true as never]
    const reasons = yield* Effect.forEach(hooks, (authorize) =>
      Effect.gen(function* () {
        yield* on(server)(
          DBusObject.serveSubtree("/", Safe, subtree, { authorize: authorize as () => Effect.Effect<boolean> })
        )
        return yield* reasonOf((yield* proxyTo(server, thief, Safe)).call.Open())
      }).pipe(Effect.scoped)
    )
    expect([reasons, ran]).toEqual([["AccessDenied", "Failed", "Failed"], []])
  }).pipe(captureLogs().provide)
)

const Mirror = DBusInterface.make("org.example.Mirror", {
  methods: { Touch: {}, Spawn: {} },
  properties: { You: { type: "s", access: "read" } }
})

const who = Effect.map(
  DBusObject.currentInvocation,
  Option.match({ onNone: () => "nobody", onSome: ({ sender }) => sender })
)

it.live("a getter knows who is asking, and what it tells one caller is not announced", () =>
  Effect.gen(function* () {
    const [server, first, second] = yield* three
    const scope = yield* Effect.scope
    const serveAt = (path: string): Effect.Effect<void> =>
      DBusObject.serve(path, Mirror, {
        methods: { Touch: (_, { object }) => object.changed("You"), Spawn: () => serveAt("/b") },
        properties: { You: { get: who } }
      }).pipe(on(server), Scope.provide(scope), Effect.asVoid, Effect.orDie)
    yield* serveAt("/a")
    const [ours, theirs] = [yield* proxyTo(server, first, Mirror), yield* proxyTo(server, second, Mirror)]
    const next = yield* reader(theirs.changes.You)
    expect([yield* ours.get.You, yield* next]).toEqual([first.uniqueName, second.uniqueName])
    expect(yield* Effect.andThen(ours.call.Touch(), next)).toBe("nobody")
    expect(yield* ours.getAll).toEqual({ You: first.uniqueName })
    yield* ours.call.Spawn()
    expect(yield* (yield* proxyTo(server, second, Mirror, { path: "/b" })).get.You).toBe(second.uniqueName)
  })
)

it.live("a lookup knows who is asking", () =>
  Effect.gen(function* () {
    const { server, owner, thief, safe } = yield* guarded
    const lookup = () => Effect.map(who, (sender) => (sender === owner.uniqueName ? safe : undefined))
    yield* on(server)(DBusObject.serveSubtree("/", Safe, { children: Effect.succeed([]), lookup }))
    expect(yield* (yield* proxyTo(server, owner, Safe)).get.Brand).toBe("Acme")
    expect(yield* reasonOf((yield* proxyTo(server, thief, Safe)).get.Brand)).toBe("UnknownObject")
  })
)
