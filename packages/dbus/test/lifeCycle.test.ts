// peers: dbus-daemon
import { DBusConnection, DBusError, DBusInterface, DBusName, DBusObject, DBusServer } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber, Queue, Scope } from "effect"
import { TestClock } from "effect/testing"
import { temporaryFolder } from "../../../test/support/process.ts"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { captureLogs, closeable, on, reader, reasonOf, roundTrip, started, twoConnections } from "./support/world.ts"

const Job = DBusInterface.make("org.example.Job", { methods: { Run: {} }, signals: { Done: {} } })
type Run = DBusObject.Implementation<typeof Job.definition>["methods"]["Run"]
type Closed = (...given: Parameters<Run>) => Effect.Effect<void, Effect.Error<ReturnType<Run>>, Scope.Scope>

const serveJob = (Run: Closed, options?: DBusObject.DispatchOptions) =>
  DBusObject.serve("/a", Job, { methods: { Run } }, options)

it.live.each(["concurrent", "serial"] as const)(
  "an interrupted %s service answers the calls in flight before it leaves",
  (dispatch) =>
    Effect.gen(function* () {
      const { connect, client } = yield* startSystemBus()
      const [up, gate] = [Deferred.makeUnsafe<DBusConnection.DBusConnection>(), Deferred.makeUnsafe<void>()]
      const service = yield* Effect.gen(function* () {
        const server = yield* connect
        yield* on(server)(serveJob(() => Deferred.await(gate), { drain: "1 minute", dispatch }))
        yield* Effect.andThen(Deferred.succeed(up, server), Effect.never)
      }).pipe(Effect.scoped, started)
      const server = yield* Deferred.await(up)
      const job = yield* proxyTo(server, client, Job)
      const calls = yield* Effect.tap(Effect.replicateEffect(started(job.call.Run()), 20), roundTrip(client))
      const stopping = yield* started(Fiber.interrupt(service))
      yield* Effect.replicateEffect(roundTrip(server), 2)
      expect((yield* Effect.flip(job.call.Run())).message).toBe("The object is shutting down")
      yield* Effect.andThen(Deferred.succeed(gate, undefined), Fiber.join(stopping))
      expect(yield* Fiber.joinAll(calls)).toHaveLength(20)
    })
)

it.effect("a drain has a deadline, which must be a duration", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    expect(yield* reasonOf(on(server)(serveJob(() => Effect.never, { drain: NaN })))).toBe("InvalidArgument")
    const [, unserve] = yield* closeable(on(server)(serveJob(() => Effect.never, { drain: "5 seconds" })))
    const call = yield* started(reasonOf((yield* proxyTo(server, client, Job)).call.Run()))
    const closing = yield* Effect.andThen(delivered(client, server), started(unserve))
    yield* Effect.andThen(TestClock.adjust("4 seconds"), delivered(server, client))
    expect(call.pollUnsafe()).toBeUndefined()
    yield* Effect.andThen(TestClock.adjust("1 second"), Fiber.join(closing))
    expect(yield* Fiber.join(call)).toBe("Failed")
  })
)

it.live("work that was put off follows the reply of a call that succeeded, and can close the object", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const [scope, closed] = [yield* Scope.fork(yield* Effect.scope), Deferred.makeUnsafe<void>()]
    let count = 0
    const Run: Closed = (_, { afterReply, object }) =>
      Effect.gen(function* () {
        yield* afterReply(object.emit.Done())
        yield* afterReply(Effect.andThen(Scope.close(scope, Exit.void), Deferred.succeed(closed, undefined)))
        if (count++ === 0) return yield* DBusError.make("Failed", "Not yet")
      })
    yield* on(server)(Scope.provide(serveJob(Run, { drain: "1 hour" }), scope))
    const job = yield* proxyTo(server, client, Job)
    const done = yield* reader(yield* job.subscribe.Done)
    const seen: Array<string> = []
    yield* client.addFilter((message) => (message.sender === server.uniqueName && seen.push(message.type), message))
    yield* Effect.all([Effect.flip(job.call.Run()), job.call.Run(), done, Deferred.await(closed)])
    expect(seen).toEqual(["error", "method_return", "signal"])
  })
)

const lending = Effect.map(Queue.unbounded<string>(), (returned) => {
  const Run: Closed = (_, { callerScope, sender }) =>
    Effect.flatMap(callerScope, (scope) => Scope.addFinalizer(scope, Queue.offer(returned, sender)))
  return { returned, Run }
})

it.live("a caller's scope closes when it leaves, if it has left already, and with the object", () =>
  Effect.gen(function* () {
    const { connect, server, client } = yield* startSystemBus()
    const [{ returned, Run }, gate] = [yield* lending, Deferred.makeUnsafe<void>()]
    const [, unserve] = yield* closeable(
      on(server)(serveJob((...given) => Effect.andThen(Deferred.await(gate), Run(...given))))
    )
    const [early, late] = [yield* connect, yield* connect]
    yield* (yield* proxyTo(server, early, Job)).call.Run({}, { noReply: true })
    const presence = yield* reader(yield* on(client)(DBusName.watch(early.uniqueName)))
    yield* Effect.all([presence, early.close, presence, Deferred.succeed(gate, undefined)])
    expect(yield* Queue.take(returned)).toBe(early.uniqueName)
    for (const caller of [late, client]) yield* (yield* proxyTo(server, caller, Job)).call.Run()
    expect(yield* Queue.size(returned)).toBe(0)
    expect(yield* Effect.andThen(late.close, Queue.takeAll(returned))).toEqual([late.uniqueName])
    expect(yield* Effect.andThen(unserve, Queue.clear(returned))).toEqual([client.uniqueName])
  })
)

it.live("a peer's scope closes when it disconnects", () =>
  Effect.gen(function* () {
    const { returned, Run } = yield* lending
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, serveJob(Run))
    const peer = yield* DBusConnection.connect(address, { peer: true })
    yield* peer.call({ path: "/a", member: "Run" })
    expect(yield* Queue.size(returned)).toBe(0)
    expect(yield* Effect.andThen(peer.close, Queue.take(returned))).toBe("")
  })
)

it.effect("a name is held for as long as there are calls, callers' scopes or other work", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    expect(yield* reasonOf(on(server)(DBusName.ownUntilIdle(Job.name, { idle: NaN })))).toBe("InvalidArgument")
    yield* on(server)(serveJob((yield* lending).Run))
    const [, finish] = yield* closeable(on(server)(DBusName.busy))
    const owning = yield* started(on(server)(DBusName.ownUntilIdle(Job.name, { idle: "10 seconds" })))
    const after = (seconds: number) =>
      Effect.all([
        roundTrip(server),
        TestClock.adjust(seconds * 1000),
        Effect.replicateEffect(roundTrip(server), 4)
      ]).pipe(Effect.map(() => owning.pollUnsafe() === undefined))
    expect(yield* after(60)).toBe(true)
    expect(yield* Effect.andThen(finish, after(9))).toBe(true)
    yield* client.call({ destination: Job.name, path: "/a", member: "Ping" })
    expect(yield* after(9)).toBe(true)
    yield* client.call({ destination: Job.name, path: "/a", member: "Run" })
    expect(yield* after(60)).toBe(true)
    expect(yield* Effect.andThen(client.close, after(9))).toBe(true)
    yield* Effect.andThen(TestClock.adjust("2 seconds"), Fiber.join(owning))
  }).pipe(captureLogs().provide)
)
