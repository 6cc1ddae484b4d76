import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { metrics, ownRegistry } from "../../../test/support/telemetry.ts"
import { at, bakerOn, on, ownBaker, twoConnections } from "./support/world.ts"

it.live("calls are timed at both ends, under no name that a peer chose", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    yield* on(server)(ownBaker())
    const baker = yield* bakerOn(client)
    yield* Effect.forEach([9, 9, 1], (radius) => Effect.ignore(baker.call.Bake({ radius, flavor: "" })))
    yield* Effect.ignore(client.call({ destination: at.name, path: at.path, member: "Whatever" }))
    const all = Object.entries(yield* metrics).filter(([key]) => key.startsWith("gio.dbus"))
    expect(Object.fromEntries(all)).toEqual({
      "gio.dbus.call.duration{gio.call.side=client}": 2,
      "gio.dbus.call.duration{gio.call.side=server}": 2,
      "gio.dbus.call.duration{error.type=TooSmall,gio.call.side=client}": 1,
      "gio.dbus.call.duration{error.type=TooSmall,gio.call.side=server}": 1,
      "gio.dbus.call.duration{error.type=UnknownMethod,gio.call.side=client}": 1
    })
  }).pipe(ownRegistry)
)
