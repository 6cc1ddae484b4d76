// peers: dbus-daemon
import { IOError } from "@effect-gio/core"
import {
  DBusConnection,
  DBusInterface,
  DBusMessage,
  DBusObject,
  DBusObjectManager,
  DBusProxy,
  DBusServer
} from "@effect-gio/dbus"
import { expect, it, vi } from "@effect/vitest"
import { Effect, Exit, Fiber, Option, Result, Schedule, Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { descriptorCount, temporaryFolder } from "../../../test/support/process.ts"
import { loopback } from "./support/loopback.ts"
import { descriptorWith } from "./support/mirror.ts"
import {
  at,
  Baker,
  bakerOn,
  captureLogs,
  on,
  ownBaker,
  reader,
  reasonOf,
  roundTrip,
  serveBaker,
  started,
  twoConnections
} from "./support/world.ts"

const signal = { path: "/a", interface: "a.b", member: "C" }

it.live("a server that closes a connection delivers all that it had sent", () =>
  Effect.gen(function* () {
    const bytes = new Uint8Array(4 * 1024 * 1024)
    const setUp = Effect.gen(function* () {
      const connection = yield* DBusConnection.DBusConnection
      yield* yield* reader(yield* connection.subscribe({}))
      yield* connection.emit({ ...signal, signature: "ay", body: [bytes] })
      yield* connection.close
    })
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, setUp)
    const client = yield* DBusConnection.connect(address, { peer: true })
    const next = yield* reader(yield* client.subscribe({}))
    yield* client.emit(signal)
    expect((yield* next).body[0]).toHaveLength(bytes.length)
  })
)

it.live("closing twice at once cuts nothing short", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const [sender, receiver] = [yield* DBusConnection.connect(address), yield* DBusConnection.connect(address)]
    const next = yield* reader(yield* receiver.subscribe(signal))
    yield* sender.emit({ ...signal, signature: "ay", body: [new Uint8Array(4_000_000)] })
    yield* Effect.all([sender.close, sender.close], { concurrency: 2 })
    expect((yield* next).body[0]).toHaveLength(4_000_000)
  })
)

it.live("a keyring that belongs to another user proves nothing", () =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen("tcp:host=127.0.0.1", serveBaker())
    const other = process.geteuid!() + 1
    yield* Effect.acquireRelease(
      Effect.sync(() => vi.spyOn(process, "geteuid").mockReturnValue(other)),
      (spy) => Effect.sync(() => spy.mockRestore())
    )
    expect(yield* reasonOf(DBusConnection.connect(address, { peer: true }))).toBe("PermissionDenied")
  }).pipe(captureLogs().provide)
)

it.effect("a proxy's timeout also holds for its cache and its changes", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    yield* on(server)(ownBaker())
    const calls = yield* reader(yield* client.subscribe(signal))
    yield* server.addFilter((message) => {
      if (message.type !== "method_call" || message.path !== at.path) return message
      Effect.runFork(server.emit(signal))
      return undefined
    })
    const making = yield* started(bakerOn(client, { cache: true, timeout: "1 second" }))
    yield* Effect.andThen(calls, TestClock.adjust("1 second"))
    const following = yield* started(Stream.runDrain((yield* Fiber.join(making)).changes.Baked))
    yield* Effect.andThen(calls, TestClock.adjust("1 second"))
    expect(yield* reasonOf(Fiber.join(following))).toBe("TimedOut")
  })
)

it.live("the changes of a view fail when its connection has ended already", () =>
  Effect.gen(function* () {
    const [client] = yield* twoConnections
    const view = yield* on(client)(DBusObjectManager.view(at))
    yield* client.close
    expect(yield* reasonOf(Stream.runDrain(view.changes(Baker)))).toBe("Closed")
  })
)

it.live.each(["fail", "dropNewest", "dropOldest"] as const)(
  "signals that overflow (%s) keep no descriptors open",
  (overflow) =>
    Effect.gen(function* () {
      const [sender, receiver] = yield* twoConnections
      const descriptor = yield* descriptorWith("x")
      yield* receiver.subscribe(signal, { capacity: 1, overflow })
      const before = descriptorCount()
      for (let count = 0; count < 20; count++) yield* sender.emit({ ...signal, signature: "h", body: [descriptor] })
      yield* Effect.andThen(roundTrip(sender), roundTrip(receiver))
      expect(descriptorCount() - before).toBe(1)
    })
)

it.live("a bus answers a call that has no destination itself", () =>
  Effect.gen(function* () {
    const real = yield* DBusConnection.connect((yield* startDaemon()).address)
    for (const connection of [real, (yield* twoConnections)[0]]) {
      expect(yield* connection.call({ path: "/", interface: "org.freedesktop.DBus.Peer", member: "Ping" })).toEqual([])
    }
  })
)

it("a message cannot fill the heap with containers", () => {
  const body = [Array.from({ length: 2 ** 17 }).fill(Array.from({ length: 31 }).reduce((inner) => [inner], [0]))]
  const message = {
    ...signal,
    type: "signal",
    serial: 1,
    signature: `a${"(".repeat(32)}y${")".repeat(32)}`,
    body
  } as const
  const decoded = DBusMessage.decode(Result.getOrThrow(DBusMessage.encode(message)))
  expect(Result.isFailure(decoded) && decoded.failure.reason._tag).toBe("MessageTooLarge")
})

it.live("a handler can unserve its own object from a fiber that it waits for", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const Item = DBusInterface.make("org.example.Item", { methods: { Delete: {} } })
    const scope = yield* Scope.fork(yield* Effect.scope)
    const unserve = Effect.raceFirst(Effect.andThen(Effect.yieldNow, Scope.close(scope, Exit.void)), Effect.never)
    yield* on(server)(Scope.provide(DBusObject.serve("/a", Item, { methods: { Delete: () => unserve } }), scope))
    const item = yield* on(client)(DBusProxy.make(Item, { name: server.uniqueName, path: "/a" }))
    yield* item.call.Delete()
    expect(yield* reasonOf(item.call.Delete())).toBe("UnknownObject")
  })
)

it.live("a backend of the user's own carries calls, and is opened again for a reconnection", () =>
  Effect.gen(function* () {
    let attempts = 0
    const refused = IOError.make("ConnectionRefused", { operation: "open", target: "a loop", description: "not yet" })
    const open = Effect.suspend(() => (attempts++ === 0 ? Effect.fail(refused) : loopback))
    const connection = yield* DBusConnection.fromTransport(open, { peer: true, reconnect: Schedule.recurs(1) })
    yield* on(connection)(serveBaker(4))
    const baker = yield* bakerOn(connection, { name: undefined })
    expect([yield* Stream.runHead(baker.changes.Baked), attempts]).toEqual([Option.some(4), 2])
  }).pipe(captureLogs().provide)
)
