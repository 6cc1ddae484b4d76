// peers: dbus-daemon
import { Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import {
  DBusConnection,
  DBusIntrospection,
  DBusMonitor,
  DBusName,
  DBusNext,
  DBusObjectManager,
  DBusProxy,
  DBusServer,
  MemoryBus
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import dbus from "dbus-next"
import { Effect, Schedule, type Scope, Stream } from "effect"
import { readdirSync } from "node:fs"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { temporaryFolder } from "../../../test/support/process.ts"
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
    const baker = yield* bakerOn(client, { cache: true })
    const done = yield* baker.subscribe.Done
    yield* Effect.all([baker.call.Bake({ radius: 9, flavor: "x" }), baker.set.Heat(1), baker.call.Who()])
    const view = yield* on(client)(DBusObjectManager.view({ name: at.name, path: "/org" }))
    yield* Effect.all([Stream.runHead(done), Stream.runHead(baker.changes.Baked), Stream.runHead(view.changes(Baker))])
    yield* on(client)(
      Effect.all([Effect.flatMap(DBusName.watch(at.name), Stream.runHead), DBusIntrospection.introspect(at)])
    )
    yield* on(client)(DBusName.whileOwned("org.example.Other", Effect.yieldNow))
  })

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
