// peers: dbus-daemon
import { IOStream } from "@effect-gio/core"
import { DBusConnection, DBusError, DBusInterface, DBusObject, DBusServer, Variant } from "@effect-gio/dbus"
import { UnixSocket } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import {
  ConfigProvider,
  Deferred,
  Effect,
  Fiber,
  Option,
  Queue,
  Schedule,
  Stream,
  SubscriptionRef,
  Tracer
} from "effect"
import { rmSync } from "node:fs"
import { join } from "node:path"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { descriptorCount, eventually, start, temporaryFolder } from "../../../test/support/process.ts"
import { descriptorWith } from "./support/mirror.ts"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { captureLogs, closeable, type Connection, on, reasonOf, roundTrip, started } from "./support/world.ts"

const MIB = 1024 * 1024
const PROPERTIES = "org.freedesktop.DBus.Properties"
const signal = { path: "/a", interface: "a.b", member: "C" }

const Parrot = DBusInterface.make("org.example.Parrot", {
  methods: {
    Twice: { in: { text: "s" }, out: { text: "s" } },
    Refuse: { in: { text: "s" } },
    Open: { in: { count: "u" }, out: { files: "ah" } }
  },
  properties: { First: { type: "s", access: "readwrite" }, Second: { type: "s", access: "readwrite" } }
})

const serveParrot = Effect.gen(function* () {
  const bus = yield* startSystemBus()
  const properties = { First: yield* SubscriptionRef.make(""), Second: yield* SubscriptionRef.make("") }
  yield* on(bus.server)(
    DBusObject.serve("/a", Parrot, {
      methods: {
        Twice: ({ text }) => Effect.succeed(text + text),
        Refuse: ({ text }) => DBusError.make("InvalidArgs", `${text} is not ${text}`),
        Open: ({ count }) => Effect.replicateEffect(descriptorWith(""), count)
      },
      properties
    })
  )
  return { ...bus, parrot: yield* proxyTo(bus.server, bus.client, Parrot) }
})

it.live("an error repeats only the beginning of what a caller sent", () =>
  Effect.gen(function* () {
    const { server, client, parrot } = yield* serveParrot
    const long = "x".repeat(32 * MIB - 256)
    const call = { destination: server.uniqueName, path: "/a", interface: PROPERTIES, member: "Get", signature: "ss" }
    const errors = yield* Effect.all(
      [
        client.call<string>({ ...call, body: [long, "First"] }),
        client.call<string>({ ...call, body: [Parrot.name, long] }),
        client.call<string>({ ...call, path: `/${long.slice(16 * MIB)}`, body: ["", ""] }),
        parrot.call.Refuse({ text: long.slice(15 * MIB) })
      ].map((each: Effect.Effect<unknown, DBusError.DBusError | Error>) => Effect.flip(each))
    )
    expect(errors).toMatchObject(
      ["UnknownInterface", "UnknownProperty", "UnknownObject", "InvalidArgs"].map((_tag) => ({ reason: { _tag } }))
    )
    expect(Math.max(...errors.map(({ message }) => message.length))).toBeLessThan(70_000)
  })
)

it.live("a reply that the bus would refuse is an error for its caller alone", () =>
  Effect.gen(function* () {
    const { parrot } = yield* serveParrot
    const text = "x".repeat(17 * MIB)
    expect(yield* reasonOf(parrot.call.Twice({ text }))).toBe("LimitsExceeded")
    yield* Effect.all([parrot.set.First(text), parrot.set.Second(text)])
    expect(yield* reasonOf(parrot.getAll)).toBe("LimitsExceeded")
    expect(yield* reasonOf(parrot.call.Open({ count: 17 }))).toBe("LimitsExceeded")
    expect(yield* parrot.call.Open({ count: 16 })).toHaveLength(16)
  }).pipe(captureLogs().provide)
)

it.live("a burst of calls for large replies does not end the connection", () =>
  Effect.gen(function* () {
    const { server, client, child, kill } = yield* startSystemBus()
    const bytes = new Uint8Array(30 * MIB)
    const Store = DBusInterface.make("org.example.Store", { methods: { Read: { out: { bytes: "ay" } } } })
    const go = yield* Deferred.make<void>()
    yield* on(server)(DBusObject.serve("/a", Store, { methods: { Read: () => Effect.as(Deferred.await(go), bytes) } }))
    yield* Effect.replicateEffect(started((yield* proxyTo(server, client, Store)).call.Read()), 20)
    yield* delivered(client, server)
    const [errors, closed] = [new Array<string>(), yield* started(server.closed)]
    yield* server.addFilter((message) => (message.errorName && errors.push(message.errorName), message))
    child.kill("SIGSTOP")
    yield* Effect.andThen(Deferred.succeed(go, undefined), Effect.yieldNow)
    expect(errors).toEqual(Array.from({ length: 6 }, () => "org.freedesktop.DBus.Error.LimitsExceeded"))
    expect(closed.pollUnsafe()).toBeUndefined()
    yield* kill()
  }).pipe(Effect.scoped, captureLogs().provide)
)

it.live("a message may be exactly as large as the bus allows, and larger where the bus is known to allow it", () =>
  Effect.gen(function* () {
    const emit = (connection: Connection, size: number) =>
      // The header and the array's length take 76 bytes.
      Effect.andThen(
        connection.emit({ ...signal, signature: "ay", body: [new Uint8Array(size - 76)] }),
        roundTrip(connection)
      )
    const { client } = yield* startSystemBus()
    expect((yield* Effect.flip(emit(client, 32 * MIB + 1))).message).toContain("maxMessageBytes is 33554432")
    yield* emit(client, 32 * MIB)
    const { address } = yield* startDaemon({ config: '<limit name="max_message_size">100000000</limit>' })
    const env = { DBUS_SESSION_BUS_ADDRESS: address }
    const session = Effect.provide(
      DBusConnection.connect("session"),
      ConfigProvider.layer(ConfigProvider.fromEnv({ env }))
    )
    for (const open of [session, DBusConnection.connect(address, { maxMessageBytes: 40 * MIB })])
      yield* emit(yield* open, 33 * MIB)
    expect(yield* reasonOf(DBusConnection.connect(address, { maxMessageBytes: 0 }))).toBe("InvalidArgument")
  })
)

/** Two peers, between which the string "spoilt" stops being UTF-8. So whoever decodes it says so. */
const spoilingPeers = Effect.gen(function* () {
  const [[near, nearEnd], [far, farEnd]] = [yield* IOStream.pair(), yield* IOStream.pair()]
  const spoil = (chunk: Uint8Array) =>
    Buffer.from(Buffer.from(chunk).toString("latin1").replaceAll("spoilt", "spoil\xff"), "latin1")
  for (const [from, to] of [
    [nearEnd, farEnd],
    [farEnd, nearEnd]
  ] as const)
    yield* started(Stream.run(Stream.map(from.input.stream, spoil), to.output.sink))
  const server = DBusServer.accept(far, Effect.void, { anonymous: true })
  return yield* Effect.all([server, DBusConnection.fromStream(near, { peer: true })], { concurrency: 2 })
})

it.live("a large body is decoded only if it has a taker and the expected signature", () =>
  Effect.gen(function* () {
    const { lines, provide } = captureLogs()
    const [server, client] = yield* provide(spoilingPeers)
    const words = Array.from({ length: 500 }, () => "spoilt")
    const Words = DBusInterface.make("a.b", {
      methods: { Take: { in: { words: "as" } }, Other: { in: { count: "u" } }, Give: { out: { words: "as" } } },
      properties: { List: { type: "as", access: "readwrite" }, Text: { type: "s", access: "readwrite" } },
      signals: { Wanted: { words: "as" }, Count: { count: "u" } }
    })
    const methods = { Take: () => Effect.void, Other: () => Effect.void, Give: () => Effect.succeed(words) }
    const properties = {
      List: yield* SubscriptionRef.make<ReadonlyArray<string>>([]),
      Text: yield* SubscriptionRef.make("")
    }
    yield* on(server)(DBusObject.serve("/a", Words, { methods, properties }))
    const set = (name: string) => ({ member: "Set", signature: "ssv", body: ["a.b", name, Variant.make("as", words)] })
    for (const [fields, complaint] of [
      [{ member: "Take" }, "not UTF-8"],
      [{ member: "Other" }, "takes the signature"],
      [{ member: "None" }, "has no method"],
      [set("List"), "not UTF-8"],
      [set("Text"), 'is of type "s"'],
      [{ member: "Give", signature: "", body: [], replySignature: "as" }, "not UTF-8"],
      [{ member: "Give", signature: "", body: [], replySignature: "u" }, '"u" was expected']
    ] as const) {
      const error = yield* Effect.flip(client.call<string>({ path: "/a", signature: "as", body: [words], ...fields }))
      expect(error.message).toContain(complaint)
    }

    const { subscribe } = yield* proxyTo(client, server, Words, { name: undefined })
    yield* Effect.all([subscribe.Wanted, subscribe.Count])
    for (const member of ["Wanted", "Count", "Unheard"])
      yield* client.emit({ ...signal, member, signature: "as", body: [words] })
    yield* client.call({ path: "/", member: "Ping" })
    expect(lines).toEqual([expect.stringMatching(/Wanted.*not UTF-8/), expect.stringMatching(/Count.*"as", not "u"/)])
  })
)

it.live("a large signal still reaches a rule that matches a later argument", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const signals = yield* client.subscribe({ args: { 0: "first", 2: "last" } })
    const body = ["first", new Uint8Array(10_000), "last"] as const
    yield* server.emit({ ...signal, signature: "says", body })
    expect(Option.getOrThrow(yield* Stream.runHead(signals)).body).toEqual(body)
  })
)

it.live("a service with a small heap survives bodies that it wants, however many and however they grow", () =>
  Effect.gen(function* () {
    const { address, client } = yield* startSystemBus()
    const program = join(import.meta.dirname, "support/smallHeap.ts")
    const service = yield* start(process.execPath, ["--max-old-space-size=256", program, address])
    const [destination] = yield* service.waitFor(/:1\.\d+/)
    const message = (count: number) =>
      ({
        destination,
        path: "/a",
        signature: "aay",
        body: [Array.from<Uint8Array>({ length: count }).fill(new Uint8Array())]
      }) as const
    const take = (count: number) => client.call({ ...message(count), member: "Take" })
    yield* client.emit({ ...message(1_500_000), interface: "a.b", member: "Wanted" })
    expect((yield* Effect.flip(take(500_000))).message).toContain("MiB of memory")
    const calls = yield* Effect.replicateEffect(started(reasonOf(take(200_000))), 8)
    expect(yield* Fiber.join(calls.at(-1)!)).toBe("LimitsExceeded")
  })
)

const Jobs = DBusInterface.make("org.example.Jobs", { methods: { Wait: { in: { data: "ay" } }, Count: {} } })

const serveJobs = Effect.fnUntraced(function* (options: DBusObject.DispatchOptions, onStop = Effect.void) {
  const bus = yield* startSystemBus()
  const [state, done] = [{ started: 0, stopped: 0, ended: 0 }, yield* Deferred.make<void>()]
  const Wait = () =>
    Effect.suspend(() => (state.started++, Deferred.await(done))).pipe(
      Effect.map(() => void (state.ended += 1)),
      Effect.onInterrupt(() => Effect.map(onStop, () => state.stopped++))
    )
  yield* on(bus.server)(DBusObject.serve("/a", Jobs, { methods: { Wait, Count: () => Effect.void } }, options))
  const wait = Effect.fnUntraced(function* (caller: Connection, count: number, bytes = 0) {
    const { call } = yield* proxyTo(bus.server, caller, Jobs)
    const calls = yield* Effect.replicateEffect(started(call.Wait({ data: new Uint8Array(bytes) })), count)
    return yield* Effect.as(delivered(caller, bus.server), calls)
  })
  const visit = Effect.scoped(Effect.flatMap(bus.connect, (caller) => wait(caller, 1)))
  const finish = Deferred.succeed(done, undefined)
  return { ...bus, state, wait, visit, finish, count: (yield* proxyTo(bus.server, bus.client, Jobs)).call.Count() }
})

it.live.each([
  ["at once", Effect.void],
  ["slowly", Effect.yieldNow]
] as const)(
  "at the limit only as many handlers of departed callers give way as need to, if they stop %s",
  ([, onStop]) =>
    Effect.gen(function* () {
      const { state, wait, visit, count, finish, connect } = yield* serveJobs({ maxCalls: 4 }, onStop)
      const staying = yield* wait(yield* connect, 1)
      yield* Effect.replicateEffect(visit, 3)
      expect(state).toEqual({ started: 4, stopped: 0, ended: 0 })
      yield* Effect.all([count, finish, Fiber.joinAll(staying)])
      expect(state).toEqual({ started: 4, stopped: 1, ended: 3 })
    })
)

it.live("the serial calls of departed callers give way too", () =>
  Effect.gen(function* () {
    const { state, wait, visit, count, finish, connect, client, server } = yield* serveJobs({
      maxCalls: 3,
      dispatch: "serial"
    })
    yield* Effect.andThen(wait(yield* connect, 1), Effect.replicateEffect(visit, 2))
    const counting = yield* started(count)
    yield* Effect.all([delivered(client, server), roundTrip(server), finish, Fiber.join(counting)])
    expect(state).toEqual({ started: 2, stopped: 0, ended: 2 })
  })
)

it.live("callers that are still there keep their room", () =>
  Effect.gen(function* () {
    const { state, wait, count, connect } = yield* serveJobs({ maxCalls: 2 })
    yield* Effect.replicateEffect(
      Effect.flatMap(connect, (caller) => wait(caller, 1)),
      2
    )
    expect([yield* reasonOf(count), state.stopped]).toEqual(["LimitsExceeded", 0])
  })
)

it.live.each([
  [{ maxCalls: 20 }, 0, 15],
  [{ maxBytes: 100_000 }, 70_000, 2]
] as const)("one sender cannot take all of %j", ([options, bytes, admitted]) =>
  Effect.gen(function* () {
    const { state, wait, count, connect } = yield* serveJobs(options)
    const calls = yield* wait(yield* connect, 30, bytes)
    expect([yield* reasonOf(Fiber.join(calls.at(-1)!)), state.started]).toEqual(["LimitsExceeded", admitted])
    yield* count
  })
)

it.live("calls in progress hold only so many descriptors", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    const Keeper = DBusInterface.make("org.example.Keeper", { methods: { Keep: { in: { files: "ah" } } } })
    yield* on(server)(DBusObject.serve("/a", Keeper, { methods: { Keep: () => Effect.never } }, { maxBytes: 4 * MIB }))
    const [{ call }, files] = [
      yield* proxyTo(server, client, Keeper),
      yield* Effect.replicateEffect(descriptorWith(""), 8)
    ]
    const before = descriptorCount()
    const calls = yield* Effect.replicateEffect(started(reasonOf(call.Keep({ files }))), 12)
    expect(yield* Fiber.join(calls.at(-1)!)).toBe("LimitsExceeded")
    expect(descriptorCount() - before).toBe(48)
  })
)

it.live.each(["concurrent", "serial"] as const)(
  "a connection comes back though its address has a guid, and a %s call from before gets nobody's credentials",
  (dispatch) =>
    Effect.gen(function* () {
      const path = join(yield* temporaryFolder, "bus")
      const { address, client, kill } = yield* startSystemBus(128, `unix:path=${path}`)
      const server = yield* DBusConnection.connect(address, { reconnect: Schedule.spaced("5 millis") })
      const [restarted, told] = [yield* Deferred.make<void>(), yield* Queue.make<unknown>()]
      const Count = (_: unknown, { credentials }: DBusObject.Invocation) =>
        Effect.andThen(Deferred.await(restarted), reasonOf(credentials)).pipe(
          Effect.exit,
          Effect.map((exit) => void Queue.offerUnsafe(told, exit))
        )
      yield* on(server)(DBusObject.serve("/a", Jobs, { methods: { Count, Wait: () => Effect.void } }, { dispatch }))
      yield* Effect.replicateEffect(started((yield* proxyTo(server, client, Jobs)).call.Count()), 2)
      yield* Effect.andThen(delivered(client, server), kill())
      rmSync(path, { force: true })
      yield* startSystemBus(128, `unix:path=${path}`)
      yield* eventually(Effect.isSuccess(roundTrip(server)))
      yield* Deferred.succeed(restarted, undefined)
      expect(yield* Queue.takeN(told, 2)).toMatchObject([{ value: "Closed" }, { value: "Closed" }])
    }).pipe(captureLogs().provide)
)

const openRaw = (address: string) => UnixSocket.connect({ path: /path=([^,]+)/.exec(address)![1]! })

it.live.each([
  ["say nothing", ""],
  ["stop half way", "\0AUTH\r\n"]
])("peers that %s keep nobody out, and the oldest of too many is disconnected", ([, text]) =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, Effect.void, {
      maxHandshakes: 4
    })
    const open = Effect.tap(openRaw(address), ({ output }) => output.write(text!))
    const [oldest] = yield* Effect.replicateEffect(open, 40)
    yield* DBusConnection.connect(address, { peer: true, timeout: "20 seconds" })
    yield* Effect.timeout(Effect.ignore(oldest!.input.readAll()), "5 seconds")
  })
)

it.live("a peer that has lost its place can still finish its handshake", () =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, Effect.void, {
      maxHandshakes: 1
    })
    const [{ input, output }] = yield* closeable(openRaw(address))
    yield* DBusConnection.connect(address, { peer: true })
    yield* Effect.all([output.write("\0AUTH EXTERNAL\r\nDATA\r\n"), input.readLine()])
    expect(Option.getOrThrow(yield* input.readLine())).toMatch(/^OK /)
  })
)

it.live.each([true, false])(
  "each call, and each reading of a property, starts its own trace (a tracer: %s)",
  (isTraced) =>
    Effect.gen(function* () {
      const { server, client } = yield* startSystemBus()
      const spans: Array<Tracer.Span> = []
      const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]! })
      const Traced = DBusInterface.make("a.b", {
        methods: { Id: { out: { id: "s" } } },
        properties: { Id: { type: "s", access: "read" } }
      })
      const id = Effect.withSpan(Effect.orDie(Effect.map(Effect.currentSpan, (span) => span.traceId)), "work")
      const ids = yield* Effect.gen(function* () {
        const serving = DBusObject.serve("/a", Traced, { methods: { Id: () => id }, properties: { Id: { get: id } } })
        const startUp = yield* Effect.withSpan(Effect.andThen(on(server)(serving), id), "start-up")
        const { call, get } = yield* proxyTo(server, client, Traced)
        return [startUp, ...(yield* Effect.all([call.Id(), call.Id(), get.Id, get.Id]))]
      }).pipe(Effect.withTracer(isTraced ? tracer : Tracer.nativeTracer))
      expect(new Set(ids).size).toBe(5)
      const names = isTraced ? ["a.b/Id", "a.b/Id", `${PROPERTIES}/Get`, `${PROPERTIES}/Get`] : []
      for (const kind of ["client", "server"])
        expect(spans.filter((span) => span.kind === kind).map(({ name }) => name)).toEqual(names)
      expect(spans.filter(({ kind }) => kind === "server").map(({ traceId }) => traceId)).toEqual(
        isTraced ? ids.slice(1) : []
      )
    })
)
