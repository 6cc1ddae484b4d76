/** The same work at ten times the usual size. Where time grows no faster than the work, the ratio is near 1 or above. */
import { DBusConnection, DBusInterface, DBusObject, DBusObjectManager, DBusProxy, MemoryBus } from "@effect-gio/dbus"
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { Deferred, Effect, type Scope, Stream, SubscriptionRef } from "effect"
import assert from "node:assert/strict"
import type { Benchmark } from "../benchmark.ts"
import { objects } from "../dbus/service.ts"

const Item = DBusInterface.make("org.example.Item", {
  methods: { Echo: { in: { all: "a{oa{sa{sv}}}" }, out: { all: "a{oa{sa{sv}}}" } }, Gather: {} },
  properties: { Index: { type: "u", access: "read" } }
})

type Work = (size: number) => Effect.Effect<unknown, unknown, DBusConnection.DBusConnection | Scope.Scope>

const serveItem = (path: string, Gather: () => Effect.Effect<void> = () => Effect.void) =>
  Effect.flatMap(SubscriptionRef.make(0), (Index) =>
    DBusObject.serve(path, Item, { methods: { Echo: ({ all }) => Effect.succeed(all), Gather }, properties: { Index } })
  )
const proxy = DBusConnection.DBusConnection.use(({ uniqueName }) =>
  DBusProxy.make(Item, { name: uniqueName, path: "/item" })
)
const upTo = (size: number): Array<number> => Array.from({ length: size }, (_, index) => index)

const works: Readonly<Record<string, Work>> = {
  message: Effect.fnUntraced(function* (size) {
    yield* serveItem("/item")
    assert.equal((yield* (yield* proxy).call.Echo({ all: objects(size) })).size, size)
  }),
  objects: Effect.fnUntraced(function* (size) {
    yield* DBusObjectManager.serve("/")
    for (const index of upTo(size)) yield* serveItem(`/items/${index}`)
    const view = yield* DBusObjectManager.view({ name: (yield* DBusConnection.DBusConnection).uniqueName, path: "/" })
    assert.equal((yield* view.objects(Item)).size, size)
  }),
  subscriptions: Effect.fnUntraced(function* (size) {
    const { subscribe, emit } = yield* DBusConnection.DBusConnection
    const streams = yield* Effect.forEach(upTo(size), (index) => subscribe({ path: `/${index}` }))
    for (const index of upTo(size)) yield* emit({ path: `/${index}`, interface: "a.b", member: "C" })
    for (const stream of streams) assert.equal((yield* Stream.runHead(stream))._tag, "Some")
  }),
  calls: Effect.fnUntraced(function* (size) {
    const all = yield* Deferred.make<void>()
    let arrived = 0
    yield* serveItem("/item", () =>
      ++arrived < size ? Deferred.await(all) : Effect.asVoid(Deferred.succeed(all, undefined))
    )
    const { call } = yield* proxy
    yield* Effect.forEach(upTo(size), () => call.Gather(), { concurrency: "unbounded" })
  }),
  connections: Effect.fnUntraced(function* (size) {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, ({ input, output }) => output.splice(input), { onError: () => Effect.void })
    for (const _ of upTo(size)) {
      const { input, output } = yield* SocketClient.connect(listener.address)
      yield* Effect.andThen(output.write("x"), input.readExactly(1))
    }
  })
}

export default Object.entries(works).map(([unit, work]): Benchmark => {
  const usual = unit === "connections" ? 500 : 1000
  // Both do the same amount in a round, so that neither is warmer.
  const at = (times: number) => () =>
    Effect.succeed(
      Effect.as(
        Effect.replicateEffect(work(usual * times).pipe(Effect.scoped, Effect.provide(MemoryBus.layer)), 10 / times),
        usual * 10
      )
    )
  return {
    name: `growth-${unit}`,
    unit: unit === "message" ? "entries" : unit,
    rounds: 5,
    contenders: { [`size ${usual * 10}`]: at(10), [`size ${usual}`]: at(1) }
  }
})
