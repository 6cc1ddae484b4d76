// peers: dbus-daemon
import { DBusConnection, DBusNext } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import dbus from "dbus-next"
import { Effect } from "effect"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { contract } from "./support/contract.ts"
import { at, bakerOn, closeable, on, ownBaker, reasonOf } from "./support/world.ts"

contract({
  hasLimits: true,
  startBus: Effect.map(startDaemon(), ({ address, kill }) => ({
    connect: DBusNext.connect(() => dbus.sessionBus({ busAddress: address })),
    kill: kill()
  }))
})

it.live("a connection that the application uses is shared, and stays open", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const bus = yield* Effect.acquireRelease(
      Effect.sync(() => dbus.sessionBus({ busAddress: address })),
      (bus) => Effect.sync(() => bus.disconnect())
    )
    bus.addMethodHandler((call: dbus.Message) => {
      if (call.path === "/theirs") bus.send(dbus.Message.newMethodReturn(call, "s", ["from dbus-next"]))
      return call.path === "/theirs"
    })
    const client = yield* DBusConnection.connect(address)
    // dbus-next remembers who answered for a name, and would drop the calls to it once it is ours.
    const who = new dbus.Message({ destination: at.name, path: at.path, member: "Who" })
    yield* Effect.scoped(
      Effect.andThen(
        on(client)(ownBaker()),
        Effect.promise(() => bus.call(who))
      )
    )
    const [shared, stop] = yield* closeable(
      Effect.tap(DBusNext.connect(bus), (connection) => on(connection)(ownBaker(3)))
    )
    const theirs = client.call({ destination: shared.uniqueName, path: "/theirs", member: "Any" })
    expect([yield* (yield* bakerOn(client)).get.Baked, yield* theirs]).toEqual([3, ["from dbus-next"]])
    yield* stop
    expect([yield* theirs, bus.listenerCount("message")]).toEqual([["from dbus-next"], 0])
  })
)

it.live("a bus that is not there is a typed failure", () =>
  Effect.gen(function* () {
    const busAddress = process.env.DBUS_SESSION_BUS_ADDRESS!
    expect(yield* reasonOf(DBusNext.connect(() => dbus.sessionBus({ busAddress })))).toBe("NotFound")
  })
)
