import { DBusInterface, DBusObject, DBusObjectManager, DBusValue, Variant } from "@effect-gio/dbus"
import { expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Schema, type Scope, Stream, SubscriptionRef } from "effect"
import * as fc from "fast-check"
import { proxyTo } from "./support/systemBus.ts"
import { captureLogs, on, reader, reasonOf, twoConnections } from "./support/world.ts"

const { array, dictionary, enumeration, flags, map, optional, schema, sections, struct } = DBusValue

const Mode = enumeration("u", { off: 0, grill: 2 })
const Order = dictionary({
  size: struct({ radius: schema("u", Schema.Number.check(Schema.isLessThan(100))), layers: "y" }),
  modes: optional(array(Mode)),
  extras: optional(flags("t", { nuts: 1n, cream: 1n << 40n })),
  shop: optional(schema("s", Schema.URLFromString)),
  notes: optional(map("s", Mode))
})

const Oven = DBusInterface.make("org.example.Oven", {
  methods: { Echo: { in: { order: Order }, out: { order: Order } } },
  properties: { Mode: { type: Mode, access: "readwrite" }, Timer: { type: "u", access: "read", optional: true } },
  signals: { Switched: { mode: Mode } }
})

const Plain = DBusInterface.make(Oven.name, {
  methods: { Echo: { in: { order: "a{sv}" }, out: { order: "a{sv}" } } },
  properties: { Mode: { type: "u", access: "readwrite" }, Timer: { type: "u", access: "read", optional: true } },
  signals: { Switched: { mode: "u" } }
})

const typedService = Effect.gen(function* () {
  const [server, client] = yield* twoConnections
  const mode = yield* SubscriptionRef.make<typeof Mode.Type>("off")
  const timer = yield* SubscriptionRef.make<number | undefined>(undefined)
  const object = yield* on(server)(
    DBusObject.serve("/a", Oven, {
      methods: { Echo: ({ order }) => Effect.succeed(order) },
      properties: { Mode: mode, Timer: timer }
    })
  )
  return {
    server,
    client,
    mode,
    timer,
    object,
    oven: yield* proxyTo(server, client, Oven),
    plain: yield* proxyTo(server, client, Plain)
  }
})

const size = Variant.make("(uy)", [9, 2])

it.live("a definition has plain signatures, and its values come back as they were sent", () =>
  Effect.gen(function* () {
    expect(JSON.stringify(Oven)).toBe(JSON.stringify(Plain))
    const { oven } = yield* typedService
    const mode = fc.constantFrom("off", "grill")
    const orders = fc.record(
      {
        size: fc.record({ radius: fc.nat(99), layers: fc.nat(255) }),
        modes: fc.array(mode),
        extras: fc.subarray(["nuts", "cream"] as const).map((names) => new Set(names)),
        shop: fc.webUrl().map((text) => new URL(text)),
        notes: fc.array(fc.tuple(fc.string(), mode)).map((entries) => new Map(entries))
      },
      { requiredKeys: ["size"] }
    )
    yield* Effect.promise(() =>
      fc.assert(
        fc.asyncProperty(orders, async (order) => {
          expect(await Effect.runPromise(oven.call.Echo({ order }))).toEqual(order)
        })
      )
    )
  })
)

it.live("keys that a dictionary does not know are sent on, with their types", () =>
  Effect.gen(function* () {
    const { plain, oven } = yield* typedService
    const order = new Map<string, Variant.Variant>([
      ["size", size],
      ["extras", Variant.make("t", 1n)],
      ["__proto__", Variant.make("q", 1)]
    ])
    expect(yield* plain.call.Echo({ order })).toEqual(order)
    const others = new Map([["new", Variant.make("n", -1)]])
    const echoed = yield* oven.call.Echo({ order: { size: { radius: 1, layers: 1 }, [DBusValue.rest]: others } })
    expect({ ...echoed }[DBusValue.rest]).toEqual(others)
  })
)

it.live("a service refuses what does not fit with InvalidArgs, and says where", () =>
  Effect.gen(function* () {
    const { plain, mode } = yield* typedService
    for (const [order, text] of [
      [{}, "order.size is missing"],
      [{ size: Variant.make("s", "") }, 'order.size must be of type "(uy)", not "s"'],
      [{ size: Variant.make("(uy)", [100, 1]) }, "order.size.radius is not valid: Expected a value less than 100"],
      [{ size, modes: Variant.make("au", [0, 1]) }, "order.modes.1 must be one of 0, 2, not 1"],
      [{ size, extras: Variant.make("t", 7n) }, "order.extras has the unknown flags 0x6"]
    ] as const) {
      expect(yield* Effect.flip(plain.call.Echo({ order }))).toMatchObject({
        reason: { _tag: "InvalidArgs" },
        message: expect.stringContaining(text)
      })
    }
    expect([yield* reasonOf(plain.set.Mode(1)), mode.value]).toEqual(["InvalidArgs", "off"])
  })
)

it.live("properties and signals are converted at both ends", () =>
  Effect.gen(function* () {
    const { server, client, oven, plain, object, mode } = yield* typedService
    yield* on(server)(DBusObjectManager.serve("/"))
    const [changes, switched] = [yield* reader(oven.changes.Mode), yield* reader(yield* oven.subscribe.Switched)]
    expect([yield* changes, yield* Effect.andThen(oven.set.Mode("grill"), changes)]).toEqual(["off", "grill"])
    expect([mode.value, yield* plain.get.Mode, yield* oven.getAll]).toEqual(["grill", 2, { Mode: "grill" }])
    expect(yield* Effect.andThen(object.emit.Switched({ mode: "grill" }), switched)).toEqual({ mode: "grill" })
    expect(yield* (yield* proxyTo(server, client, Oven, { cache: true })).get.Mode).toBe("grill")
    const view = yield* on(client)(DBusObjectManager.view({ name: server.uniqueName, path: "/" }))
    expect((yield* view.objects(Oven)).get("/a")?.properties).toEqual({ Mode: "grill" })
  })
)

it.live("an optional property comes and goes", () =>
  Effect.gen(function* () {
    const { oven, timer } = yield* typedService
    const next = yield* reader(oven.changes.Timer)
    expect([yield* oven.get.Timer, yield* next]).toEqual([undefined, undefined])
    for (const value of [5, undefined, 6]) {
      yield* SubscriptionRef.set(timer, value)
      expect([yield* next, yield* oven.get.Timer]).toEqual([value, value])
    }
  })
)

it.live("a client gets a typed error for what does not fit, in either direction", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const object = yield* on(server)(
      DBusObject.serve("/a", Plain, {
        methods: { Echo: () => Effect.succeed({}) },
        properties: { Mode: yield* SubscriptionRef.make(7) }
      })
    )
    const oven = yield* proxyTo(server, client, Oven)
    const order = { size: { radius: 1, layers: 1 } }
    const switched = yield* Effect.tap(oven.subscribe.Switched, object.emit.Switched({ mode: 7 }))
    for (const read of [
      oven.call.Echo({ order }),
      oven.get.Mode,
      oven.getAll,
      Stream.runDrain(oven.changes.Mode),
      Stream.runDrain(switched)
    ])
      expect(yield* reasonOf<unknown, unknown, never>(read)).toBe("InvalidData")
    expect(yield* oven.get.Timer).toBeUndefined()
    // @ts-expect-error no such name
    expect(yield* reasonOf(oven.set.Mode("bake"))).toBe("InvalidArgument")
    // @ts-expect-error a misspelt key
    const misspelt = oven.call.Echo({ order: { ...order, mode: [] } })
    expect((yield* Effect.flip(misspelt)).message).toContain("order.mode is not a known key")
    // @ts-expect-error a missing key
    expect(yield* reasonOf(oven.call.Echo({ order: {} }))).toBe("InvalidArgument")
  })
)

it.live("a service's own bad value is logged, and spoils nothing else", () =>
  Effect.gen(function* () {
    const { lines, provide } = captureLogs()
    const { plain, mode, object } = yield* provide(typedService)
    yield* SubscriptionRef.set(mode, "bake" as never)
    expect([yield* reasonOf(plain.get.Mode), yield* plain.getAll]).toEqual(["Failed", {}])
    expect(lines[0]).toContain(`Mode must be one of "off", "grill", not 'bake'`)
    expect(yield* reasonOf(object.emit.Switched({ mode: "bake" as never }))).toBe("InvalidArgument")
  })
)

it.live("open enumerations and flags let through what has no name", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const values = {
      state: enumeration("u", { on: 1 }, { open: true }),
      bits: flags("u", { low: 1, high: 2 ** 31 }, { open: true })
    }
    const Open = DBusInterface.make("a.b", { methods: { Echo: { in: values, out: values } } })
    yield* on(server)(DBusObject.serve("/a", Open, { methods: { Echo: (args) => Effect.succeed(args) } }))
    const echoed = yield* (yield* proxyTo(server, client, Open)).call.Echo({ state: 9, bits: ["high", 7] })
    expect(echoed).toEqual({ state: 9, bits: new Set(["low", "high", 6]) })
    expectTypeOf(echoed.state).toEqualTypeOf<"on" | number>()
  })
)

it.live("a type that cannot travel is refused where the definition is used", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    // @ts-expect-error an invalid signature
    const invalid = dictionary({ a: "a" })
    for (const type of [
      struct({}),
      struct({ b: "s", 1: "u" }),
      map(struct({ a: "s" }), "s"),
      sections({ a: "s" as never }),
      invalid
    ]) {
      const iface = DBusInterface.make("a.b", { signals: { S: { type: type as DBusValue.DBusValue<unknown> } } })
      expect(yield* reasonOf(proxyTo(server, client, iface))).toBe("InvalidArgument")
    }
  })
)

it("a descriptor inside a type needs a scope", () => {
  const Files = DBusInterface.make("a.b", {
    methods: { Open: { out: { result: dictionary({ file: optional("h") }) } } }
  })
  type Open = Effect.Success<ReturnType<typeof proxyTo<typeof Files.definition>>>["call"]["Open"]
  expectTypeOf<Effect.Services<ReturnType<Open>>>().toEqualTypeOf<Scope.Scope>()
  expect(Files.definition.methods.Open.out.result).toBe("a{sv}")
})

it("unwrap gives plain values, however deep", () => {
  const bytes = Uint8Array.of(1)
  const inner = Variant.make("a{sv}", { list: Variant.make("av", [Variant.make("v", Variant.make("ay", bytes))]) })
  const unwrapped = Variant.unwrap(new Map([["__proto__", Variant.make("(a{uv}t)", [new Map([[1, inner]]), 2n])]]))
  expect(Object.entries(unwrapped)).toEqual([["__proto__", [{ 1: { list: [bytes] } }, 2n]]])
})
