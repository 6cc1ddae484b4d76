import { DBusConnection, DBusInterface, DBusName, DBusObject, DBusProxy, MemoryBus } from "@effect-gio/dbus"
import { Deferred, Effect, Exit, Logger, Schema, Scope, Stream, SubscriptionRef } from "effect"

export type Connection = DBusConnection.DBusConnection

export const on = (connection: Connection) => Effect.provideService(DBusConnection.DBusConnection, connection)

export const reasonOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.flip(effect), (error) => (error as { reason?: { _tag: string } }).reason?._tag ?? error)

export const started = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.forkScoped(effect, { startImmediately: true })

/** Starts a stream now, and returns the effect that takes its next element. */
export const reader = Effect.fnUntraced(function* <A, E, R>(stream: Stream.Stream<A, E, R>) {
  const pull = yield* Stream.toPull(stream)
  const waiting: Array<A> = []
  return Effect.gen(function* () {
    if (waiting.length === 0) waiting.push(...(yield* pull))
    return waiting.shift()!
  })
})

/** Runs an effect in a scope that the test can end early. */
export const closeable = Effect.fnUntraced(function* <A, E, R>(effect: Effect.Effect<A, E, R>) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  return [yield* Scope.provide(effect, scope), Scope.close(scope, Exit.void)] as const
})

export const captureLogs = () => {
  const lines: Array<string> = []
  return {
    lines,
    provide: Effect.provide(Logger.layer([Logger.make(({ message }) => void lines.push(String(message)))]))
  }
}

export const busCall = <const S extends string = "", const R extends string = string>(
  connection: Connection,
  member: string,
  rest: Pick<DBusConnection.Call<S, R>, "signature" | "body" | "replySignature"> = {}
) =>
  connection.call({
    destination: "org.freedesktop.DBus",
    path: "/org/freedesktop/DBus",
    interface: "org.freedesktop.DBus",
    member,
    ...rest
  })

/** When it returns, the bus has handled all that the connection sent, and the connection all that the bus sent before. */
export const roundTrip = (connection: Connection) => busCall(connection, "GetId")

export class TooSmall extends Schema.TaggedError<TooSmall>()("TooSmall", { message: Schema.String }) {}
export class OvenOff extends Schema.TaggedError<OvenOff>()("OvenOff", { message: Schema.String }) {}

export const Baker = DBusInterface.make("org.example.Baker1", {
  methods: {
    Bake: { in: { radius: "u", flavor: "s" }, out: { cake: "s" }, errors: { "org.example.Error.TooSmall": TooSmall } },
    Split: { in: { text: "s" }, out: { head: "s", length: "t" } },
    Echo: { in: { value: "v" }, out: { value: "v" } },
    Who: { out: { sender: "s", uid: "u", pid: "u" } },
    Wait: {}
  },
  properties: { Baked: { type: "u", access: "read" }, Heat: { type: "q", access: "readwrite" } },
  signals: { Done: { cake: "s" } },
  errors: { "org.example.Error.OvenOff": OvenOff }
})

export const at = { name: "org.example.Baker", path: "/org/example/Baker" }

export const serveBaker = Effect.fnUntraced(function* (count = 0) {
  const [baked, heat] = [yield* SubscriptionRef.make(count), yield* SubscriptionRef.make(180)]
  const [entered, interrupted] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
  const object: DBusObject.DBusObject<typeof Baker.definition> = yield* DBusObject.serve(at.path, Baker, {
    methods: {
      Bake: Effect.fnUntraced(function* ({ radius, flavor }) {
        if (radius < 5) return yield* new TooSmall({ message: "too small" })
        if (heat.value === 0) return yield* new OvenOff({ message: "it is cold" })
        yield* SubscriptionRef.update(baked, (n) => n + 1)
        yield* object.emit.Done({ cake: flavor })
        return `${flavor} ${radius}`
      }),
      Split: ({ text }) => Effect.succeed({ head: text.slice(0, 1), length: BigInt(text.length) }),
      Echo: ({ value }) => Effect.succeed(value),
      Who: (_, { sender, credentials }) =>
        Effect.map(credentials, ({ uid = 65_534, pid = 0 }) => ({ sender, uid, pid })),
      Wait: () =>
        Effect.onInterrupt(Effect.andThen(Deferred.succeed(entered, undefined), Effect.never), () =>
          Deferred.succeed(interrupted, undefined)
        )
    },
    properties: { Baked: baked, Heat: heat }
  })
  return { object, baked, heat, entered: Deferred.await(entered), interrupted: Deferred.await(interrupted) }
})

export const ownBaker = (count = 0) => Effect.tap(serveBaker(count), DBusName.own(at.name))

export const bakerOn = (connection: Connection, options: Partial<DBusProxy.Options> = {}) =>
  on(connection)(DBusProxy.make(Baker, { ...at, ...options }))

export const twoConnections = Effect.gen(function* () {
  const bus = yield* MemoryBus.make()
  return [yield* bus.connect(), yield* bus.connect()] as const
})
