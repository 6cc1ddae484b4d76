/** What stalls leaves the next target or proxy its turn. */
import { Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { TestNetwork } from "@effect-gio/net/testing"
import { expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber, Option, type Scope } from "effect"
import { Dns, Host, NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { reasonOf } from "./support/talk.ts"

const hosts = {
  "cut.test": ["10.0.0.1"],
  "live.test": ["10.0.0.2"],
  "mute.test": ["10.0.0.3"],
  "slow.test": ["10.0.0.4"]
}

const service = (...targets: ReadonlyArray<string>) =>
  targets.map((name, priority) =>
    Dns.makeRecordUnsafe("SRV", {
      priority,
      weight: 0,
      port: 1,
      target: Host.domainNameFromStringUnsafe(`${name}.test`)
    })
  )

const records = { "_a._tcp.test": service("cut", "unanswered", "live"), "_b._tcp.test": service("unanswered", "cut") }

/** A proxy that says yes after so long. */
const startProxy = (address: string, delay: number) =>
  Effect.flatMap(SocketListener.listen(address), (listener) =>
    SocketService.serve(
      listener,
      ({ input, output }) =>
        Effect.all([input.readLine(), Effect.sleep(delay), output.write("HTTP/1.1 200 OK\r\n\r\n"), Effect.never]),
      { onError: () => Effect.void }
    )
  )

const test = <E>(
  name: string,
  body: (mute: SocketListener.SocketListener) => Generator<Effect.Effect<any, E, Resolver.Resolver | Scope.Scope>, void>
) =>
  it.effect(name, () =>
    Effect.gen(function* () {
      const table = yield* Resolver.Resolver
      yield* (yield* TestNetwork).partition("cut.test")
      yield* Effect.all([startProxy("10.0.0.2:1", 0), startProxy("10.0.0.4:1", 6000)])
      const mute = yield* SocketListener.listen("10.0.0.3:1")
      yield* Effect.provideService(
        Effect.gen(() => body(mute)),
        Resolver.Resolver,
        {
          ...table,
          lookupByName: (name, options) =>
            name.startsWith("unanswered") ? Effect.never : table.lookupByName(name, options)
        }
      )
    }).pipe(Effect.scoped, Effect.provide(TestNetwork.layer({ hosts, records, latency: 1 })))
  )

const outcome = Effect.fnUntraced(function* <E, R>(
  connect: Effect.Effect<{ remoteAddress: NetAddress.InetAddress }, E, R>
) {
  const start = yield* Clock.currentTimeMillis
  const told = Effect.match(connect, {
    onSuccess: ({ remoteAddress }) => NetAddress.formatIp(remoteAddress.address),
    onFailure: (error) => [
      ...new Set(SocketClient.attemptsOf(error).map(({ stage, address }) => `${stage} ${address}`))
    ]
  })
  const fiber = yield* Effect.forkChild(
    Effect.all([told, Effect.map(Clock.currentTimeMillis, (now) => Math.round((now - start) / 100) / 10)])
  )
  yield* TestClock.adjust("1 minute")
  return yield* Fiber.join(fiber)
})

const through = (names: ReadonlyArray<string>, options?: SocketClient.HostOptions<any, unknown>) =>
  outcome(
    SocketClient.connectToHost("far.test", 80, { proxy: names.map((name) => `http://${name}.test:1`), ...options })
  )

test("a target whose connect or lookup stalls has five seconds, or its share of the timeout", function* () {
  expect(yield* outcome(SocketClient.connectToService("test", "a"))).toEqual(["10.0.0.2", 10])
  expect(yield* outcome(SocketClient.connectToService("test", "a", { timeout: "3 seconds" }))).toEqual(["10.0.0.2", 2])
  expect(yield* outcome(SocketClient.connectToService("test", "b", { timeout: "3 seconds" }))).toEqual([
    ["resolve unanswered.test", "connect 10.0.0.1:1"],
    3
  ])
})

test("so has a proxy, and the connection to one that lost is closed", function* (mute) {
  expect(yield* through(["unanswered", "cut", "mute", "live"], { timeout: "4 seconds" })).toEqual(["10.0.0.2", 3])
  const { input } = yield* mute.accept
  expect(Option.getOrThrow(yield* input.readLine())).toMatch(/^CONNECT/)
  expect(yield* reasonOf(input.readAll())).toBe("ConnectionReset")
})

test("one that fails makes way at once, and one that is slow can still win", function* () {
  expect(yield* through(["absent", "live"])).toEqual(["10.0.0.2", 0])
  expect(yield* through(["slow", "cut"])).toEqual(["10.0.0.4", 6])
})

test("those that stalled are among the attempts when the handshake then fails", function* () {
  const [attempts] = yield* through(["mute", "live"], { tls: () => Effect.fail(new Error("refused")) })
  expect(attempts).toEqual([expect.stringMatching(/^proxy .*mute\.test/), "tls far.test:80"])
})
