// peers: dbus-daemon python3-gi
import { DBusConnection, DBusInterface, DBusName, DBusObject, DBusObjectManager } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, SubscriptionRef } from "effect"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { PYTHON, start } from "../../../test/support/process.ts"
import { closeable, on, reader } from "./support/world.ts"

const name = "org.example.Zoo"
const Animal = DBusInterface.make("org.example.Animal", {
  methods: { Feed: {} },
  properties: {
    Weight: { type: "u", access: "read" },
    Mood: { type: "s", access: "read", emitsChanged: "invalidates" }
  }
})

const serveAnimal = Effect.fnUntraced(function* (path: string, weight: number) {
  const [Weight, Mood] = [yield* SubscriptionRef.make(weight), yield* SubscriptionRef.make("hungry")]
  const Feed = () =>
    Effect.andThen(
      SubscriptionRef.update(Weight, (n) => n + 1),
      SubscriptionRef.set(Mood, "glad")
    )
  yield* DBusObject.serve(path, Animal, { methods: { Feed }, properties: { Weight, Mood } })
  return { Feed }
})

const openZoo = (path: string) =>
  Effect.all([
    DBusObjectManager.serve("/zoo"),
    serveAnimal(path, 10),
    serveAnimal("/zookeeper", 80),
    DBusName.own(name)
  ])

it.live("a view follows objects, properties and the owner", () =>
  Effect.gen(function* () {
    const connect = DBusConnection.connect((yield* startDaemon()).address)
    const server = yield* connect
    yield* on(server)(openZoo("/zoo/cat"))
    const view = yield* on(yield* connect)(DBusObjectManager.view({ name, path: "/zoo" }))
    const next = Effect.map(yield* reader(view.changes(Animal)), (event) =>
      [event._tag, event.path, ...("object" in event ? Object.values(event.object.properties) : [])].join(" ")
    )
    expect(yield* next).toBe("Added /zoo/cat 10 hungry")

    yield* (yield* view.objects(Animal)).get("/zoo/cat")!.proxy.call.Feed()
    expect([yield* next, yield* next]).toEqual(["Changed /zoo/cat 11 hungry", "Changed /zoo/cat 11 glad"])
    yield* on(server)(Effect.scoped(serveAnimal("/zoo/birds/owl", 2)))
    expect([yield* next, yield* next]).toEqual(["Added /zoo/birds/owl 2 hungry", "Removed /zoo/birds/owl"])

    yield* server.close
    expect([yield* next, (yield* view.objects(Animal)).size]).toEqual(["Removed /zoo/cat", 0])
    yield* on(yield* connect)(openZoo("/zoo/dog"))
    expect(yield* next).toBe("Added /zoo/dog 10 hungry")
  })
)

it.live("a view's own calls carry its flags", () =>
  Effect.gen(function* () {
    const connection = yield* DBusConnection.connect((yield* startDaemon()).address)
    const flags: Array<unknown> = []
    yield* connection.addFilter((message, direction) => {
      if (direction === "incoming" && message.member === "GetManagedObjects")
        flags.push(message.allowInteractiveAuthorization)
      return message
    })
    yield* on(connection)(openZoo("/zoo/cat"))
    yield* on(connection)(DBusObjectManager.view({ name, path: "/zoo", allowInteractiveAuthorization: true }))
    expect(flags).toEqual([true])
  })
)

const WATCHER = `
import sys
from gi.repository import Gio, GLib
connection = Gio.DBusConnection.new_for_address_sync(sys.argv[1], Gio.DBusConnectionFlags(9))
manager = Gio.DBusObjectManagerClient.new_sync(connection, 0, "${name}", "/zoo", None, None, None)
def show(what, thing):
    print(what, thing.get_object_path(), thing.get_interface("${Animal.name}").get_cached_property("Weight").unpack(), flush=True)
manager.connect("object-added", lambda _, thing: show("added", thing))
manager.connect("object-removed", lambda _, thing: print("removed", thing.get_object_path(), flush=True))
manager.connect("interface-proxy-properties-changed", lambda _, thing, *rest: show("changed", thing))
for thing in manager.get_objects(): show("has", thing)
GLib.MainLoop().run()
`

it.live("GIO's client follows our manager", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const server = yield* DBusConnection.connect(address)
    yield* on(server)(openZoo("/zoo/cat"))
    const gio = yield* start(PYTHON, ["-c", WATCHER, address])
    yield* gio.waitFor(/has/)
    const [owl, remove] = yield* closeable(on(server)(serveAnimal("/zoo/owl", 2)))
    yield* Effect.andThen(owl.Feed(), remove)
    const [output] = yield* gio.waitFor(/.*removed \S+\n/s)
    expect(output).toBe("has /zoo/cat 10\nadded /zoo/owl 2\nchanged /zoo/owl 3\nremoved /zoo/owl\n")
  })
)
