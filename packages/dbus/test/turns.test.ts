// peers: dbus-daemon
import { DBusConnection, DBusInterface, DBusObject, type DBusTransport } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Latch, Queue } from "effect"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { closeable, on, reasonOf, roundTrip, started } from "./support/world.ts"

const Worker = DBusInterface.make("org.example.Worker", { methods: { Work: { in: { index: "u" } } } })
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index)

/** Each call is answered when the test says so. */
const setUp = Effect.fnUntraced(function* (replies?: number) {
  const bus = yield* startSystemBus(replies)
  const [arrived, permits] = [yield* Queue.make<number>(), yield* Queue.make<number>()]
  const Work = ({ index }: { index: number }) =>
    Effect.andThen(Queue.offer(arrived, index), Effect.asVoid(Queue.take(permits)))
  yield* on(bus.server)(DBusObject.serve("/a", Worker, { methods: { Work } }))
  const { call } = yield* proxyTo(bus.server, bus.client, Worker)
  const begin = (count: number) => Effect.forEach(upTo(count), (index) => started(call.Work({ index })))
  const answer = (count: number) => Queue.offerAll(permits, upTo(count))
  return { ...bus, call, arrived, begin, answer }
})

it.live.each([128, 10, 200])("calls past a limit of %i pending replies wait their turn, in order", (limit) =>
  Effect.gen(function* () {
    const { client, server, arrived, begin, answer } = yield* setUp(limit)
    const calls = yield* begin(400)
    expect(yield* Queue.takeN(arrived, limit)).toEqual(upTo(limit))
    yield* delivered(client, server)
    expect(yield* Queue.size(arrived)).toBe(0)
    yield* Effect.andThen(answer(400), Fiber.joinAll(calls))
    expect(yield* Queue.takeAll(arrived)).toEqual(upTo(400).slice(limit))
  })
)

it.live("calls keep their order while replies make room all the time", () =>
  Effect.gen(function* () {
    const { arrived, begin, answer } = yield* setUp()
    yield* answer(2000)
    yield* Fiber.joinAll(yield* begin(2000))
    expect(yield* Queue.takeAll(arrived)).toEqual(upTo(2000))
  })
)

it.live("a bus that allows more gets them all at once", () =>
  Effect.gen(function* () {
    const { arrived, begin } = yield* setUp(50_000)
    yield* begin(500)
    expect(yield* Queue.takeN(arrived, 500)).toEqual(upTo(500))
  })
)

it.live(
  "a call that was given up keeps its place until its reply, and one that waits can time out or be withdrawn",
  () =>
    Effect.gen(function* () {
      const { client, call, arrived, begin, answer } = yield* setUp()
      yield* Effect.andThen(Fiber.interruptAll(yield* begin(128)), Queue.takeN(arrived, 128))
      const late = yield* Effect.flip(call.Work({ index: 1 }, { timeout: "100 millis" }))
      expect(late).toMatchObject({ reason: { _tag: "TimedOut" }, message: expect.stringContaining("was not sent") })
      yield* Fiber.interrupt(yield* started(call.Work({ index: 2 })))
      const rest = [yield* started(call.Work({ index: 3 })), yield* started(call.Work({ index: 4 }, { noReply: true }))]
      // The bus itself is still answered.
      yield* roundTrip(client)
      yield* Effect.andThen(answer(130), Fiber.joinAll(rest))
      expect(yield* Queue.takeN(arrived, 2)).toEqual([3, 4])
    })
)

it.live("calls that wait fail when the bus is lost", () =>
  Effect.gen(function* () {
    const { call, arrived, begin, kill } = yield* setUp()
    const calls = [...(yield* begin(140)), yield* started(call.Work({ index: 0 }, { noReply: true }))]
    yield* Effect.andThen(Queue.takeN(arrived, 128), kill())
    expect(new Set(yield* Effect.forEach(calls, (each) => reasonOf(Fiber.join(each))))).toEqual(new Set(["Closed"]))
  })
)

it.live("senders that wait for room go in order, and each looks for it about once", () =>
  Effect.gen(function* () {
    const sent: Array<unknown> = []
    const isFlowing = Latch.makeUnsafe()
    let [serial, queued, looks] = [0, 0, 0]
    const transport: DBusTransport.DBusTransport = {
      name: "a link with room for four",
      nextSerial: () => ++serial,
      send: ({ body }) => void (queued++, sent.push(body[0])),
      isCongested: () => (looks++, queued >= 4),
      flush: Effect.map(Effect.andThen(isFlowing.await, Effect.yieldNow), () => void (queued = 0)),
      run: () => Effect.never
    }
    const [connection, close] = yield* closeable(
      DBusConnection.fromTransport(Effect.succeed(transport), { peer: true })
    )
    const emit = (index: number) =>
      connection.emit({ path: "/", interface: "a.b", member: "C", signature: "u", body: [index] })
    const senders = yield* Effect.forEach(upTo(1000), (index) => started(emit(index)))
    yield* Fiber.interrupt(senders.splice(500, 1)[0]!)
    yield* Effect.all([isFlowing.open, Fiber.joinAll(senders), close])
    expect(sent).toEqual(upTo(1000).toSpliced(500, 1))
    expect(looks).toBeLessThan(2000)
  })
)
