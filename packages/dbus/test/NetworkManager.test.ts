// peers: dbus-daemon python3-dbusmock
import { DBusConnection, NetworkManager, Variant } from "@effect-gio/dbus"
import { NetworkMonitor } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, SubscriptionRef } from "effect"
import { startService } from "../../../test/support/dbusService.ts"
import { PYTHON } from "../../../test/support/process.ts"
import { on, reader } from "./support/world.ts"

it.live("the monitor follows NetworkManager, and the routes when that has gone", () =>
  Effect.gen(function* () {
    const name = "org.freedesktop.NetworkManager"
    const service = yield* startService(name, PYTHON, ["-m", "dbusmock", "--template", "networkmanager"])
    const connection = yield* DBusConnection.connect(service.address)
    const manager = { destination: name, path: "/org/freedesktop/NetworkManager" }
    const set = (property: string, value: number) =>
      connection.call({
        ...manager,
        interface: "org.freedesktop.DBus.Properties",
        member: "Set",
        signature: "ssv",
        body: [name, property, Variant.make("u", value)]
      })
    yield* connection.call({
      ...manager,
      interface: "org.freedesktop.DBus.Mock",
      member: "AddProperty",
      signature: "ssv",
      body: [name, "Metered", Variant.make("u", 2)]
    })

    const routes = NetworkMonitor.layerRef(yield* SubscriptionRef.make(NetworkMonitor.statusOf([])))
    const built = yield* on(connection)(Layer.build(Layer.provide(NetworkManager.layerMonitor, routes)))
    const next = yield* reader(Context.get(built, NetworkMonitor.NetworkMonitor).changes)
    expect(yield* next).toMatchObject({ available: true, connectivity: "full", metered: false })
    expect(yield* Effect.andThen(set("Connectivity", 2), next)).toMatchObject({ connectivity: "portal" })
    expect(yield* Effect.andThen(set("Metered", 3), next)).toMatchObject({ metered: true })
    expect(yield* Effect.andThen(service.kill(), next)).toEqual(NetworkMonitor.statusOf([]))
  })
)
