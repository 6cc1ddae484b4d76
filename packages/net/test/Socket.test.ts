// peers: python3-gi iproute2
import { FileDescriptor, IOStream, Native } from "@effect-gio/core"
import { interruptionSweep, streamContract } from "@effect-gio/core/testing"
import { DatagramSocket, Socket, SocketClient, SocketListener } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect, Fiber, Option } from "effect"
import { NetAddress } from "effect/net"
import * as fc from "fast-check"
import { randomBytes } from "node:crypto"
import { existsSync, openSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { descriptorCount, PYTHON, start, temporaryFolder } from "../../../test/support/process.ts"
import { decodeControl, encodeControl } from "../src/internal/native/controlBytes.ts"
import { yielding } from "./support/connectionContract.ts"
import { inNamespace } from "./support/namespace.ts"
import { reasonOf, text } from "./support/talk.ts"

const started = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })
const socketOf = (...of: Parameters<typeof Socket.of>) => Option.getOrThrow(Socket.of(...of))
const devNull = Effect.suspend(() => FileDescriptor.adopt(openSync("/dev/null", "r")))

const GIO_PEER = `
import os, sys
from gi.repository import Gio
s = Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.SEQPACKET, Gio.SocketProtocol.DEFAULT)
s.connect(Gio.UnixSocketAddress.new(sys.argv[1]))
connection = Gio.UnixConnection(socket=s)
s.send(b"one"); s.send(b"two")
content = os.read(connection.receive_fd(), 100)
reading, writing = os.pipe()
os.write(writing, content.upper()); os.close(writing)
connection.send_fd(reading)
connection.send_credentials()`

it.live("trades sequenced packets, descriptors and credentials with GIO", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const listener = yield* Socket.make({ family: "Unix", type: "seqpacket" })
    yield* Effect.all([listener.setOption(Socket.receiveCredentials, true), listener.bind({ path }), listener.listen()])
    const peer = yield* start(PYTHON, ["-c", GIO_PEER, path])
    const socket = yield* listener.accept
    const who = { pid: peer.child.pid, uid: process.getuid!(), gid: process.getgid!() }
    expect(yield* socket.getOption(Socket.peerCredentials)).toEqual(who)
    expect([text((yield* socket.receive()).payload), text((yield* socket.receive()).payload)]).toEqual(["one", "two"])
    const [ours, theirs] = yield* Socket.pair()
    yield* ours.send("hello")
    yield* socket.send("\0", { control: [Socket.descriptors.make([theirs.descriptor])] })
    const [pipe] = Option.getOrThrow(Socket.descriptors.find((yield* socket.receive()).control))
    expect(readFileSync(pipe!.fd, "utf8")).toBe("HELLO")
    expect(Socket.credentials.find((yield* socket.receive()).control)).toEqual(Option.some(who))
    expect(yield* reasonOf(socket.receive())).toBe("Eof")
    yield* Effect.andThen(socket.close, listener.close)
    expect([pipe!.fd, socket.descriptor.fd, existsSync(path)]).toEqual([-1, -1, false])
  })
)

it.live.each(["datagram", "seqpacket"] as const)(
  "a %s pair keeps messages apart, peeks, and says what it cut",
  (type) =>
    Effect.gen(function* () {
      const [a, b] = yield* Socket.pair({ type })
      for (const payload of ["", "first", [Buffer.from("sec"), Buffer.from("ond")]]) yield* a.send(payload)
      const next = (options?: Socket.ReceiveOptions) =>
        Effect.map(b.receive(options), ({ payload, truncated }) => `${text(payload)}${truncated ? "..." : ""}`)
      expect(yield* Effect.all([next(), next({ peek: true }), next(), next({ maxBytes: 3 })])).toEqual([
        "",
        "first",
        "first",
        "sec..."
      ])
      expect([yield* reasonOf(next({ timeout: 0 })), yield* reasonOf(next({ timeout: 5 }))]).toEqual([
        "WouldBlock",
        "TimedOut"
      ])
      expect(yield* reasonOf(a.send(new Uint8Array(1e8)))).toBe("MessageTooLarge")
    })
)

it.live("readiness is waited for without taking anything, and closing wakes every waiter", () =>
  Effect.gen(function* () {
    const [a, b] = yield* Socket.pair({ type: "seqpacket" })
    expect([yield* b.check("readable"), yield* a.check("writable")]).toEqual([false, true])
    const waiting = yield* started(b.wait("readable"))
    yield* Effect.andThen(a.send("x"), Fiber.join(waiting))
    while (Option.isSome(yield* Effect.timeoutOption(a.send(new Uint8Array(50_000)), 20))) continue
    expect(yield* reasonOf(a.wait("writable", { timeout: 5 }))).toBe("TimedOut")
    expect(text((yield* b.receive()).payload)).toBe("x")
    const blocked = [
      a.receive(),
      a.receive({ timeout: "1 minute" }),
      a.wait("readable"),
      a.send(new Uint8Array(50_000))
    ]
    const fibers = yield* Effect.forEach(blocked, (each) =>
      started(reasonOf(Effect.asVoid<unknown, Effect.Error<typeof each>, never>(each)))
    )
    yield* a.close
    expect(yield* Fiber.joinAll(fibers)).toEqual(Array(4).fill("Closed"))
    expect(yield* reasonOf(a.getOption(Socket.broadcast))).toBe("Closed")
  })
)

it.live.each(["IPv4", "IPv6"] as const)(
  "an %s stream sends whole and in order, half-closes, and shows a reset",
  (family) =>
    Effect.gen(function* () {
      const [listener, client] = yield* Effect.replicateEffect(Socket.make({ family, type: "stream" }), 2)
      expect(yield* reasonOf(client!.send("early"))).toBe("NotConnected")
      yield* Effect.andThen(
        listener!.bind(family === "IPv4" ? "127.0.0.1:0" : "[::1]:0"),
        listener!.listen({ backlog: 4 })
      )
      const accepting = yield* started(listener!.accept)
      yield* client!.connect(yield* listener!.localAddress)
      const [server, bulk] = [yield* Fiber.join(accepting), randomBytes(12e6)]
      expect(yield* server.remoteAddress).toEqual(yield* client!.localAddress)
      yield* Fiber.interrupt(yield* started(client!.send(bulk)))
      yield* started(Effect.andThen(client!.send("end"), client!.shutdown("write")))
      const parts: Array<Uint8Array> = []
      expect(yield* reasonOf(Effect.forever(Effect.map(server.receive(), ({ payload }) => parts.push(payload))))).toBe(
        "Eof"
      )
      expect(Buffer.concat(parts).equals(Buffer.concat([bulk, Buffer.from("end")]))).toBe(true)
      expect(yield* server.send("last")).toBe(4)
      yield* (yield* Socket.toConnection(server)).abort
      expect([text((yield* client!.receive()).payload), yield* reasonOf(client!.receive())]).toEqual([
        "last",
        "ConnectionReset"
      ])
    })
)

it.live.each([
  ["IPv4", "0.0.0.0:0", "127.0.0.5"],
  ["IPv6", "[::]:0", "127.0.0.5"],
  ["IPv6", "[::]:0", "::1"]
] as const)("an %s socket on %s answers from the address that was asked, %s", ([family, wildcard, host]) =>
  Effect.gen(function* () {
    const server = yield* Socket.make({ family, type: "datagram" })
    yield* Effect.andThen(server.setOption(Socket.receivePacketInfo, true), server.bind(wildcard))
    const { port } = (yield* server.localAddress) as NetAddress.InetAddress
    const client = yield* DatagramSocket.connect(
      NetAddress.inetAddressUnsafe(NetAddress.ipFromStringUnsafe(host), port)
    )
    yield* client.send("who")
    const { address, control } = yield* server.receive()
    const info = Option.getOrThrow(Socket.packetInfo.find(control))
    expect([NetAddress.formatIp(info.address), info.interfaceIndex]).toEqual([host, 1])
    yield* server.send("me", { address, control: [Socket.packetInfo.make(info)] })
    expect(text((yield* client.receive()).payload)).toBe("me")
  })
)

it.live("an option and a control message of the user's own work as the others do", () =>
  Effect.gen(function* () {
    const receiveTtl = Socket.defineOption({ name: "IP_RECVTTL", level: 0, number: 12, codec: Socket.boolean })
    const ttl = Socket.defineControl({ level: 0, type: 2, codec: Socket.integer })
    const socket = yield* Socket.make({ family: "IPv4", type: "datagram" })
    yield* Effect.andThen(socket.setOption(receiveTtl, true), socket.bind("127.0.0.1:0"))
    const address = yield* socket.localAddress
    yield* socket.send("x", { address, control: [ttl.make(7)] })
    expect([ttl.find((yield* socket.receive()).control), yield* socket.getOption(receiveTtl)]).toEqual([
      Option.some(7),
      true
    ])
    expect(yield* reasonOf(socket.send("x", { address, control: [ttl.make(0.5)] }))).toBe("InvalidArgument")
  })
)

it.live("the high-level options reach both ends' sockets", () =>
  Effect.gen(function* () {
    const options = {
      noDelay: false,
      keepAlive: "90 seconds",
      keepAliveInterval: "1500 millis",
      keepAliveCount: 4,
      userTimeout: "7 seconds",
      receiveBufferSize: 50_000,
      sendBufferSize: 60_000
    } as const
    const listener = yield* SocketListener.listen("127.0.0.1:0", options)
    for (const connection of [yield* SocketClient.connect(listener.address, options), yield* listener.accept]) {
      const { getOption, setOption } = socketOf(connection)
      const times = [Socket.keepAliveIdle, Socket.keepAliveInterval, Socket.userTimeout]
      expect((yield* Effect.forEach(times, getOption)).map(Duration.toSeconds)).toEqual([90, 2, 7])
      expect(yield* Effect.forEach([Socket.noDelay, Socket.keepAlive], getOption)).toEqual([false, true])
      const counts = [Socket.keepAliveCount, Socket.receiveBufferSize, Socket.sendBufferSize]
      expect(yield* Effect.forEach(counts, getOption)).toEqual([4, 100_000, 120_000])
      expect(yield* Effect.andThen(setOption(Socket.noDelay, true), getOption(Socket.noDelay))).toBe(true)
    }
    const usual = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketClient.connect(usual.address)
    expect(yield* socketOf(yield* usual.accept).getOption(Socket.noDelay)).toBe(true)
    const shared = yield* DatagramSocket.bind("127.0.0.1:0", { reusePort: true })
    const second = yield* DatagramSocket.bind(shared.localAddress, { reusePort: true })
    expect(yield* socketOf(second).getOption(Socket.reusePort)).toBe(true)
  })
)

it.live("a raw socket pings, and a device confines a listener", () =>
  Effect.map(inNamespace("raw.ts"), (findings) =>
    expect(findings).toEqual({
      ping: { from: "127.0.0.1:0", echoed: [0, 1, 0, 2] },
      lo: "connected",
      other: "ConnectionRefused",
      missing: "NotFound"
    })
  )
)

it.live("what cannot work is a typed failure that says why", () =>
  Effect.gen(function* () {
    const [tcp, [unix, peer]] = [yield* Socket.make({ family: "IPv4", type: "stream" }), yield* Socket.pair()]
    const forged = Socket.credentials.make({ pid: 2 ** 22 + 1, uid: 0, gid: 0 })
    const cases: Array<[Effect.Effect<unknown, { message: string }, never>, RegExp]> = [
      [Effect.scoped(Socket.make({ family: "IP" as never, type: "stream" })), /family must be one of IPv4, IPv6, Unix/],
      [Effect.scoped(Socket.make({ family: "IPv4", type: "raw", protocol: NaN })), /protocol must be/],
      [Effect.scoped(Socket.fromDescriptor(yield* devNull)), /it is not a socket/],
      [Effect.scoped(Socket.toDatagramBased(unix)), /it is a stream/],
      [Effect.scoped(SocketListener.listen("127.0.0.1:0", { keepAliveCount: 500 })), /keepAliveCount must be/],
      [Socket.toConnection(tcp), /not connected/],
      [tcp.bind("[::1]:0"), /of the family IPv4/],
      [tcp.setOption(Socket.ttl, 0), /ttl must be a whole number from 1 to 255/],
      [tcp.setOption(Socket.device, "a-name-that-is-too-long"), /at most 15 bytes/],
      [tcp.setOption(Socket.userTimeout, "1e3 seconds"), /userTimeout must be a duration/],
      [unix.setOption(Socket.noDelay, true), /noDelay: operation not supported/],
      [unix.send("x", { control: [Socket.descriptors.make([0 as never])] }), /must hold FileDescriptors/],
      [tcp.send("x", { control: [Socket.descriptors.make([unix.descriptor])] }), /only a Unix socket/],
      [unix.shutdown("both" as never), /must be "read" or "write"/],
      [unix.receive({ maxBytes: 0 }), /maxBytes must be/],
      [unix.send("", { control: [forged] }), /at least one byte/],
      [unix.send("x", { control: [forged] }), /ESRCH|EPERM/],
      [Effect.provideService(Effect.scoped(Socket.pair()), Native.Enabled, false), /koffi/]
    ]
    for (const [attempt, message] of cases) expect((yield* Effect.flip(attempt)).message).toMatch(message)
    yield* unix.send("sound")
    expect(text((yield* peer.receive()).payload)).toBe("sound")
    expect(Socket.of((yield* IOStream.pair())[0])).toEqual(Option.none())
  })
)

it.live("descriptors that nobody looks for are bounded, and closed with the socket", () =>
  Effect.gen(function* () {
    const [control, before] = [[Socket.descriptors.make(Array(250).fill(yield* devNull))], descriptorCount()]
    yield* Effect.gen(function* () {
      const [a, b] = yield* Socket.pair({ type: "datagram" })
      const round = Effect.map(Effect.andThen(a.send("x", { control }), b.receive()), (each) => each.controlTruncated)
      expect(yield* Effect.replicateEffect(round, 5)).toEqual([false, false, false, false, true])
    }).pipe(Effect.scoped)
    expect(descriptorCount()).toBe(before)
  })
)

it.live("bytes that a connection has read ahead come first for its socket", () =>
  Effect.gen(function* () {
    const [a, b] = yield* Socket.pair()
    const connection = yield* Socket.toConnection(b)
    yield* Effect.all([a.send("one two"), connection.input.readExactly(4), a.send(" three")])
    const rest = yield* Effect.replicateEffect(socketOf(connection).receive(), 2)
    expect(rest.map(({ payload }) => text(payload))).toEqual(["two", " three"])
  })
)

it.live("a connection that was only peeked at can be handed on, and closed here", () =>
  Effect.gen(function* () {
    const [[ours, workers], [client, accepted]] = [yield* Socket.pair({ type: "seqpacket" }), yield* Socket.pair()]
    yield* Effect.andThen(client.send("request"), accepted.receive({ peek: true }))
    yield* Effect.andThen(
      ours.send("yours", { control: [Socket.descriptors.make([accepted.descriptor])] }),
      accepted.close
    )
    const [descriptor] = Option.getOrThrow(Socket.descriptors.find((yield* workers.receive()).control))
    const taken = yield* Socket.fromDescriptor(descriptor!)
    yield* taken.send((yield* taken.receive()).payload)
    expect(text((yield* client.receive()).payload)).toBe("request")
  })
)

it.live("shutting down reading wakes an accept, and the other view of a socket", () =>
  Effect.gen(function* () {
    const listener = yield* Socket.make({ family: "Unix", type: "stream" })
    yield* Effect.andThen(listener.bind({ path: join(yield* temporaryFolder, "socket") }), listener.listen())
    const [[a], [b]] = [yield* Socket.pair({ type: "datagram" }), yield* Socket.pair({ type: "datagram" })]
    const [viewOfA, viewOfB] = [yield* Socket.toDatagramBased(a), yield* Socket.toDatagramBased(b)]
    const waiting = [reasonOf(listener.accept), reasonOf(viewOfA.receive()), reasonOf(b.receive())]
    const fibers = yield* Effect.forEach(waiting, (each) => started(Effect.orDie(Effect.mapError(each, String))))
    yield* Effect.all([listener.shutdown("read"), a.shutdown("read"), viewOfB.shutdown("read")])
    expect(yield* Fiber.joinAll(fibers)).toEqual(["Closed", "Closed", "Closed"])
  })
)

it.live("a path is not taken from a socket that has yet to listen", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    yield* (yield* Socket.make({ family: "Unix", type: "stream" })).bind({ path })
    expect(yield* reasonOf(SocketListener.listen({ path }))).toBe("AddressInUse")
  })
)

it.live("sequenced packets are a DatagramBased, with an end", () =>
  Effect.gen(function* () {
    const [a, b] = yield* Effect.flatMap(Socket.pair({ type: "seqpacket" }), Effect.forEach(Socket.toDatagramBased))
    expect(yield* a!.sendMessages(["one", "", "two"].map((payload) => ({ payload })))).toBe(3)
    yield* a!.close
    expect((yield* b!.receiveMessages(9)).map(({ payload }) => text(payload))).toEqual(["one", "", "two"])
    expect(yield* reasonOf(b!.receive())).toBe("Eof")
  })
)

describe("a connection from a socket", () => {
  const pair = Effect.flatMap(Socket.pair(), ([a, b]) => Effect.all([Socket.toConnection(a), Socket.toConnection(b)]))
  for (const { name, run } of streamContract(pair, { abortIsVisible: false })) it.live(name, () => yielding(run))
})

it.live.each(["stream", "seqpacket"] as const)("a %s socket leaves nothing, wherever it is interrupted", (type) =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const program = Effect.gen(function* () {
      const [listener, client] = yield* Effect.replicateEffect(Socket.make({ family: "Unix", type }), 2)
      yield* Effect.andThen(listener!.bind({ path }), listener!.listen())
      const [server] = yield* Effect.all([listener!.accept, client!.connect({ path })], { concurrency: 2 })
      const control = [Socket.descriptors.make([FileDescriptor.borrow(2)])]
      yield* Effect.all([server.receive({ timeout: "1 minute" }), client!.send("x", { control })], { concurrency: 2 })
    })
    const check = Effect.sync(() => expect(existsSync(path)).toBe(false))
    expect((yield* interruptionSweep(program, { every: "operation", check })).steps).toBeGreaterThan(1)
  })
)

it("control messages are read back as they were written, and any bytes are read without harm", async () => {
  const message = fc.record({ level: fc.integer(), type: fc.integer(), data: fc.uint8Array({ maxLength: 40 }) })
  await fc.assert(
    fc.property(fc.array(message), (all) => {
      expect(decodeControl(encodeControl(all))).toEqual(all)
    })
  )
  await fc.assert(
    fc.property(fc.array(message), fc.nat(), fc.nat(255), (all, at, byte) => {
      const bytes = encodeControl(all)
      bytes[at % (bytes.length + 1)] = byte
      expect(decodeControl(bytes).reduce((sum, { data }) => sum + 16 + data.length, 0)).toBeLessThanOrEqual(
        bytes.length
      )
    })
  )
})
