// peers: dnsmasq-base iproute2
import { Resolver } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import * as packet from "dns-packet"
import { Effect, Fiber } from "effect"
import { Dns, NetAddress } from "effect/net"
import * as fc from "fast-check"
import { vi } from "vitest"
import { descriptorCount, eventually } from "../../../test/support/process.ts"
import { parseConfiguration } from "../src/internal/resolver/dns/configuration.ts"
import { encodeQuery, readReply } from "../src/internal/resolver/dns/messages.ts"
import { a, answerAll, startNameServer } from "./support/nameServer.ts"
import { inNamespace } from "./support/namespace.ts"
import { startDnsmasq } from "./support/peers.ts"
import { closedPort, reasonOf } from "./support/talk.ts"

const using = (...servers: ReadonlyArray<{ server: string }>) =>
  Effect.provide(Resolver.layerDns({ servers: servers.map(({ server }) => server) }))
const ipv4 = (name: string) =>
  Effect.map(Resolver.lookupByName(name, { family: "IPv4" }), (found) => found.map(NetAddress.formatIp).join())
const many = (count: number) => Array.from({ length: count }, (_, index) => `host${index}.test`)
const atOnce = { concurrency: "unbounded" } as const

describe("many lookups", () => {
  it.live("10,000 at once are all answered by dnsmasq, over a few descriptors", () =>
    Effect.gen(function* () {
      const [dnsmasq, before] = [
        yield* startDnsmasq(["--address=/test/127.0.0.7", "--log-facility=/dev/null"]),
        descriptorCount()
      ]
      let most = 0
      const lookUp = (name: string, index: number) =>
        Effect.tap(ipv4(name), () => Effect.sync(() => index % 100 || (most = Math.max(most, descriptorCount()))))
      expect(
        new Set(
          yield* Effect.provide(
            Effect.forEach(many(10_000), lookUp, atOnce),
            Resolver.layerDns({ servers: [dnsmasq.server], timeout: "1 minute" })
          )
        )
      ).toEqual(new Set(["127.0.0.7"]))
      expect(most - before).toBeLessThanOrEqual(32)
      yield* eventually(Effect.sync(() => descriptorCount() <= before))
    })
  )

  it.live("those that are never answered hold up no other, use many ports and ids, and are really cancelled", () =>
    Effect.gen(function* () {
      const [slow, before] = [
        yield* startNameServer((query) => query.name === "quick.test" && answerAll(query)),
        descriptorCount()
      ]
      yield* Effect.gen(function* () {
        const stuck = yield* Effect.forkChild(Effect.forEach(many(3000), ipv4, atOnce), { startImmediately: true })
        expect(yield* ipv4("quick.test")).toBe("127.0.0.1")
        expect(descriptorCount()).toBe(before + 32)
        yield* Fiber.interrupt(stuck)
        expect(descriptorCount()).toBe(before)
      }).pipe(using(slow))
      expect(new Set(slow.seen.map(({ port }) => port)).size).toBeGreaterThan(24)
      const steps = slow.seen.slice(1, 200).map(({ id }, index) => id - slow.seen[index]!.id)
      expect(new Set(steps).size).toBeGreaterThan(180)
    })
  )
})

describe("several servers", () => {
  it.live("one that is silent is waited for once, and is first again when a probe finds it back", () =>
    Effect.gen(function* () {
      let isBack = false
      const first = yield* startNameServer(({ name, reply }) => isBack && reply({ answers: [a(name, "127.0.0.2")] }))
      yield* Effect.gen(function* () {
        expect(yield* ipv4("a.test")).toBe("127.0.0.1")
        yield* Effect.forEach(many(20), ipv4, atOnce)
        expect(first.seen.length).toBe(1)
        isBack = true
        const now = performance.now.bind(performance)
        yield* Effect.acquireRelease(
          Effect.sync(() => vi.spyOn(performance, "now").mockImplementation(() => now() + 5000)),
          (spy) => Effect.sync(() => spy.mockRestore())
        )
        yield* eventually(Effect.map(ipv4("a.test"), (found) => found === "127.0.0.2"))
      }).pipe(using(first, yield* startNameServer(answerAll)))
    })
  )

  it.live("one that is closed, fails or talks nonsense is passed over, but not one that knows the name is absent", () =>
    Effect.gen(function* () {
      const [closed, good] = [{ server: `127.0.0.1:${yield* closedPort}` }, yield* startNameServer(answerAll)]
      const failing = yield* startNameServer(({ reply }) => reply({ flags: 2 }))
      const cut = yield* startNameServer(({ name, reply }) =>
        reply({ answers: [a(name)] }, (bytes) => bytes.subarray(0, -2))
      )
      const referring = yield* startNameServer(({ reply }) => reply({ flags: 0 }))
      const curt = yield* startNameServer(({ reply }) => reply({ flags: 5, questions: [] }))
      for (const bad of [referring, curt])
        expect((yield* Effect.flip(using(bad)(ipv4("a.test")))).message).toContain("refused")
      expect(yield* using(closed, failing, cut, referring, good)(ipv4("a.test"))).toBe("127.0.0.1")
      expect((yield* Effect.flip(using(failing, closed)(ipv4("a.test")))).message).toContain("the name server failed")
      expect((yield* Effect.flip(using(cut)(ipv4("a.test")))).message).toContain("malformed")
      expect(
        yield* reasonOf(using(yield* startNameServer(({ reply }) => reply({ flags: 3 })), good)(ipv4("a.test")))
      ).toBe("NotFound")
    })
  )

  it.live("a query that is lost is sent again, and a late answer counts", () =>
    Effect.gen(function* () {
      const late = yield* startNameServer(() => late.seen.length === 2 && answerAll(late.seen[0]!))
      expect(yield* using(late)(ipv4("a.test"))).toBe("127.0.0.1")
    })
  )
})

describe("replies", () => {
  it.live("one with another id or question is ignored, and records of other names are", () =>
    Effect.gen(function* () {
      const forged = [a("a.test", "127.6.6.6")]
      const server = yield* startNameServer(({ id, reply }) => {
        reply({ id: id ^ 1, answers: forged })
        reply({ type: "query", answers: forged })
        reply({ questions: [{ type: "A", name: "b.test" }], answers: forged })
        reply({ questions: [{ type: "AAAA", name: "a.test" }], answers: forged })
        reply({ questions: [], flags: 3 })
        reply({}, (bytes) => bytes.subarray(0, 3))
        const answers = [
          a("other.test", "127.6.6.6"),
          a("WEB.test"),
          { type: "CNAME", name: "A.test", data: "web.TEST" } as const
        ]
        reply({ questions: [{ type: "A", name: "A.Test" }], answers })
      })
      expect(yield* using(server)(ipv4("a.test"))).toBe("127.0.0.1")
    })
  )

  it.live("a long answer from dnsmasq comes over TCP", () =>
    Effect.gen(function* () {
      const chunks = Array.from({ length: 12 }, (_, index) => String(index).padEnd(250, "x"))
      const dnsmasq = yield* startDnsmasq([`--txt-record=a.test,${chunks.join()}`])
      expect((yield* using(dnsmasq)(Resolver.lookupRecords("a.test", "TXT")))[0]!.chunks).toEqual(chunks)
    })
  )

  it.live("queries share a TCP connection, and go on when the server hangs up after each few", () =>
    Effect.gen(function* () {
      let served = 0
      const server = yield* startNameServer((query) => {
        if (!query.isTcp) return query.reply({ flags: packet.TRUNCATED_RESPONSE })
        answerAll(query)
        if (++served % 10 === 0) query.hangUp()
      })
      expect(new Set(yield* using(server)(Effect.forEach(many(50), ipv4, atOnce)))).toEqual(new Set(["127.0.0.1"]))
    })
  )

  it.live("a server that does not know EDNS is asked without it", () =>
    Effect.gen(function* () {
      const old = yield* startNameServer((query) =>
        query.offersEdns ? query.reply({ flags: 1, questions: [] }) : answerAll(query)
      )
      expect(yield* using(old)(ipv4("a.test"))).toBe("127.0.0.1")
    })
  )

  it.live(
    "an alias with no such record is NotFound for each type, a loop fails, and localhost is asked of nobody",
    () =>
      Effect.gen(function* () {
        const server = yield* startNameServer(({ name, reply }) =>
          reply({ answers: [{ type: "CNAME", name, data: "loop.test" }] })
        )
        yield* Effect.gen(function* () {
          expect(yield* reasonOf(Resolver.lookupRecords("A.LocalHost.", "MX"))).toBe("NotFound")
          expect([yield* ipv4("ｌocalhost。"), server.seen]).toEqual(["127.0.0.1", []])
          for (const type of ["MX", "NS", "SOA", "SRV", "TXT"] as const)
            expect(yield* reasonOf(Resolver.lookupRecords("a.test", type))).toBe("NotFound")
          expect(yield* reasonOf(ipv4("loop.test"))).toBe("Failed")
        }).pipe(using(server))
      })
  )

  it.live("an SRV target may be compressed", () =>
    Effect.gen(function* () {
      const record = Buffer.from("c00c 0021 0001 00000000 000b 0001 0002 0185 026463 c017".replaceAll(" ", ""), "hex")
      const server = yield* startNameServer(({ reply }) =>
        reply({}, (bytes) => Buffer.concat([bytes.fill(1, 7, 8), record]))
      )
      expect((yield* using(server)(Resolver.lookupService("ldap", "tcp", "corp.test"))).map(Dns.formatRecord)).toEqual([
        "SRV 1 2 389 dc.corp.test."
      ])
    })
  )

  it("a damaged one never throws, and a whole one gives its addresses and least TTL", () => {
    const question = { name: "a.test", type: "A" } as const
    const records = fc.array(fc.tuple(fc.ipV4(), fc.nat(2 ** 31 - 1)), { minLength: 1 })
    return fc.assert(
      fc.property(
        records,
        fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1 }),
        fc.nat(),
        (given, damage, cut) => {
          const answers = given.map(([data, ttl]) => a("a.test", data, ttl))
          const [query, reply] = [
            encodeQuery(7, question, true),
            packet.encode({ type: "response", id: 7, questions: [question], answers })
          ]
          const { records, ttl } = readReply(question, query, reply) as any
          expect([records.map(Dns.formatRecord), ttl]).toEqual([
            given.map(([ip]) => `A ${ip}`),
            Math.min(...given.map(([, ttl]) => ttl))
          ])
          expect(readReply(question, query, reply.subarray(0, cut % reply.length))).toBeOneOf([undefined, "malformed"])
          for (const [at, value] of damage) reply[at % reply.length] = value
          readReply(question, query, reply)
        }
      )
    )
  })
})

it("resolv.conf is read however it was saved", () => {
  const text = "nameserver 10.0.0.2\nsearch a.test\nnameserver fe80::1%eth0\noptions ndots:2 use-vc\n"
  const expected = {
    endpoints: [
      { host: "10.0.0.2", port: 53 },
      { host: "fe80::1%eth0", port: 53 }
    ],
    isTcpOnly: true
  }
  for (const form of [
    text,
    `\ufeff${text}`,
    text.trim(),
    text.replaceAll("\n", " \r\n"),
    text.replaceAll(" ", "\t"),
    `;nameserver ::1\n${text.replaceAll("\n", " # ::2\n\n")}`
  ]) {
    expect(parseConfiguration(form)).toEqual(expected)
  }
  expect(parseConfiguration("nameserver dns.test").endpoints).toEqual([{ host: "127.0.0.1", port: 53 }])
})

it.live.each(["1", "0"])(
  "the system's resolver agrees with getent, and slow names hold up no other (EFFECT_GIO_NATIVE=%s)",
  (EFFECT_GIO_NATIVE) =>
    Effect.map(inNamespace("names.ts", { EFFECT_GIO_NATIVE }), (findings) => {
      const { ours, getent, ...rest } = findings as any
      expect(ours).toEqual(getent)
      expect(ours).toEqual([["127.0.0.5"], ["127.0.0.1", "::1"], []])
      expect(rest).toEqual({
        pinnedAsIpv6: [],
        loopback: ["127.0.0.1 ::1", "127.0.0.1 ::1", "127.0.0.1 ::1"],
        askedAbout: ["absent.test", "both.test"],
        amongSlow: [["127.0.0.5"], ["127.0.0.1", "::1"]],
        afterReverse: ["127.0.0.5"],
        slowEnded: 0,
        mail: "both.test."
      })
    })
)
