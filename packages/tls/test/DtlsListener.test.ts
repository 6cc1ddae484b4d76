import { interruptionSweep } from "@effect-gio/core/testing"
import { DatagramSocket } from "@effect-gio/net"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, DtlsListener } from "@effect-gio/tls"
import { expect, it } from "@effect/vitest"
import { Cause, Deferred, Effect, Exit, Fiber, Queue, Scope } from "effect"
import type { NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { eventually } from "../../../test/support/process.ts"
import { ca, identity, reasonOf, text, trusting, withTls } from "./support/pairs.ts"
import { live, tap } from "./support/wire.ts"

const listen = (options: DtlsListener.ListenOptions = {}) =>
  withTls(DtlsListener.listen("127.0.0.1:0", { ...identity, ...options }))
const connect = (address: NetAddress.InetAddress, options: DtlsConnection.ClientOptions = trusting) =>
  Effect.flatMap(DatagramSocket.connect(address), (socket) => withTls(DtlsConnection.client(socket, options)))
const next = (from: DtlsConnection.DtlsConnection) => Effect.map(from.receive(), ({ payload }) => text(payload))
const holding = (listener: DtlsListener.DtlsListener, count: number) =>
  eventually(Effect.map(listener.statistics, ({ associations }) => associations === count))

it.live("serves many peers on one port, and one that fails troubles no other", () =>
  Effect.gen(function* () {
    const failures = yield* Queue.unbounded<string>()
    const note = (words: string) => Effect.asVoid(Queue.offer(failures, words))
    const listener = yield* listen({ ca, clientAuthentication: "required", onError: ({ reason }) => note(reason._tag) })
    const shout = (peer: DtlsConnection.DtlsConnection) =>
      Effect.flatMap(next(peer), (words) => (words === "die" ? Effect.die(words) : peer.send(words.toUpperCase())))
    yield* DtlsListener.serve(listener, shout, { onError: () => note("handler") })
    const mutual = { ...trusting, ...identity }
    expect([yield* reasonOf(connect(listener.address)), yield* Queue.take(failures)]).toEqual([
      "Handshake",
      "CertificateRequired"
    ])
    yield* (yield* connect(listener.address, mutual)).send("die")
    expect(yield* Queue.take(failures)).toBe("handler")
    const visit = Effect.fnUntraced(function* (index: number) {
      const client = yield* connect(listener.address, mutual)
      yield* client.send(`peer ${index}`)
      expect([yield* next(client), yield* client.receiveMessages(1)]).toEqual([`PEER ${index}`, []])
    })
    yield* Effect.forEach(Array(30).keys(), visit, { concurrency: "unbounded" })
    yield* holding(listener, 0)
  })
)

it.live("a handler that returns no Effect is reported, and its association is released", () =>
  Effect.gen(function* () {
    const [listener, told] = [yield* listen(), yield* Deferred.make<string>()]
    const plain = (() => Promise.resolve()) as unknown as () => Effect.Effect<void>
    yield* DtlsListener.serve(listener, plain, {
      onError: (cause) => Effect.asVoid(Deferred.succeed(told, Cause.pretty(cause)))
    })
    yield* connect(listener.address)
    expect(yield* Deferred.await(told)).toContain("must return an Effect")
    yield* holding(listener, 0)
  })
)

it.effect("keeps nothing for a peer until it returns a fresh cookie from its own address", () =>
  Effect.gen(function* () {
    const listener = yield* listen()
    const own = yield* DatagramSocket.connect(listener.address)
    const withCookie = Deferred.makeUnsafe<Buffer>()
    const held = tap(own, (datagram) => {
      // The second message of the handshake is the hello with the cookie.
      if (datagram[18] === 0) return [datagram]
      Deferred.doneUnsafe(withCookie, Effect.succeed(datagram))
      return []
    })
    const client = yield* Effect.forkChild(withTls(DtlsConnection.client(held, trusting)))
    const hello = yield* Deferred.await(withCookie)
    yield* Fiber.interrupt(client)
    const sessions = live.SSL
    const isChallenged = Effect.fnUntraced(function* (socket: typeof own) {
      yield* socket.send(hello)
      const { payload } = yield* socket.receive()
      return payload[13] === 3 && payload.length < hello.length
    })
    for (let count = 0; count < 50; count++) {
      expect(yield* Effect.scoped(Effect.flatMap(DatagramSocket.connect(listener.address), isChallenged))).toBe(true)
    }
    yield* TestClock.adjust("2 minutes")
    expect(yield* isChallenged(own)).toBe(true)
    expect([live.SSL, (yield* listener.statistics).associations]).toEqual([sessions, 0])
    yield* TestClock.setTime(0)
    expect([yield* isChallenged(own), (yield* listener.statistics).associations]).toEqual([false, 1])
    yield* TestClock.adjust("30 seconds")
    expect((yield* listener.statistics).associations).toBe(0)
  })
)

it.live("a peer past maxAssociations waits until there is room", () =>
  Effect.gen(function* () {
    const listener = yield* listen({ maxAssociations: 1 })
    const [, first] = [yield* connect(listener.address), yield* listener.accept]
    const second = yield* Effect.forkChild(connect(listener.address, { ...trusting, retransmitTimeout: 20 }))
    yield* eventually(Effect.map(listener.statistics, ({ refused }) => refused > 0))
    expect(second.pollUnsafe()).toBeUndefined()
    yield* first.close
    expect((yield* Fiber.join(second)).protocol).toBe("DTLSv1.2")
  })
)

it.effect("an association expires once its peer is silent, accepted or not", () =>
  Effect.gen(function* () {
    const listener = yield* listen({ idleTimeout: "1 minute" })
    const [client, server] = [yield* connect(listener.address), yield* listener.accept]
    yield* connect(listener.address)
    yield* TestClock.adjust("40 seconds")
    yield* Effect.andThen(client.send("still here"), server.wait("readable"))
    yield* TestClock.adjust("40 seconds")
    expect((yield* listener.statistics).associations).toBe(1)
    yield* TestClock.adjust("20 seconds")
    expect([yield* next(server), yield* reasonOf(server.receive())]).toEqual(["still here", "TimedOut"])
    expect([yield* reasonOf(server.send("x")), (yield* listener.statistics).associations]).toEqual(["TimedOut", 0])
  })
)

it.live("a client that restarts replaces its association, but a replay of its old handshake does not", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    const listener = yield* DtlsListener.make(b, identity)
    const scope = Scope.makeUnsafe()
    const seen: Array<Buffer> = []
    yield* Scope.provide(
      DtlsConnection.client(
        tap(a, (datagram) => (seen.push(datagram), [datagram])),
        trusting
      ),
      scope
    )
    const old = yield* listener.accept
    yield* Scope.close(scope, Exit.fail("power cut"))
    const [client, server] = [yield* DtlsConnection.client(a, trusting), yield* listener.accept]
    expect(yield* reasonOf(old.receive())).toBe("ConnectionReset")
    for (const datagram of seen) yield* a.send(datagram)
    yield* Effect.andThen(client.send("new"), server.send("life"))
    expect([yield* next(server), yield* next(client)]).toEqual(["new", "life"])
  }).pipe(withTls)
)

it.live("closing wakes accept and every association with Closed, and frees the port", () =>
  Effect.gen(function* () {
    const listener = yield* listen()
    const [, server] = [yield* connect(listener.address), yield* listener.accept]
    const waiting = yield* Effect.forkChild(Effect.all([reasonOf(listener.accept), reasonOf(server.receive())]))
    yield* Effect.andThen(listener.close, listener.close)
    expect(yield* Fiber.join(waiting)).toEqual(["Closed", "Closed"])
    yield* DatagramSocket.bind(listener.address)
    expect(yield* reasonOf(listen({ key: undefined }))).toBe("InvalidOptions")
  })
)

it.live("leaves nothing behind, native objects included, wherever it is interrupted", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      const listener = yield* listen()
      yield* DtlsListener.serve(listener, (peer) => Effect.andThen(peer.send("hello"), Effect.never))
      yield* next(yield* connect(listener.address))
    })
    yield* Effect.scoped(program)
    const before = { ...live }
    const check = Effect.sync(() => expect(live).toEqual(before))
    expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(10)
  })
)
