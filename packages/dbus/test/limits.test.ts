import { IOStream } from "@effect-gio/core"
import {
  DBusConnection,
  DBusInterface,
  DBusMessage,
  DBusMonitor,
  DBusObject,
  DBusObjectManager,
  DBusProxy,
  DBusServer,
  MemoryBus
} from "@effect-gio/dbus"
import { UnixSocket } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Option, Result, type Scope, Stream } from "effect"
import { readdirSync } from "node:fs"
import { descriptorCount, temporaryFolder } from "../../../test/support/process.ts"
import { descriptorWith, Mirror, mirrorAt, serveMirror, textOf } from "./support/mirror.ts"
import { at, bakerOn, closeable, on, reader, reasonOf, roundTrip, started, twoConnections } from "./support/world.ts"

const signal = { path: "/a", interface: "a.b", member: "C" }
const Store = DBusInterface.make("org.example.Store", { methods: { Put: { in: { data: "ay" } } } })
const block = (first: number) => new Uint8Array(100_000).fill(first)

it.live("a duration or a count that cannot be used is refused where it is given", () =>
  Effect.gen(function* () {
    const bus = yield* MemoryBus.make()
    const connection = yield* bus.connect()
    const [[stream], folder] = [yield* IOStream.pair(), yield* temporaryFolder]
    const address = `unix:dir=${folder}`
    const store = { methods: { Put: () => Effect.void } }
    const attempts: Array<Effect.Effect<unknown, unknown, Scope.Scope | DBusConnection.DBusConnection>> = []
    for (const timeout of ["1e3 seconds", NaN] as const) {
      attempts.push(
        bus.connect({ timeout }),
        connection.call({ ...signal, destination: at.name }, { timeout }),
        connection.request({ ...signal, type: "method_call" }, { timeout }),
        bakerOn(connection, { timeout }),
        Effect.flatMap(bakerOn(connection), (baker) => baker.set.Heat(1, { timeout })),
        DBusObjectManager.view({ ...at, timeout }),
        DBusServer.listen(address, Effect.void, { handshakeTimeout: timeout }),
        DBusServer.accept(stream, Effect.void, { handshakeTimeout: timeout })
      )
    }
    for (const count of [NaN, 0, 1.5]) {
      for (const signals of [{ capacity: count }, { maxBytes: count }]) {
        attempts.push(
          connection.subscribe(signal, signals),
          bakerOn(connection, { signals }),
          DBusObjectManager.view({ ...at, signals }),
          DBusMonitor.watch(Effect.die("it connected"), signals)
        )
      }
      for (const options of [{ maxCalls: count }, { maxBytes: count }]) {
        attempts.push(
          DBusObject.serve("/", Store, store, options),
          DBusObject.serveSubtree(
            "/",
            Store,
            { children: Effect.succeed([]), lookup: () => Effect.succeed(store) },
            options
          )
        )
      }
      for (const options of [{ maxConnections: count }, { maxHandshakes: count }])
        attempts.push(DBusServer.listen(address, Effect.void, options), bus.listen(address, options))
    }
    for (const attempt of attempts) expect(yield* reasonOf(on(connection)(attempt))).toBe("InvalidArgument")
    expect(readdirSync(folder)).toEqual([])
  })
)

it.live("a subscriber's queue is bounded in bytes, and reading makes room", () =>
  Effect.gen(function* () {
    const [sender, receiver] = yield* twoConnections
    const subscribe = (overflow?: "dropOldest" | "dropNewest") =>
      receiver
        .subscribe(signal, { maxBytes: 150_000, overflow })
        .pipe(
          Effect.flatMap(reader),
          Effect.map(Effect.map(({ body }: DBusMessage.Message) => (body[0] as Uint8Array)[0]))
        )
    const send = (...firsts: Array<number>) =>
      Effect.all([
        ...firsts.map((first) => sender.emit({ ...signal, signature: "ay", body: [block(first)] })),
        roundTrip(sender),
        roundTrip(receiver)
      ])
    const [strict, latest, earliest] = yield* Effect.all([
      subscribe(),
      subscribe("dropOldest"),
      subscribe("dropNewest")
    ])
    yield* send(1, 2, 3, 4)
    expect(yield* Effect.all([strict, strict, reasonOf(strict)])).toEqual([1, 2, "LimitExceeded"])
    expect(yield* Effect.all([latest, latest, earliest, earliest])).toEqual([3, 4, 1, 2])
    yield* send(5, 6)
    expect(yield* Effect.all([latest, latest, earliest, earliest])).toEqual([5, 6, 5, 6])
  })
)

it.live("values count for the memory that they take, however small they are on the wire", () =>
  Effect.gen(function* () {
    const [sender, receiver] = yield* twoConnections
    const signals = yield* receiver.subscribe(signal, { maxBytes: 100_000 })
    const body = [Array.from({ length: 1000 }, () => new Uint8Array())] as const
    yield* Effect.replicateEffect(sender.emit({ ...signal, signature: "aay", body }), 2)
    yield* Effect.andThen(roundTrip(sender), roundTrip(receiver))
    expect(yield* reasonOf(Stream.runDrain(Stream.take(signals, 2)))).toBe("LimitExceeded")
  })
)

it.live.each(["concurrent", "serial"] as const)("%s calls in progress are bounded in bytes", (dispatch) =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    let gate = Deferred.makeUnsafe<void>()
    const methods = { Put: () => Deferred.await(gate) }
    yield* on(server)(DBusObject.serve("/a", Store, { methods }, { dispatch, maxBytes: 150_000 }))
    const store = yield* on(client)(DBusProxy.make(Store, { name: server.uniqueName, path: "/a" }))
    const put = store.call.Put({ data: block(0) })
    for (let round = 0; round < 2; round++, gate = Deferred.makeUnsafe()) {
      const admitted = yield* Effect.replicateEffect(started(put), 2)
      expect(yield* reasonOf(put)).toBe("LimitsExceeded")
      yield* Effect.andThen(Deferred.succeed(gate, undefined), Fiber.joinAll(admitted))
    }
  })
)

const openRaw = (address: string) => UnixSocket.connect({ path: /path=([^,]+)/.exec(address)![1]! })

/** It has had an answer, so the server is attending to it. */
const openIdle = (address: string) =>
  Effect.tap(openRaw(address), ({ input, output }) => Effect.andThen(output.write("\0AUTH\r\n"), input.readLine()))

it.live.each([
  ["64 are in their handshake", {}, 64, openIdle],
  ["maxConnections are there", { maxConnections: 2 }, 2, (to: string) => DBusConnection.connect(to, { peer: true })]
] as const)("a peer waits while %s, and gets in when one leaves", ([, options, count, open]) =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, Effect.void, options)
    const occupy: Effect.Effect<unknown, unknown, Scope.Scope> = open(address)
    yield* Effect.replicateEffect(occupy, count - 1)
    const [, leave] = yield* closeable(occupy)
    expect(yield* reasonOf(DBusConnection.connect(address, { peer: true, timeout: "200 millis" }))).toBe("TimedOut")
    const waiting = yield* started(DBusConnection.connect(address, { peer: true }))
    yield* Effect.andThen(leave, Fiber.join(waiting))
  })
)

it.live("peers that are in do not count as handshakes", () =>
  Effect.gen(function* () {
    const bus = yield* MemoryBus.make()
    const { address } = yield* bus.listen(`unix:dir=${yield* temporaryFolder}`, { maxHandshakes: 1 })
    const peers = yield* Effect.replicateEffect(DBusConnection.connect(address), 5, { concurrency: 5 })
    expect(new Set(peers.map(({ uniqueName }) => uniqueName)).size).toBe(5)
  })
)

it.live.each([
  ["its first byte", "\0"],
  ["part of a line", "\0AU"],
  ["a line", "\0AUTH EXTERNAL\r\n"]
])("a peer that sends descriptors with %s of its handshake is turned away, and none stays open", ([, text]) =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, Effect.void)
    const source = yield* descriptorWith("")
    yield* Effect.scoped(DBusConnection.connect(address, { peer: true }))
    const staying = yield* openIdle(address)
    const before = descriptorCount()
    yield* Effect.gen(function* () {
      const socket = yield* openRaw(address)
      yield* socket.sendWithDescriptors(Buffer.from(text!), [source, source, source])
      expect(yield* Effect.orElseSucceed(socket.input.readLine(), Option.none)).toEqual(Option.none())
    }).pipe(Effect.scoped)
    yield* Effect.andThen(staying.output.write("AUTH\r\n"), staying.input.readLine())
    expect(descriptorCount()).toBeLessThanOrEqual(before)
  })
)

it.live("the descriptors of a first message that comes in one read with BEGIN are kept", () =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, serveMirror)
    const [socket, source] = [yield* openRaw(address), yield* descriptorWith("first")]
    yield* socket.output.write("\0AUTH EXTERNAL\r\nDATA\r\nNEGOTIATE_UNIX_FD\r\n")
    yield* Effect.replicateEffect(socket.input.readLine(), 3)
    const call = { path: mirrorAt.path, interface: Mirror.name, member: "Relay", signature: "h", body: [source] }
    const bytes = Result.getOrThrow(DBusMessage.encode({ ...call, type: "method_call", serial: 1 }))
    yield* socket.sendWithDescriptors(Buffer.concat([Buffer.from("BEGIN\r\n"), bytes]), [source])
    yield* socket.input.read()
    const [shouted] = socket.takeDescriptors(1)
    expect(textOf(shouted!)).toBe("FIRST")
    yield* shouted!.close
  })
)
