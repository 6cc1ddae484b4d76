/** Never run. `types.test.ts` compiles it, and each line that is expected to be an error must be one. */
import type { IOError } from "@effect-gio/core"
import {
  type DBusConnection,
  type DBusError,
  DBusInterface,
  DBusObject,
  type DBusProxy,
  type DBusType,
  Variant
} from "@effect-gio/dbus"
import { Context, Effect, type Scope, type SubscriptionRef } from "effect"
import { expectTypeOf } from "vitest"
import type { Mirror } from "./support/mirror.ts"
import { type Baker, type OvenOff, TooSmall } from "./support/world.ts"

declare const baker: DBusProxy.DBusProxy<typeof Baker.definition>
declare const mirror: DBusProxy.DBusProxy<typeof Mirror.definition>
declare const count: SubscriptionRef.SubscriptionRef<number>

expectTypeOf<DBusType.Value<"a{oa{sa{sv}}}">>().toEqualTypeOf<
  ReadonlyMap<string, ReadonlyMap<string, ReadonlyMap<string, Variant.Variant>>>
>()
expectTypeOf<DBusType.Value<"(xaay)">>().toEqualTypeOf<readonly [bigint, ReadonlyArray<Uint8Array>]>()
expectTypeOf(baker.call.Bake({ radius: 9, flavor: "" })).toEqualTypeOf<
  Effect.Effect<string, TooSmall | OvenOff | DBusError.DBusError | IOError.IOError>
>()
expectTypeOf<Effect.Success<ReturnType<typeof baker.call.Split>>>().toEqualTypeOf<{
  readonly head: string
  readonly length: bigint
}>()
expectTypeOf<Effect.Success<ReturnType<typeof baker.call.Wait>>>().toEqualTypeOf<void>()
expectTypeOf<Effect.Services<ReturnType<typeof mirror.call.Relay>>>().toEqualTypeOf<Scope.Scope>()

export const calls = [
  // @ts-expect-error a wrong argument
  baker.call.Bake({ radius: "9", flavor: "" }),
  // @ts-expect-error a missing argument
  baker.call.Bake({ radius: 9 }),
  // @ts-expect-error a result cannot be had without a reply
  baker.call.Bake({ radius: 9, flavor: "" }, { noReply: true }),
  // @ts-expect-error a read-only property
  baker.set.Baked(1),
  // @ts-expect-error a value that does not fit its signature
  Variant.make("t", 1),
  // @ts-expect-error an invalid signature
  Variant.make("a{vs}", new Map()),
  // @ts-expect-error an invalid signature
  DBusInterface.make("a.b", { methods: { M: { in: { x: "a" } } } }),
  // @ts-expect-error a misspelt key of a method
  DBusInterface.make("a.b", { methods: { M: { in: { x: "s" }, outs: { y: "s" } } } }),
  // @ts-expect-error a misspelt key of a property
  DBusInterface.make("a.b", { properties: { P: { type: "s", access: "read", emitChanged: false } } }),
  // @ts-expect-error a misspelt key of the definition
  DBusInterface.make("a.b", { methods: {}, signal: { S: { x: "s" } } }),
  // @ts-expect-error two types where one belongs
  DBusInterface.make("a.b", { properties: { P: { type: "ss", access: "read" } } }),
  // @ts-expect-error an invalid signature
  DBusInterface.make("a.b", { signals: { S: { x: "(s" } } })
]

const Job = DBusInterface.make("a.b", {
  methods: { Run: { in: { size: "u" }, out: { result: "u" } } },
  properties: { Count: { type: "u", access: "readwrite" } }
})
class Answer extends Context.Service<Answer, number>()("Answer") {}
const properties = { Count: count }
const Run = () => Effect.succeed(1)

const served = DBusObject.serve("/", Job, {
  methods: {
    Run: ({ size }) =>
      Effect.andThen(
        Effect.scope,
        Answer.useSync((n) => n + size)
      )
  },
  properties
})
expectTypeOf<Effect.Services<typeof served>>().toEqualTypeOf<DBusConnection.DBusConnection | Scope.Scope | Answer>()

export const servers = [
  // @ts-expect-error a missing handler
  DBusObject.serve("/", Job, { methods: {}, properties }),
  // @ts-expect-error a missing property
  DBusObject.serve("/", Job, { methods: { Run } }),
  // @ts-expect-error a wrong result
  DBusObject.serve("/", Job, { methods: { Run: () => Effect.succeed("1") }, properties }),
  // @ts-expect-error an undeclared error
  DBusObject.serve("/", Job, { methods: { Run: () => new TooSmall({ message: "" }) }, properties }),
  // @ts-expect-error a writable property without a setter
  DBusObject.serve("/", Job, { methods: { Run }, properties: { Count: { get: Run() } } })
]
