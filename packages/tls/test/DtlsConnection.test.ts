import { interruptionSweep } from "@effect-gio/core/testing"
import { type DatagramBased, DatagramSocket } from "@effect-gio/net"
import { datagramContract, datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, DtlsListener, NodeTls } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Redacted, Scope } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"
import { createHash } from "node:crypto"
import { helloOf, isPlain, pack, recordsOf } from "../src/internal/dtls/records.ts"
import { authority, both, ca, dtls, identity, reasonOf, text, trusting, withTls } from "./support/pairs.ts"
import { live, tap } from "./support/wire.ts"

type Bases = readonly [DatagramBased.DatagramBased, DatagramBased.DatagramBased]

const secure = (
  [a, b]: Bases,
  client: DtlsConnection.ClientOptions = trusting,
  server: DtlsConnection.ServerOptions = identity
) => Effect.all([DtlsConnection.client(a, client), DtlsConnection.server(b, server)], { concurrency: 2 })

const udpPair = Effect.flatMap(DatagramSocket.bind("127.0.0.1:0"), (bound) =>
  Effect.map(DatagramSocket.connect(bound.localAddress), (connected): Bases => [connected, bound])
)
const next = (from: DatagramBased.DatagramBased) => Effect.map(from.receive(), ({ payload }) => text(payload))
const key = Redacted.make(Buffer.alloc(16, 9))
const withKey = [
  { psk: { identity: "sensor", key } },
  { psk: (name: string) => (name === "sensor" ? key : undefined) }
] as const

describe.each([
  ["memory", withTls(Effect.flatMap(datagramPair(), secure))],
  ["UDP", withTls(Effect.flatMap(udpPair, secure))]
])("the datagram contract over %s", (_, open) => {
  for (const { name, run } of datagramContract(open)) it.live(name, () => run)
})

it.effect("a handshake and an exchange complete under 30% loss, with reordering and repeats", () =>
  Effect.gen(function* () {
    const patient = { ...identity, ca, mtu: 500, handshakeTimeout: "1 hour" } as const
    for (let seed = 1; seed <= 20; seed++) {
      const talking = yield* Effect.gen(function* () {
        const bases = yield* datagramPair({ seed, loss: 0.3, reordering: 0.3, duplication: 0.1 })
        const [client, server] = yield* secure(
          bases,
          { ...trusting, ...patient },
          { ...patient, clientAuthentication: "required" }
        )
        yield* Effect.forkScoped(Effect.forever(Effect.flatMap(next(server), (words) => server.send(`${words}!`))))
        const ask = Effect.andThen(client.send("ping"), client.receive({ timeout: "1 second" }))
        return text((yield* Effect.retry(ask, { while: ({ reason }) => reason._tag === "TimedOut" })).payload)
      }).pipe(Effect.scoped, withTls, Effect.forkChild)
      while (talking.pollUnsafe() === undefined) yield* TestClock.adjust("1 second")
      expect(yield* Fiber.join(talking)).toBe("ping!")
    }
  })
)

it.effect("a flight is sent again on Effect's clock, at doubling intervals, until the deadline", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    const connecting = yield* Effect.forkChild(reasonOf(withTls(DtlsConnection.client(a, trusting))))
    yield* b.receive()
    for (const wait of [250, 500, 1000, 2000]) {
      yield* TestClock.adjust(wait - 1)
      expect(yield* b.check("readable")).toBe(false)
      yield* TestClock.adjust(1)
      expect(helloOf((yield* b.receive()).payload)).toBeDefined()
    }
    yield* TestClock.adjust("30 seconds")
    expect(yield* Fiber.join(connecting)).toBe("TimedOut")
  })
)

it.live("a server that is done repeats its last flight, though nobody is receiving", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    let lost = 0
    const lossy = tap(b, (datagram) => (datagram[0] === 20 && lost++ < 2 ? [] : [datagram]))
    yield* withTls(secure([a, lossy], { ...trusting, retransmitTimeout: 5 }))
    expect(lost).toBeGreaterThan(2)
  })
)

it.live("no datagram is larger than the mtu, and a message that would be is refused", () =>
  Effect.gen(function* () {
    const large = yield* (yield* authority.intermediate()).issue({ rsaBits: 2048 })
    const bases = yield* datagramPair({ maxSize: 256 })
    const [client, server] = yield* withTls(secure(bases, { ...trusting, mtu: 256 }, { ...large, mtu: 256 }))
    expect(client.maxMessageSize).toBe(256 - 13 - 24)
    yield* client.send(new Uint8Array(client.maxMessageSize))
    expect((yield* server.receive()).payload).toHaveLength(client.maxMessageSize)
    expect(yield* reasonOf(client.send(new Uint8Array(client.maxMessageSize + 1)))).toBe("MessageTooLarge")
    expect(yield* reasonOf(client.send(""))).toBe("InvalidArgument")
    const jumbo = yield* dtls({ mtu: 60_000 })
    yield* (yield* jumbo.client).send(new Uint8Array(16_384))
    expect((yield* (yield* jumbo.server).receive()).payload).toHaveLength(16_384)
  })
)

for (const [suite, options] of [
  ["AES_128_GCM", [trusting, identity]],
  ["CHACHA20", withKey]
] as const) {
  it.live(`stray, damaged and repeated datagrams never end an association on ${suite}`, () =>
    Effect.gen(function* () {
      const [a, b] = yield* datagramPair()
      const seen: Array<Buffer> = []
      const [client, server] = yield* withTls(
        secure([tap(a, (datagram) => (seen.push(datagram), [datagram])), b], options[0], options[1])
      )
      expect(client.cipherSuite).toContain(suite)
      yield* Effect.andThen(client.send("first"), server.receive())
      const record = (type: number, epoch: number, body: Uint8Array) =>
        Buffer.concat([Buffer.of(type, 0xfe, 0xfd, 0, epoch, 0, 0, 0, 0, 9, 9, body.length >> 8, body.length), body])
      const sizes = [...Array(40).keys(), 16_400, 16_409, 20_000]
      const last = seen.at(-1)!
      const hostile = [
        ...seen,
        ...Array.from({ length: last.length * 8 }, (_, bit) =>
          last.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte))
        ),
        ...Array.from(last, (_, length) => last.subarray(0, length)),
        ...[20, 21, 22, 23, 24].flatMap((type) =>
          [0, 1, 2].flatMap((epoch) => sizes.map((size) => record(type, epoch, Buffer.alloc(size, 2))))
        ),
        ...Array.from({ length: 64 }, (_, size) => createHash("sha512").update(`${size}`).digest().subarray(size))
      ]
      for (const datagram of hostile) yield* a.send(datagram)
      yield* Effect.andThen(client.send("second"), server.send("third"))
      expect([yield* next(server), yield* next(client)]).toEqual(["second", "third"])
      expect((yield* server.statistics).dropped).toBeGreaterThan(500)
    })
  )
}

it.live("noise does not stop a handshake", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    const noisy = (datagram: Buffer) => [Buffer.from("hello?"), datagram.subarray(0, 20), datagram, datagram]
    const [client, server] = yield* withTls(secure([tap(a, noisy), tap(b, noisy)]))
    yield* client.send("once")
    expect((yield* server.receiveMessages(5, { atLeast: 1 })).map(({ payload }) => text(payload))).toEqual(["once"])
  })
)

it.live("a pre-shared key names the client, and an unknown or wrong one gets no connection", () =>
  Effect.gen(function* () {
    const ends = yield* withTls(Effect.flatMap(datagramPair(), (bases) => secure(bases, ...withKey)))
    expect(ends.map(({ pskIdentity, peerCertificate }) => [pskIdentity, peerCertificate])).toEqual([
      ["sensor", undefined],
      ["sensor", undefined]
    ])
    const attempt = (psk: DtlsConnection.ClientOptions["psk"], server: DtlsConnection.ServerOptions = withKey[1]) =>
      Effect.flatMap(dtls({ ca: undefined, psk, handshakeTimeout: psk?.key === key ? 20_000 : 100 }, server), (pair) =>
        reasonOf(pair.client)
      )
    expect(yield* attempt({ identity: "other", key })).toBe("Handshake")
    expect(yield* attempt({ identity: "sensor", key: Redacted.make(Buffer.alloc(16)) })).toBe("TimedOut")
    expect(yield* attempt(withKey[0].psk, {})).toBe("Handshake")
    const throwing = () => JSON.parse("not JSON")
    expect(yield* attempt(withKey[0].psk, { psk: throwing })).toBe("Handshake")
    expect((yield* (yield* dtls({}, withKey[1])).server).pskIdentity).toBeUndefined()
  })
)

it.live("closing sends close_notify and leaves the base open", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    const [client, server] = yield* withTls(secure([a, b]))
    yield* Effect.andThen(client.send("last"), client.close)
    expect([yield* next(server), yield* server.receiveMessages(1)]).toEqual(["last", []])
    expect(yield* reasonOf(client.exportKey("x", 1))).toBe("Closed")
    yield* b.send("plain")
    expect(yield* next(a)).toBe("plain")
  })
)

it.live("a scope that fails sends no close_notify, so the end of the base is Eof unless that is turned off", () =>
  Effect.gen(function* () {
    for (const requireCloseNotify of [true, false]) {
      const [a, b] = yield* withTls(Effect.flatMap(datagramPair(), secure))
      const scope = Scope.makeUnsafe()
      const ends = yield* both(
        Scope.provide(DtlsConnection.client(a, { ...trusting, mtu: 1000 }), scope),
        DtlsConnection.server(b, { ...identity, mtu: 1000, requireCloseNotify })
      )
      yield* Effect.all([ends.client, ends.server, Scope.close(scope, Exit.fail("cut")), a.close])
      expect(yield* reasonOf((yield* ends.server).receiveMessages(1))).toBe(requireCloseNotify ? "Eof" : "no failure")
    }
  })
)

it.live("a client on a socket that is not connected is given the address, and a closed port fails at once", () =>
  Effect.gen(function* () {
    const [a, b] = [yield* DatagramSocket.bind("127.0.0.1:0"), yield* DatagramSocket.bind("127.0.0.1:0")]
    const [client, server] = yield* secure([a, b], { ...trusting, address: b.localAddress })
    expect([client.remoteAddress, server.remoteAddress]).toEqual([b.localAddress, a.localAddress])
    expect(yield* reasonOf(client.send("x", { address: a.localAddress }))).toBe("InvalidArgument")
    const connected = yield* DatagramSocket.connect(b.localAddress)
    yield* b.close
    expect(yield* reasonOf(DtlsConnection.client(connected, trusting))).toBe("ConnectionRefused")
  }).pipe(withTls)
)

it.live("a handshake in a scope that has closed fails, and neither keeps nor touches anything native", () =>
  Effect.gen(function* () {
    const [[a, b], closed, before] = [yield* datagramPair(), Scope.makeUnsafe(), live.SSL]
    yield* Scope.close(closed, Exit.void)
    const late = Scope.provide(closed)
    const hello = yield* Effect.forkChild(DtlsConnection.client(a, trusting))
    yield* Effect.andThen(b.wait("readable"), Fiber.interrupt(hello))
    expect(yield* reasonOf(late(DtlsConnection.server(b, identity)))).toBe("Closed")
    expect(yield* reasonOf(late(DtlsConnection.client(a, trusting)))).toBe("Closed")
    expect(yield* reasonOf(Effect.flatMap(late(DtlsListener.make(b, identity)), ({ accept }) => accept))).toBe("Closed")
    expect(live.SSL).toBe(before)
  }).pipe(withTls)
)

it.live("a handshake leaves nothing behind, native objects included, wherever it is interrupted", () =>
  Effect.gen(function* () {
    const before = { ...live }
    const program = Effect.gen(function* () {
      const [client, server] = yield* Effect.flatMap(udpPair, secure)
      expect(live.SSL).toBe(before.SSL + 2)
      yield* Effect.andThen(client.send("ping"), server.receive())
    }).pipe(Effect.scoped, Effect.provide(NodeTls.layer, { local: true }))
    const check = Effect.sync(() => expect(live).toEqual(before))
    expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(10)
  })
)

it("records are packed whole, in order and within the mtu, and no bytes upset the sieve", async () => {
  const record = fc
    .uint8Array({ maxLength: 240 })
    .map((body) => Buffer.concat([Buffer.alloc(12), Buffer.of(body.length), body]))
  await fc.assert(
    fc.property(fc.array(record), fc.integer({ min: 256, max: 900 }), (records, mtu) => {
      const datagrams = pack(Buffer.concat(records), mtu)
      expect(datagrams.every(({ length }) => length <= mtu)).toBe(true)
      expect(datagrams.flatMap(recordsOf)).toEqual(records)
    })
  )
  await fc.assert(
    fc.property(fc.uint8Array(), (bytes) => recordsOf(bytes).every((each) => !isPlain(each) || each[1] === 0xfe))
  )
})
