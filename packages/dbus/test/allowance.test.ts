// peers: dbus-daemon
import { DBusConnection, DBusInterface, DBusObject, type DBusType } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, SubscriptionRef } from "effect"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { descriptorWith } from "./support/mirror.ts"
import { proxyTo } from "./support/systemBus.ts"
import { captureLogs, on, reader, reasonOf, roundTrip } from "./support/world.ts"

const MIB = 1024 * 1024
const Store = DBusInterface.make("org.example.Store", {
  methods: { Swap: { in: { data: "ay", files: "ah", wanted: "u" }, out: { data: "ay", files: "ah" } } }
})
const config = `<limit name="max_message_size">${34 * MIB}</limit><limit name="max_message_unix_fds">20</limit>`

const setUp = Effect.gen(function* () {
  const { address } = yield* startDaemon({ config })
  const [server, client] = [yield* DBusConnection.connect(address), yield* DBusConnection.connect(address)]
  const seen: Array<number> = []
  yield* on(server)(
    DBusObject.serve("/a", Store, {
      methods: {
        Swap: ({ data, files, wanted }) =>
          Effect.sync(() => (seen.push(data.length), { data: new Uint8Array(wanted), files }))
      }
    })
  )
  const store = yield* proxyTo(server, client, Store)
  const swap = (bytes: number, wanted = 0, count = 0) =>
    Effect.flatMap(Effect.replicateEffect(descriptorWith(""), count), (files) =>
      store.call.Swap({ data: new Uint8Array(bytes), files, wanted })
    )
  return { server, client, seen, swap }
})

it.live("calls and replies pass the usual limits on a bus that allows it, and keep their order", () =>
  Effect.gen(function* () {
    const { seen, swap } = yield* setUp
    const [large] = yield* Effect.all([swap(33 * MIB, 33 * MIB), swap(1)], { concurrency: 2 })
    expect([large.data.length, seen]).toEqual([33 * MIB, [33 * MIB, 1]])
    expect((yield* swap(0, 0, 20)).files).toHaveLength(20)
  })
)

it.live("what passes the limits of that bus fails alone", () =>
  Effect.gen(function* () {
    const { server, client, swap } = yield* setUp
    expect(yield* reasonOf(swap(34 * MIB))).toBe("MessageTooLarge")
    expect(yield* reasonOf(swap(0, 34 * MIB))).toBe("LimitsExceeded")
    expect(yield* reasonOf(swap(0, 0, 21))).toBe("LimitExceeded")
    const signal = { path: "/a", interface: "a.b", member: "C" }
    const next = yield* reader(yield* server.subscribe(signal))
    yield* client.emit({ ...signal, signature: "ah", body: [yield* Effect.replicateEffect(descriptorWith(""), 17)] })
    expect((yield* next).descriptors).toHaveLength(17)
    yield* roundTrip(server)
  }).pipe(captureLogs().provide)
)

it.live("a changed property that passes the usual limits is invalidated at once, and its value follows", () =>
  Effect.gen(function* () {
    const { server, client } = yield* setUp
    const Blob = DBusInterface.make("org.example.Blob", { properties: { Data: { type: "ay", access: "read" } } })
    const Data = yield* SubscriptionRef.make(new Uint8Array())
    yield* on(server)(DBusObject.serve("/b", Blob, { properties: { Data } }))
    const next = yield* reader(yield* client.subscribe({ member: "PropertiesChanged" }))
    yield* SubscriptionRef.set(Data, new Uint8Array(33 * MIB))
    expect((yield* next).body).toEqual([Blob.name, new Map(), ["Data"]])
    const [, values] = (yield* next).body as DBusType.Values<"sa{sv}">
    expect(values.get("Data")?.value).toHaveLength(33 * MIB)
  })
)
