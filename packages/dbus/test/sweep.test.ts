// peers: dbus-daemon
import { IOStream, Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import {
  DBusConnection,
  DBusInterface,
  DBusIntrospection,
  DBusMonitor,
  DBusName,
  DBusNext,
  DBusObject,
  DBusObjectManager,
  DBusProxy,
  DBusServer,
  MemoryBus,
  NetworkManager
} from "@effect-gio/dbus"
import { NetworkMonitor } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import dbus from "dbus-next"
import { ConfigProvider, Effect, Layer, Schedule, type Scope, Stream, SubscriptionRef } from "effect"
import { readdirSync } from "node:fs"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { temporaryFolder } from "../../../test/support/process.ts"
import { loopback } from "./support/loopback.ts"
import { descriptorWith, Mirror, mirrorAt, serveMirror } from "./support/mirror.ts"
import { at, Baker, bakerOn, captureLogs, type Connection, on, roundTrip, serveBaker } from "./support/world.ts"

type Program = Effect.Effect<unknown, unknown, Scope.Scope>

const sweep = (program: Program, check?: Effect.Effect<unknown, unknown>) =>
  Effect.map(interruptionSweep(program, { check, grace: "10 seconds" }), ({ steps }) =>
    expect(steps).toBeGreaterThan(2)
  )

const converse = (server: Connection, client: Connection) =>
  Effect.gen(function* () {
    yield* on(server)(
      Effect.all([DBusObjectManager.serve("/org"), serveBaker(), DBusName.own(at.name, { queue: true })])
    )
    // An untyped call to a well-known name would leave the rule that follows its owner, as it is meant to.
    const direct = { ...at, name: server.uniqueName }
    const baker = yield* bakerOn(client, { cache: true })
    const done = yield* baker.subscribe.Done
    yield* Effect.all([baker.call.Bake({ radius: 9, flavor: "x" }), baker.set.Heat(1), baker.call.Who()])
    const view = yield* on(client)(DBusObjectManager.view({ name: at.name, path: "/org" }))
    yield* Effect.all([Stream.runHead(done), Stream.runHead(baker.changes.Baked), Stream.runHead(view.changes(Baker))])
    yield* on(client)(
      Effect.all([Effect.flatMap(DBusName.watch(at.name), Stream.runHead), DBusIntrospection.introspect(direct)])
    )
    yield* on(client)(DBusName.whileOwned("org.example.Other", Effect.yieldNow))
  })

const Item = DBusInterface.make("org.example.Item", { properties: { Size: { type: "u", access: "read" } } })

const converseFurther = (server: Connection, client: Connection) =>
  Effect.gen(function* () {
    const item = { properties: { Size: { get: Effect.as(Effect.yieldNow, 1) } } }
    const subtree = { children: Effect.succeed(["a"]), lookup: () => Effect.succeed(item) }
    const { child } = yield* on(server)(DBusObject.serveSubtree("/items", Item, subtree, { dispatch: "serial" }))
    const proxy = yield* on(client)(DBusIntrospection.proxy(Item.name, { name: server.uniqueName, path: "/items/a" }))
    yield* Effect.all([proxy.getAll, child("a").changed("Size"), client.addFilter((message) => message)])
    const signal = { path: "/", interface: "a.b", member: "C" }
    const signals = yield* client.subscribe(signal)
    yield* Effect.all([server.emit(signal), server.send({ ...signal, type: "signal" }), server.flush])
    yield* Stream.runHead(signals)
    yield* client.request({ ...signal, type: "method_call", destination: server.uniqueName })
    yield* on(client)(Stream.runHead(DBusName.ownership("org.example.Other")))
    const later = Effect.void
    const first = on(client)(DBusName.singleInstance(at.name, { first: Effect.void, later }))
    yield* on(server)(DBusName.singleInstance(at.name, { first, later }))
  })

it.live("every Layer of a connection", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const env = { DBUS_SESSION_BUS_ADDRESS: address, DBUS_SYSTEM_BUS_ADDRESS: address, DBUS_STARTER_ADDRESS: address }
    const shared = yield* Effect.acquireRelease(
      Effect.sync(() => dbus.sessionBus({ busAddress: address })),
      (bus) => Effect.sync(() => bus.disconnect())
    )
    const use = DBusConnection.DBusConnection.use(({ call, close }) =>
      Effect.andThen(Effect.flip(call({ destination: at.name, path: "/", member: "A" })), close)
    )
    const { layerSession, layerSystem, layerStarter, layerAddress } = DBusConnection
    const layers = [layerSession, layerSystem, layerStarter, layerAddress(address), DBusNext.layer(shared)]
    for (const layer of [...layers, MemoryBus.layer]) {
      yield* sweep(
        Effect.provide(use, layer).pipe(
          Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env }))
        ),
        Effect.sync(() => expect(shared.listenerCount("message")).toBe(0))
      )
    }
  })
)

it.live("connections over a stream and over a backend of the user's own, and a MemoryBus that listens", () =>
  Effect.gen(function* () {
    const ask = (peer: Connection) => Effect.flatMap(bakerOn(peer, { name: undefined }), (baker) => baker.get.Baked)
    yield* sweep(
      Effect.flatMap(IOStream.pair(), ([near, far]) =>
        Effect.all(
          [
            DBusServer.accept(far, serveBaker(), { anonymous: true }),
            Effect.flatMap(DBusConnection.fromStream(near, { peer: true }), ask)
          ],
          { concurrency: 2 }
        )
      )
    )
    const looped = Effect.tap(DBusConnection.fromTransport(loopback, { peer: true }), (peer) => on(peer)(serveBaker()))
    yield* sweep(Effect.flatMap(looped, ask))
    const folder = yield* temporaryFolder
    yield* sweep(
      MemoryBus.make().pipe(
        Effect.flatMap((bus) => bus.listen(`unix:dir=${folder}`, { maxHandshakes: 1, maxConnections: 1 })),
        Effect.flatMap(({ address }) => DBusConnection.connect(address))
      ),
      Effect.sync(() => expect(readdirSync(folder)).toEqual([]))
    )
  })
)

it.live("connecting, in every way", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const use = Effect.flatMap(roundTrip)
    yield* sweep(use(DBusConnection.connect(address)))
    yield* sweep(use(DBusConnection.connect(address)).pipe(Effect.provideService(Native.Enabled, false)))
    yield* sweep(use(DBusNext.connect(() => dbus.sessionBus({ busAddress: address }))))
    yield* sweep(DBusMonitor.watch(DBusConnection.connect(address)))
    const absent = DBusConnection.connect(process.env.DBUS_SESSION_BUS_ADDRESS!, { reconnect: Schedule.recurs(2) })
    yield* sweep(Effect.flatMap(absent, ({ closed }) => Effect.flip(closed)).pipe(captureLogs().provide))
  })
)

it.live("objects, names, proxies and views leave no rule, name or object on connections that live on", () =>
  Effect.gen(function* () {
    const connect = DBusConnection.connect((yield* startDaemon()).address, { timeout: Infinity })
    const [server, client] = [yield* connect, yield* connect]
    const check = Effect.gen(function* () {
      yield* Effect.forEach([server, client], roundTrip)
      for (const { uniqueName } of [server, client]) {
        const stats = {
          destination: "org.freedesktop.DBus",
          path: "/org/freedesktop/DBus",
          interface: "org.freedesktop.DBus.Debug.Stats"
        }
        const [counts] = yield* client.call({
          ...stats,
          member: "GetConnectionStats",
          signature: "s",
          body: [uniqueName],
          replySignature: "a{sv}"
        })
        expect([counts.get("MatchRules")?.value, counts.get("BusNames")?.value]).toEqual([0, 1])
      }
      expect(
        (yield* on(client)(DBusIntrospection.introspect({ name: server.uniqueName, path: "/" }))).children
      ).toEqual([])
    })
    yield* sweep(converse(server, client), check)
    yield* sweep(converseFurther(server, client), check)
    const routes = NetworkMonitor.layerRef(yield* SubscriptionRef.make(NetworkMonitor.statusOf([])))
    yield* sweep(on(client)(Layer.build(Layer.provide(NetworkManager.layerMonitor, routes))), check)
  })
)

it.live("a whole MemoryBus, with descriptors", () =>
  Effect.gen(function* () {
    const source = yield* descriptorWith("")
    const program = Effect.gen(function* () {
      const bus = yield* MemoryBus.make()
      const [server, client] = [yield* bus.connect(), yield* bus.connect()]
      yield* on(server)(Effect.andThen(serveMirror, DBusName.own(mirrorAt.name)))
      yield* (yield* on(client)(DBusProxy.make(Mirror, mirrorAt))).call.Relay({ source })
      yield* converse(server, client)
    })
    yield* sweep(program)
  })
)

it.live("a server and its peer", () =>
  Effect.gen(function* () {
    const [folder, source] = [yield* temporaryFolder, yield* descriptorWith("")]
    const visit = (listen: string, use: (mirror: DBusProxy.DBusProxy<typeof Mirror.definition>) => Program) =>
      DBusServer.listen(listen, serveMirror).pipe(
        Effect.flatMap(({ address }) => DBusConnection.connect(address, { peer: true })),
        Effect.flatMap((peer) => on(peer)(DBusProxy.make(Mirror, { path: mirrorAt.path }))),
        Effect.flatMap(use)
      )
    yield* sweep(
      visit(`unix:dir=${folder}`, (mirror) => mirror.call.Relay({ source })),
      Effect.sync(() => expect(readdirSync(folder)).toEqual([]))
    )
    yield* sweep(visit("nonce-tcp:host=127.0.0.1", (mirror) => mirror.get.Label))
  })
)
