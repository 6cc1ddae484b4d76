/** Lists the connections that NetworkManager has saved: `node examples/connections/main.ts`. */
import { DBusConnection, DBusInterface, DBusProxy, DBusValue } from "@effect-gio/dbus"
import { NodeRuntime } from "@effect/platform-node"
import { Console, Effect } from "effect"

const { array, dictionary, optional, sections } = DBusValue

const Settings = DBusInterface.make("org.freedesktop.NetworkManager.Settings", {
  methods: { ListConnections: { out: { paths: "ao" } } }
})

const Connection = DBusInterface.make("org.freedesktop.NetworkManager.Settings.Connection", {
  methods: {
    GetSettings: {
      out: {
        settings: sections({
          connection: dictionary({ id: "s", type: "s", autoconnect: optional("b") }),
          "802-11-wireless": optional(dictionary({ ssid: "ay" })),
          ipv4: optional(dictionary({ "address-data": optional(array(dictionary({ address: "s", prefix: "u" }))) }))
        })
      }
    }
  }
})

const name = "org.freedesktop.NetworkManager"

Effect.gen(function* () {
  const saved = yield* DBusProxy.make(Settings, { name, path: "/org/freedesktop/NetworkManager/Settings" })
  for (const path of yield* saved.call.ListConnections()) {
    const settings = yield* (yield* DBusProxy.make(Connection, { name, path })).call.GetSettings()
    const { id, type, autoconnect = true } = settings.connection
    const network = new TextDecoder().decode(settings["802-11-wireless"]?.ssid)
    const addresses = settings.ipv4?.["address-data"]?.map(({ address, prefix }) => `${address}/${prefix}`) ?? []
    yield* Console.log([id, type, autoconnect ? "auto" : "manual", network, ...addresses].filter(Boolean).join("\t"))
  }
}).pipe(Effect.scoped, Effect.provide(DBusConnection.layerSystem), NodeRuntime.runMain)
