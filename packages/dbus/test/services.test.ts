// peers: dbus-daemon libglib2.0-tests python3-dbusmock
import {
  DBusConnection,
  DBusInterface,
  DBusIntrospection,
  DBusObjectManager,
  DBusProxy,
  Variant
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { fstatSync } from "node:fs"
import { startService } from "../../../test/support/dbusService.ts"
import { eventually, PYTHON } from "../../../test/support/process.ts"
import { on, reader } from "./support/world.ts"

const connectTo = (...args: Parameters<typeof startService>) =>
  Effect.flatMap(startService(...args), ({ address }) => DBusConnection.connect(address))
const mock = (template: string, name: string) => connectTo(name, PYTHON, ["-m", "dbusmock", "--template", template])

it.live("a dynamic proxy drives gdbus-testserver", () =>
  Effect.gen(function* () {
    const name = "com.example.TestService"
    const connection = yield* connectTo(name, "/usr/libexec/installed-tests/glib/gdbus-testserver", [])
    const frob = yield* on(connection)(
      DBusIntrospection.proxy("com.example.Frob", { name, path: "/com/example/TestObject", cache: true })
    )
    expect([frob.call, frob.get, frob.subscribe].map((table) => Object.keys(table).length)).toEqual([17, 24, 2])
    expect(yield* frob.call.HelloWorld!({ hello_message: "Hi" })).toBe("You greeted me with 'Hi'. Thanks!")
    expect(yield* Effect.flip(frob.call.HelloWorld!({ hello_message: "Yo" }))).toMatchObject({
      errorName: "com.example.TestException",
      message: "Yo is not a proper greeting"
    })
    expect(yield* frob.getAll).toMatchObject({
      y: 1,
      b: true,
      x: 6n,
      d: 7.5,
      o: "/some/path",
      ay: Uint8Array.of(1, 11)
    })

    const [signal, changes] = [yield* reader(yield* frob.subscribe.TestSignal!), yield* reader(frob.changes.y!)]
    yield* frob.call.EmitSignal!({ str1: "Hello", objpath1: "/a" })
    expect(Object.values(yield* signal).slice(0, 2)).toEqual(["Hello .. in bed!", "/a/in/bed"])
    expect(yield* changes).toBe(1)
    yield* frob.call.FrobSetProperty!({ prop_name: "y", prop_value: Variant.make("y", 42) })
    expect([yield* changes, yield* frob.get.y!]).toEqual([42, 42])
  })
)

it.live("logind's Inhibit holds a lock for as long as the scope holds its descriptor", () =>
  Effect.gen(function* () {
    const Manager = DBusInterface.make("org.freedesktop.login1.Manager", {
      methods: {
        Inhibit: { in: { what: "s", who: "s", why: "s", mode: "s" }, out: { lock: "h" } },
        ListInhibitors: { out: { locks: "a(ssssuu)" } }
      }
    })
    const name = "org.freedesktop.login1"
    const logind = yield* on(yield* mock("logind", name))(
      DBusProxy.make(Manager, { name, path: "/org/freedesktop/login1" })
    )
    yield* Effect.gen(function* () {
      const lock = yield* logind.call.Inhibit({ what: "sleep", who: "a test", why: "it is running", mode: "block" })
      expect(fstatSync(lock.fd).isFIFO()).toBe(true)
      expect((yield* logind.call.ListInhibitors()).map(([what, who]) => [what, who])).toEqual([["sleep", "a test"]])
    }).pipe(Effect.scoped)
    yield* eventually(Effect.map(logind.call.ListInhibitors(), (locks) => locks.length === 0))
  })
)

it.live("a view follows the devices of NetworkManager", () =>
  Effect.gen(function* () {
    const name = "org.freedesktop.NetworkManager"
    const connection = yield* mock("networkmanager", name)
    const Device = DBusInterface.make(`${name}.Device`, { properties: { Interface: { type: "s", access: "read" } } })
    const view = yield* on(connection)(DBusObjectManager.view({ name, path: "/org/freedesktop" }))
    const mocking = { destination: name, path: "/org/freedesktop", interface: "org.freedesktop.DBus.Mock" }
    const [path] = yield* connection.call({
      ...mocking,
      member: "AddEthernetDevice",
      signature: "ssi",
      body: ["mock0", "eth0", 100]
    })
    expect(yield* Stream.runCollect(Stream.take(view.changes(Device), 1))).toMatchObject([
      { path, object: { properties: { Interface: "eth0" } } }
    ])
  })
)
