/** Never run. `types.test.ts` emits its declarations against the installed package, where only public types have names. */
import {
  DBusConnection,
  DBusInterface,
  DBusIntrospection,
  DBusObject,
  DBusObjectManager,
  DBusProxy,
  DBusServer,
  DBusValue,
  MemoryBus,
  Variant
} from "@effect-gio/dbus"
import { Effect, Schema } from "effect"

export class Cold extends Schema.TaggedError<Cold>()("Cold", { message: Schema.String }) {}

export const Oven = DBusInterface.make("org.example.Oven", {
  methods: {
    Bake: { in: { size: "u", options: "a{sv}" }, out: { cake: "s", tray: "h" }, errors: { "a.Cold": Cold } },
    Stop: {}
  },
  properties: { Heat: { type: "q", access: "readwrite" } },
  signals: { Done: { cake: "s" } }
})

type Definition = typeof Oven.definition

export const proxy = DBusProxy.make(Oven, { path: "/" })
export const parts = Effect.map(proxy, (oven) => ({ ...oven, ...oven.call, done: oven.subscribe.Done }))
export const baked = Effect.flatMap(proxy, (oven) => oven.call.Bake({ size: 1, options: {} }))
export const dynamic = Effect.map(DBusIntrospection.proxy("a.b", { path: "/" }), (found) => ({ ...found }))

declare const implementation: DBusObject.Implementation<Definition>
export const handlers = { ...implementation, ...implementation.methods, ...implementation.properties }
export const served = Effect.map(DBusObject.serve("/", Oven, implementation), (object) => ({ ...object }))
export const size = (args: DBusInterface.Received<Definition["methods"]["Bake"]["in"]>) => args.size

export const objects = Effect.flatMap(DBusObjectManager.view({ path: "/" }), (view) => view.objects(Oven))
export const connection = DBusConnection.DBusConnection.useSync(({ call, subscribe }) => ({ call, subscribe }))
export const functions = [DBusConnection.connect, DBusServer.listen, MemoryBus.make, Variant.make] as const

export const anyProxy = <D extends DBusInterface.Definition>(iface: DBusInterface.DBusInterface<D>) =>
  DBusProxy.make(iface, { path: "/" })
export const anyValues = <D extends DBusInterface.Definition>(some: DBusProxy.DBusProxy<D>) => some.getAll
export const anyServed = <D extends DBusInterface.Definition, Impl extends DBusObject.Implementation<D>>(
  iface: DBusInterface.DBusInterface<D>,
  some: Impl
) => DBusObject.serve("/", iface, some)

export const Order = DBusValue.dictionary({
  size: DBusValue.struct({ radius: "u" }),
  mode: DBusValue.optional(DBusValue.enumeration("u", { off: 0 }))
})
export const Shop = DBusInterface.make("org.example.Shop", { methods: { Swap: { in: { Order }, out: { Order } } } })
export const swapped = Effect.flatMap(DBusProxy.make(Shop, { path: "/" }), (shop) =>
  shop.call.Swap({ Order: { size: { radius: 1 } } })
)
export const signals = Effect.flatMap(proxy, (oven) => oven.subscribeAll)
