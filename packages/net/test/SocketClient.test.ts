// peers: python3-gi iproute2

import { Resolver, SocketClient, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Queue } from "effect"
import { Dns, Host, NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { descriptorCount, run } from "../../../test/support/process.ts"
import { startStuck } from "./support/peers.ts"
import { closedPort, ping, reasonOf, startEcho } from "./support/talk.ts"

const hosts = (...addresses: Array<string>) => Effect.provide(Resolver.layerStatic({ "a.test": addresses }))

const recorder = Effect.map(Queue.unbounded<string>(), (queue) => {
  const seen: Array<string> = []
  const onEvent = (event: SocketClient.ClientEvent) => {
    const line = "address" in event ? `${event._tag} ${String(event.address).replace(/:\d+$/, "")}` : event._tag
    seen.push(line)
    return Effect.asVoid(Queue.offer(queue, line))
  }
  return {
    seen,
    onEvent,
    until: (line: string) => Effect.repeat(Queue.take(queue), { until: (each) => each === line })
  }
})

const attempts = (error: unknown) => SocketClient.attemptsOf(error).map(({ address, stage }) => `${stage} ${address}`)

it.live("a first address that takes a second to answer wins when the other refuses", () =>
  Effect.gen(function* () {
    const [{ port, wake }, { onEvent, until, seen }] = [yield* startStuck, yield* recorder]
    const connecting = yield* Effect.forkChild(SocketClient.connectToHost("a.test", port, { onEvent }))
    yield* Effect.andThen(until("Connecting 127.0.0.2"), wake)
    expect(String((yield* Fiber.join(connecting)).remoteAddress)).toBe(`127.0.0.1:${port}`)
    expect(seen).toEqual([
      "Resolving",
      "Resolved",
      "Connecting 127.0.0.1",
      "Connecting 127.0.0.2",
      "Connected 127.0.0.1",
      "Complete"
    ])
  }).pipe(hosts("127.0.0.1", "127.0.0.2"))
)

it.effect("a dead first address costs 250 ms, and its attempt is closed", () =>
  Effect.gen(function* () {
    const [{ port }, { onEvent, until, seen }] = [yield* startStuck, yield* recorder]
    const listener = yield* SocketListener.listen(`127.0.0.2:${port}`)
    const before = descriptorCount()
    const connecting = yield* Effect.forkChild(SocketClient.connectToHost("a.test", port, { onEvent }))
    yield* Effect.andThen(until("Connecting 127.0.0.1"), TestClock.adjust(249))
    expect(seen.at(-1)).toBe("Connecting 127.0.0.1")
    yield* TestClock.adjust(1)
    expect((yield* Fiber.join(connecting)).remoteAddress).toEqual(listener.address)
    yield* listener.accept
    expect(descriptorCount()).toBe(before + 2)
  }).pipe(hosts("127.0.0.1", "127.0.0.2"))
)

it.effect("both families are asked at once; IPv4 waits 50 ms for IPv6, which may still come later", () =>
  Effect.gen(function* () {
    const port = yield* startEcho("[::1]:0")
    const { onEvent, until, seen } = yield* recorder
    const aaaa = yield* Deferred.make<ReadonlyArray<NetAddress.IpAddress>>()
    const resolver = Layer.succeed(Resolver.Resolver, {
      lookupByName: (_, { family }) =>
        family === "IPv6" ? Deferred.await(aaaa) : Effect.succeed([NetAddress.ipFromStringUnsafe("127.0.0.2")])
    })
    const pinging = yield* Effect.forkChild(
      Effect.provide(ping(SocketClient.connectToHost("a.test", port, { onEvent })), resolver)
    )
    yield* Effect.andThen(until("Resolved"), TestClock.adjust(49))
    expect(seen).toEqual(["Resolving", "Resolved"])
    yield* Effect.andThen(TestClock.adjust(1), until("Connecting 127.0.0.2"))
    yield* Deferred.succeed(aaaa, [NetAddress.ipv6Loopback])
    expect(yield* Fiber.join(pinging)).toBe("ping")
  })
)

it.effect("the families take turns, and a failure lists every attempt", () =>
  Effect.gen(function* () {
    const [port, { onEvent, seen }] = [yield* closedPort, yield* recorder]
    const error = yield* Effect.flip(SocketClient.connectToHost("a.test", port, { onEvent }))
    const order = ["[::1]", "127.0.0.2", "[::ffff:127.0.0.4]", "127.0.0.3"]
    expect(attempts(error)).toEqual(order.map((host) => `connect ${host}:${port}`))
    expect(SocketClient.attemptsOf(error)[0]!.cause).toMatchObject({ reason: { _tag: "ConnectionRefused" } })
    expect(error.reason._tag).toBe("ConnectionRefused")
    expect(error.message).toContain(`127.0.0.3:${port} (connect): connection refused`)
    expect(seen.filter((line) => line === "Complete")).toEqual([seen.at(-1)])
    expect(attempts(yield* Effect.flip(SocketClient.connectToHost("b.test", port)))).toEqual(["resolve b.test"])
  }).pipe(hosts("127.0.0.2", "127.0.0.3", "::1", "::ffff:127.0.0.4"))
)

it.effect("a timeout names what was under way, and Complete comes once however a connect ends", () =>
  Effect.gen(function* () {
    const [{ port }, { onEvent, until, seen }] = [yield* startStuck, yield* recorder]
    const begin = Effect.forkChild(
      Effect.flip(SocketClient.connectToHost("a.test", port, { onEvent, timeout: "3 seconds" }))
    )
    const late = yield* Effect.tap(begin, until("Connecting 127.0.0.1"))
    yield* TestClock.adjust("3 seconds")
    const error = yield* Fiber.join(late)
    expect([error.reason._tag, ...attempts(error)]).toEqual(["TimedOut", `connect 127.0.0.1:${port}`])
    yield* Fiber.interrupt(yield* Effect.tap(begin, until("Connecting 127.0.0.1")))
    yield* Effect.flip(SocketClient.connectToHost("not a host", 1, { onEvent }))
    const cutShort = ["Resolving", "Resolved", "Connecting 127.0.0.1", "Complete"]
    expect(seen).toEqual([...cutShort, ...cutShort, "Complete"])
  }).pipe(hosts("127.0.0.1"))
)

it.effect("a resolver's defect reaches the caller", () =>
  Effect.gen(function* () {
    const broken = Layer.succeed(Resolver.Resolver, { lookupByName: () => Effect.die("broken") })
    expect(
      yield* Effect.catchDefect(Effect.provide(SocketClient.connectToHost("a.test", 1), broken), Effect.succeed)
    ).toBe("broken")
  })
)

it.live("an upgrade's own error comes through, as the last attempt", () =>
  Effect.gen(function* () {
    const [port, refusal] = [yield* startEcho(), new Error("untrusted")]
    const error = yield* Effect.flip(SocketClient.connectToHost("a.test", port, { tls: () => Effect.fail(refusal) }))
    expect(error).toBe(refusal)
    expect(attempts(error)).toEqual([`connect 127.0.0.2:${port}`, `tls a.test:${port}`])
  }).pipe(hosts("127.0.0.2", "127.0.0.1"))
)

it.live("a service's targets are tried in order, and the upgrade is told the domain", () =>
  Effect.gen(function* () {
    const srv = (name: string, port: number, priority: number) =>
      Dns.makeRecordUnsafe("SRV", { target: Host.domainNameFromStringUnsafe(name), port, priority, weight: 0 })
    const [open, other, closed] = [yield* startEcho(), yield* startEcho(), yield* closedPort]
    const targets = [
      srv("b.test.", other, 4),
      srv("b.test.", open, 3),
      srv("b.test.", closed, 2),
      srv("gone.test.", 1, 1)
    ]
    yield* Effect.gen(function* () {
      const connection = yield* SocketClient.connectToService("a.test", "echo", {
        tls: (stream, peer) => Effect.succeed({ ...stream, verified: peer?.host })
      })
      expect([connection.remoteAddress.port, connection.verified]).toEqual([open, "a.test"])
      expect(yield* reasonOf(SocketClient.connectToService("a.test", "other"))).toBe("NotFound")
    }).pipe(Effect.provide(Resolver.layerStatic({ "b.test": ["127.0.0.1"] }, { "_echo._tcp.a.test": targets })))
  })
)

it.live("the family and the local address narrow the choice", () =>
  Effect.gen(function* () {
    const { port } = (yield* SocketListener.listen("[::1]:0")).address
    yield* SocketListener.listen(`127.0.0.1:${port}`)
    const ends = (options: SocketClient.HostOptions) =>
      Effect.map(
        SocketClient.connectToUri(`x://a.test:${port}/`, undefined, options),
        ({ localAddress, remoteAddress }) => [localAddress, remoteAddress].map(({ address }) => String(address))
      )
    expect(yield* ends({})).toEqual(["::1", "::1"])
    expect(yield* ends({ family: "IPv4" })).toEqual(["127.0.0.1", "127.0.0.1"])
    expect(yield* ends({ localAddress: "127.0.0.9" })).toEqual(["127.0.0.9", "127.0.0.1"])
    expect(yield* reasonOf(ends({ localAddress: "127.0.0.9", family: "IPv6" }))).toBe("InvalidArgument")
    expect(yield* reasonOf(ends({ localAddress: "a.test" }))).toBe("InvalidArgument")
  }).pipe(hosts("127.0.0.1", "::1"))
)

it.live("keep-alive reaches the kernel", () =>
  Effect.gen(function* () {
    const address = `127.0.0.1:${yield* startEcho()}`
    const timerOf = Effect.fnUntraced(function* (options: SocketClient.ConnectOptions) {
      const { localAddress } = yield* SocketClient.connect(address, options)
      return /timer:\((\w+),(\d+min)/.exec(yield* run("ss", ["-tno", "src", String(localAddress)]))?.slice(1)
    })
    expect(yield* timerOf({ keepAlive: "350 seconds" })).toEqual(["keepalive", "5min"])
    expect(yield* timerOf({})).toBe(undefined)
  })
)

it.effect("the idle timeout fails a read only after that long with nothing moving", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const client = yield* SocketClient.connect(listener.address, { idleTimeout: "10 seconds" })
    const server = yield* listener.accept
    yield* TestClock.adjust("1 hour")
    const reading = yield* Effect.forkChild(Effect.flip(client.input.read()), { startImmediately: true })
    for (let round = 0; round < 3; round++) {
      yield* Effect.andThen(TestClock.adjust("9 seconds"), client.output.write("x"))
      yield* server.input.readExactly(1)
    }
    expect(reading.pollUnsafe()).toBe(undefined)
    yield* TestClock.adjust("10 seconds")
    expect(yield* Fiber.join(reading)).toMatchObject({ reason: { _tag: "TimedOut" } })
    expect(yield* reasonOf(server.input.read())).toBe("ConnectionReset")
  })
)

it.live("the idle timeout fails a write that the peer does not take", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const { output } = yield* SocketClient.connect(listener.address, { idleTimeout: 20 })
    expect(yield* reasonOf(Effect.forever(output.write(new Uint8Array(1e6))))).toBe("TimedOut")
  })
)
