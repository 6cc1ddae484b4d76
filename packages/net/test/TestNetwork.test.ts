import { streamContract } from "@effect-gio/core/testing"
import { Dialer, Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { TestNetwork } from "@effect-gio/net/testing"
import { describe, expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber, Schedule, type Scope } from "effect"
import { NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { descriptorCount } from "../../../test/support/process.ts"
import { anyAddress, connectionContract, yielding } from "./support/connectionContract.ts"
import { ask, ping, reasonOf, shout, startEcho, text } from "./support/talk.ts"

describe.each(["TCP", "Unix"])("%s in memory", (family) => {
  const pair = Effect.suspend(() => SocketListener.listen(anyAddress(family))).pipe(
    Effect.flatMap(({ address, accept }) => Effect.all([SocketClient.connect(address), accept]))
  )
  for (const { name, run } of streamContract(pair, { abortIsVisible: family === "TCP" })) {
    it.live(name, () => Effect.provide(run, TestNetwork.layer()))
    it.live(`${name}, with fibers yielding at every step`, () => Effect.provide(yielding(run), TestNetwork.layer()))
  }
  describe.each(["client", "server"])("as the %s", (end) => connectionContract({ driver: "memory", family, end }))
})

const hosts = { "db.test": ["10.0.0.1"], "two.test": ["10.0.0.1", "10.0.0.2"] }

const test = <E>(
  name: string,
  body: () => Generator<Effect.Effect<any, E, TestNetwork | Resolver.Resolver | Scope.Scope>, void>
) => it.effect(name, () => Effect.gen(body).pipe(Effect.scoped, Effect.provide(TestNetwork.layer({ hosts }))))

/** Its result, and how many milliseconds of the test's clock it took, after one step of the clock. */
const timed = Effect.fnUntraced(function* <A, E, R>(effect: Effect.Effect<A, E, R>) {
  const start = yield* Clock.currentTimeMillis
  const fiber = yield* Effect.forkChild(Effect.all([effect, Effect.map(Clock.currentTimeMillis, (now) => now - start)]))
  yield* TestClock.adjust("1 hour")
  return yield* Fiber.join(fiber)
})

test("a server and its client use any address, and no descriptor", function* () {
  const before = descriptorCount()
  const listener = yield* SocketListener.listen("db.test:5432")
  yield* SocketService.serve(listener, shout)
  const connection = yield* SocketClient.connectToHost("db.test", 5432)
  expect(NetAddress.formatSocketAddress(connection.remoteAddress)).toBe("10.0.0.1:5432")
  expect([yield* ask(Effect.succeed(connection)), descriptorCount()]).toEqual(["HELLO", before])
  expect(yield* reasonOf(SocketListener.listen("0.0.0.0:5432"))).toBe("AddressInUse")
  expect(yield* reasonOf(SocketClient.connectToHost("db.test", 1))).toBe("ConnectionRefused")
  expect(yield* reasonOf(Resolver.lookupByName("example.org"))).toBe("NotFound")
})

test("a lookup, a connect and an exchange each take a round trip of the test's clock", function* () {
  yield* startEcho("10.0.0.1:7")
  yield* (yield* TestNetwork).setLatency("10 seconds")
  expect((yield* timed(Resolver.lookupByName("db.test")))[1]).toBe(20_000)
  const [{ input, output }, connecting] = yield* timed(SocketClient.connect("10.0.0.1:7"))
  const [answer, trip] = yield* timed(Effect.andThen(output.write("ping"), input.readExactly(4)))
  expect([connecting, trip, text(answer)]).toEqual([20_000, 20_000, "ping"])
  yield* (yield* TestNetwork).setLatency(0)
})

test("a partition stalls connects and bytes until it heals", function* () {
  const network = yield* TestNetwork
  yield* startEcho("10.0.0.1:7")
  const { input, output } = yield* SocketClient.connectToHost("db.test", 7)
  yield* network.partition("db.test")
  yield* output.write("held")
  expect(yield* timed(reasonOf(SocketClient.connect("10.0.0.1:7", { timeout: "5 seconds" })))).toEqual([
    "TimedOut",
    5000
  ])
  expect(yield* timed(reasonOf(SocketClient.connect("10.0.0.1:7")))).toEqual(["TimedOut", 127_000])
  expect((yield* timed(Effect.timeoutOption(input.read(), "1 minute")))[0]._tag).toBe("None")
  yield* network.heal("db.test")
  expect(text(yield* input.readExactly(4))).toBe("held")
})

test("Happy Eyeballs goes round an address that is cut off", function* () {
  yield* startEcho("0.0.0.0:7")
  yield* (yield* TestNetwork).partition("10.0.0.1")
  const [{ remoteAddress }, millis] = yield* timed(SocketClient.connectToHost("two.test", 7))
  expect([NetAddress.formatSocketAddress(remoteAddress), millis]).toEqual(["10.0.0.2:7", 250])
})

test("a retry with backoff gets through once the server is up", function* () {
  yield* Effect.forkScoped(Effect.delay(startEcho("10.0.0.1:7"), "10 seconds"))
  const retrying = Effect.retry(ping(SocketClient.connectToHost("db.test", 7)), Schedule.exponential("1 second"))
  expect(yield* timed(retrying)).toEqual(["ping", 15_000])
})

test("a reset hits both ends of the connections at its place, and no others", function* () {
  const network = yield* TestNetwork
  const listener = yield* SocketListener.listen("10.0.0.1:1")
  const [client, server] = [yield* SocketClient.connect(listener.address), yield* listener.accept]
  const other = yield* SocketClient.connect(`10.0.0.1:${yield* startEcho("10.0.0.1:2")}`)
  expect(yield* network.reset("db.test:1")).toBe(1)
  for (const { input } of [client, server]) expect(yield* reasonOf(input.read())).toBe("ConnectionReset")
  expect(yield* ping(Effect.succeed(other))).toBe("ping")
  expect((yield* Effect.flip(network.reset("none.test"))).message).toContain("none.test")
})

test("a dialer's sockets are on it too", function* () {
  yield* startEcho("10.0.0.1:7")
  const socket = (yield* Dialer.make()).connect({ host: "db.test", port: 7 }).end("ping")
  expect((yield* Effect.promise(() => socket.toArray())).join("")).toBe("ping")
})
