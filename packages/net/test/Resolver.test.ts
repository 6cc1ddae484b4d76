// peers: dnsmasq-base iproute2
import { DatagramSocket, Resolver } from "@effect-gio/net"
import { NodeDns } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Random } from "effect"
import { Dns, Host, NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { descriptorCount } from "../../../test/support/process.ts"
import { inNamespace } from "./support/namespace.ts"
import { startDnsmasq } from "./support/peers.ts"
import { reasonOf } from "./support/talk.ts"

const wireName = (name: string) =>
  Buffer.from([...name.split("."), ""].map((label) => String.fromCharCode(label.length) + label).join("")).toString(
    "hex"
  )

const words = (...values: Array<number>) => values.map((value) => value.toString(16).padStart(8, "0")).join("")

const RECORDS = [
  "--host-record=a.test,127.0.0.1,::1,60",
  "--host-record=four.test,127.0.0.4,60",
  "--host-record=xn--bcher-kva.test,127.0.0.5",
  "--srv-host=_x._tcp.a.test,four.test,7001,20,0",
  "--srv-host=_x._tcp.a.test,a.test,7000,10,5",
  "--srv-host=_none._tcp.a.test",
  "--txt-record=a.test,one,twö",
  "--mx-host=a.test,b.test,10",
  `--dns-rr=zone.test,2,${wireName("ns.zone.test")}`,
  `--dns-rr=zone.test,6,${wireName("ns.zone.test")}${wireName("admin.zone.test")}${words(42, 1200, 180, 1209600, 600)}`
]

const addresses = (...query: Parameters<typeof Resolver.lookupByName>) =>
  Effect.map(Resolver.lookupByName(...query), (found) => found.map(NetAddress.formatIp))

const records = (name: string, type: Resolver.RecordType) =>
  Effect.map(Resolver.lookupRecords(name, type), (found) => found.map(Dns.formatRecord))

const expectAnswers = Effect.gen(function* () {
  expect(yield* Resolver.lookupByAddress("127.0.0.4")).toEqual(["four.test"])
  expect(yield* records("a.test", "MX")).toEqual(["MX 10 b.test."])
  expect((yield* Resolver.lookupRecords("a.test", "TXT"))[0]!.chunks).toEqual(["one", "twö"])
  expect(yield* records("zone.test", "NS")).toEqual(["NS ns.zone.test."])
  expect(yield* records("zone.test", "SOA")).toEqual(["SOA ns.zone.test. admin.zone.test. 42 1200 180 1209600 600"])
  expect((yield* Resolver.lookupService("x", "tcp", "a.test")).map(({ port }) => port)).toEqual([7000, 7001])
  expect(yield* reasonOf(Resolver.lookupService("none", "tcp", "a.test"))).toBe("NotFound")
  expect(yield* reasonOf(Resolver.lookupRecords("four.test", "MX"))).toBe("NotFound")
  // With no upstream server, dnsmasq refuses what is not its own.
  expect(yield* reasonOf(Resolver.lookupRecords("other.example", "MX"))).toBe("TemporaryFailure")
})

it.live("layerDns gets every kind of answer from dnsmasq", () =>
  Effect.flatMap(startDnsmasq(RECORDS), ({ server }) =>
    Effect.gen(function* () {
      expect(yield* addresses("A.Test.")).toEqual(["::1", "127.0.0.1"])
      expect(yield* addresses("a.test", { family: "IPv4" })).toEqual(["127.0.0.1"])
      expect(yield* addresses("four.test")).toEqual(["127.0.0.4"])
      expect(yield* addresses("Bücher.test")).toEqual(["127.0.0.5"])
      expect(yield* addresses("app.localhost")).toEqual(["::1", "127.0.0.1"])
      expect(yield* reasonOf(addresses("four.test", { family: "IPv6" }))).toBe("NotFound")
      expect(yield* reasonOf(addresses("missing.test"))).toBe("NotFound")
      expect(yield* reasonOf(addresses("other.example"))).toBe("TemporaryFailure")
      expect(yield* reasonOf(addresses("a b.test"))).toBe("InvalidName")
      yield* expectAnswers
    }).pipe(Effect.provide(Resolver.layerDns({ servers: [server] })))
  )
)

it.live("layerFromDns gets the same records through Effect's service", () =>
  Effect.flatMap(startDnsmasq(RECORDS), ({ server }) =>
    Effect.provide(
      expectAnswers,
      Layer.provide(Resolver.layerFromDns, Layer.effect(Dns.Dns, NodeDns.make({ nameServers: [server] })))
    )
  )
)

it.effect("an answer is kept for its TTL, while there is room", () =>
  Effect.gen(function* () {
    const dnsmasq = yield* startDnsmasq(RECORDS)
    const ask = (name: string) => addresses(name, { family: "IPv4" })
    yield* Effect.gen(function* () {
      yield* Effect.andThen(ask("a.test"), ask("four.test"))
      yield* dnsmasq.kill()
      yield* TestClock.adjust("59 seconds")
      expect(yield* ask("four.test")).toEqual(["127.0.0.4"])
      expect(yield* reasonOf(ask("a.test"))).toBe("TemporaryFailure")
      yield* TestClock.adjust("2 seconds")
      expect(yield* reasonOf(ask("four.test"))).toBe("TemporaryFailure")
    }).pipe(Effect.provide(Resolver.layerDns({ servers: [dnsmasq.server], cacheSize: 1 })))
  })
)

it.effect("identical lookups share a query, which ends with its last caller or at the timeout", () =>
  Effect.gen(function* () {
    const silent = yield* DatagramSocket.bind("127.0.0.1:0")
    const begin = Effect.forkChild(reasonOf(addresses("a.test", { family: "IPv4" })), { startImmediately: true })
    yield* Effect.gen(function* () {
      const before = descriptorCount()
      const callers = yield* Effect.replicateEffect(begin, 2)
      yield* silent.receive()
      const during = descriptorCount()
      expect(during).toBe(before + 1)
      yield* Fiber.interrupt(callers[0]!)
      expect(descriptorCount()).toBe(during)
      yield* Fiber.interrupt(callers[1]!)
      expect(descriptorCount()).toBe(before)

      const late = yield* begin
      yield* TestClock.adjust("10 seconds")
      expect(yield* Fiber.join(late)).toBe("TimedOut")
      expect(descriptorCount()).toBe(before)
    }).pipe(Effect.provide(Resolver.layerDns({ servers: [silent.localAddress] })))
  })
)

it.effect("a name server that is no address fails the Layer", () =>
  Effect.gen(function* () {
    for (const servers of [["dns.test"], ["127.0.0.1:0"], []]) {
      expect(yield* reasonOf(Layer.build(Resolver.layerDns({ servers })))).toBe("InvalidArgument")
    }
  })
)

it.effect("SRV targets come by priority, and then in proportion to their weight", () => {
  const target = Host.domainNameFromStringUnsafe("a.test")
  const srv = (port: number, priority: number, weight: number) =>
    Dns.makeRecordUnsafe("SRV", { target, port, priority, weight })
  const table = { "_x._tcp.a.test": [srv(4, 2, 0), srv(1, 1, 1), srv(2, 1, 3), srv(3, 2, 0)] }
  return Effect.gen(function* () {
    const order = Effect.map(Resolver.lookupService("x", "tcp", "a.test"), (found) =>
      found.map(({ port }) => port).join("")
    )
    const orders = yield* Effect.replicateEffect(order, 1000)
    expect([...new Set(orders)].sort()).toEqual(["1234", "1243", "2134", "2143"])
    expect(orders.filter((each) => each.startsWith("2")).length / 1000).toBeCloseTo(0.75, 1)
  }).pipe(Effect.provide(Resolver.layerStatic({}, table)), Random.withSeed(1))
})

it.effect("the static table answers both ways", () =>
  Effect.gen(function* () {
    expect(yield* addresses("xn--bcher-kva.test.")).toEqual(["::1"])
    expect(yield* Resolver.lookupByAddress("0:0::1")).toEqual(["xn--bcher-kva.test"])
    expect(yield* reasonOf(Resolver.lookupByAddress("127.0.0.1"))).toBe("NotFound")
    expect(yield* reasonOf(Resolver.lookupByAddress("name"))).toBe("InvalidName")
  }).pipe(Effect.provide(Resolver.layerStatic({ "Bücher.test": ["::1"] })))
)

it.live("the system's resolver reads the hosts file, with one call for identical lookups", () =>
  Effect.map(inNamespace("system.ts"), (findings) =>
    expect(findings).toEqual({ calls: 1, answers: ["127.0.0.1"], names: [expect.stringContaining("localhost")] })
  )
)

it.effect("isResolverError tells a failed lookup from other errors", () =>
  Effect.map(Effect.flip(Effect.provide(Resolver.lookupByName("absent.test"), Resolver.layerStatic({}))), (error) =>
    expect([error, new Error("other"), undefined].map(Resolver.isResolverError)).toEqual([true, false, false])
  )
)
