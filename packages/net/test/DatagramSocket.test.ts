// peers: python3-gi iproute2
import { Native } from "@effect-gio/core"
import { DatagramSocket, Resolver } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { existsSync, statSync } from "node:fs"
import { join } from "node:path"
import { descriptorCount, PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { inNamespace } from "./support/namespace.ts"
import { reasonOf, text } from "./support/talk.ts"

const GIO_ECHO = `
import os, socket
from gi.repository import Gio, GLib
udp = Gio.Socket.new(Gio.SocketFamily.IPV4, Gio.SocketType.DATAGRAM, Gio.SocketProtocol.UDP)
udp.bind(Gio.InetSocketAddress.new_from_string("127.0.0.1", 0), False)
print("port", udp.get_local_address().get_port(), flush=True)
raw = socket.socket(fileno=os.dup(udp.get_fd()))
while udp.condition_wait(GLib.IOCondition.IN, None):
    data, (host, port) = raw.recvfrom(65536)
    udp.send_to(Gio.InetSocketAddress.new_from_string(host, port), data.upper(), None)
`

const READ_TTL = `
import socket, sys
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.setsockopt(socket.IPPROTO_IP, 12, 1)  # IP_RECVTTL
udp.bind(("127.0.0.1", 0))
print("port", udp.getsockname()[1], flush=True)
print("ttl", int.from_bytes(udp.recvmsg(9, 99)[1][0][2], sys.byteorder), flush=True)
`

it.live("the ttl of an IPv6 socket applies to an IPv4 peer", () =>
  Effect.gen(function* () {
    const peer = yield* start(PYTHON, ["-c", READ_TTL])
    const [, port] = yield* peer.waitFor(/port (\d+)\n/)
    yield* (yield* DatagramSocket.connect(`[::ffff:127.0.0.1]:${port}`, { ttl: 7 })).send("x")
    expect((yield* peer.waitFor(/ttl (\d+)\n/))[1]).toBe("7")
  })
)

for (const isNative of [true, false]) {
  const test = (name: string, body: Parameters<typeof it.live>[1]) =>
    it.live(name, (context) => Effect.provideService(body(context), Native.Enabled, isNative))

  describe(isNative ? "with koffi" : "with node:dgram", () => {
    test("a batch reaches another program as the same datagrams", () =>
      Effect.gen(function* () {
        const [, port] = yield* (yield* start(PYTHON, ["-c", GIO_ECHO])).waitFor(/port (\d+)\n/)
        const socket = yield* DatagramSocket.connect(`echo.test:${port}`)
        const words = ["aa", "bb", "cc", "dd", "ee", "f", "ggg", "hh", "ii", "jj", "kk", "ll"]
        expect(yield* socket.sendMessages(words.map((payload) => ({ payload })))).toBe(words.length)
        const answers = yield* socket.receiveMessages(words.length)
        expect(answers.map(({ payload }) => text(payload))).toEqual(words.map((word) => word.toUpperCase()))
      }).pipe(Effect.provide(Resolver.layerStatic({ "echo.test": ["127.0.0.1"] }))))

    test("an IPv6 socket hears and answers IPv4 clients, with empty and largest datagrams", () =>
      Effect.gen(function* () {
        const server = yield* DatagramSocket.bind("[::ffff:127.0.0.1]:0")
        const clients = yield* Effect.replicateEffect(DatagramSocket.connect(server.localAddress), 2)
        for (const [index, size] of [0, 65_507].entries()) yield* clients[index]!.send(new Uint8Array(size))
        const heard = yield* server.receiveMessages(2)
        expect(heard.map(({ payload }) => payload.length)).toEqual([0, 65_507])
        expect(heard.map(({ address }) => address)).toEqual(clients.map(({ localAddress }) => localAddress))
        yield* server.sendMessages(heard.map(({ address }, index) => ({ payload: `to ${index}`, address })))
        for (const [index, client] of clients.entries())
          expect(text((yield* client.receive()).payload)).toBe(`to ${index}`)
      }))

    test("a refused datagram fails one receive, and the socket goes on", () =>
      Effect.gen(function* () {
        const gone = yield* DatagramSocket.bind("127.0.0.1:0")
        const socket = yield* DatagramSocket.connect(gone.localAddress)
        yield* gone.close
        const receiving = yield* Effect.forkChild(reasonOf(socket.receive()), { startImmediately: true })
        yield* socket.send("anyone?")
        expect(yield* Fiber.join(receiving)).toBe("ConnectionRefused")
        const next = yield* Effect.forkChild(socket.receive(), { startImmediately: true })
        yield* (yield* DatagramSocket.bind(gone.localAddress)).send("here", { address: socket.localAddress })
        expect(text((yield* Fiber.join(next)).payload)).toBe("here")
      }))

    test("mistakes are typed failures that leave nothing open", () =>
      Effect.gen(function* () {
        const socket = yield* DatagramSocket.bind("127.0.0.1:0")
        const connected = yield* DatagramSocket.connect(socket.localAddress)
        const before = descriptorCount()
        expect(yield* reasonOf(DatagramSocket.bind(socket.localAddress))).toBe("AddressInUse")
        expect(yield* reasonOf(DatagramSocket.bind("127.0.0.1:0", { multicast: { interface: "none0" } }))).toBe(
          "NotFound"
        )
        for (const mistake of [
          DatagramSocket.bind("127.0.0.1"),
          DatagramSocket.bind("127.0.0.1:0", { ttl: 256 }),
          DatagramSocket.connect("127.0.0.1:0"),
          DatagramSocket.connect(socket.localAddress, { localAddress: "[::1]:0" }),
          socket.send("where to?"),
          socket.send("x", { address: "name.test:1" }),
          socket.send("x", { address: "[::1]:1" }),
          socket.joinGroup("127.0.0.1"),
          connected.send("x", { address: connected.localAddress })
        ]) {
          expect(yield* reasonOf(Effect.asVoid(mistake))).toBe("InvalidArgument")
        }
        expect(descriptorCount()).toBe(before)
      }))

    test("multicast, broadcast and a batch that is over the MTU", () =>
      Effect.map(inNamespace("groups.ts", { EFFECT_GIO_NATIVE: isNative ? "1" : "0" }), (findings) => {
        const group = ["in", "in", "direct"]
        expect(findings).toEqual({
          ipv4: group,
          source: group,
          ipv6: group,
          broadcast: ["PermissionDenied", "all"],
          overMtu: Array(5).fill(2000)
        })
      }))
  })
}

it.live("what the kernel drops is counted", () =>
  Effect.gen(function* () {
    const receiver = yield* DatagramSocket.bind("127.0.0.1:0", { receiveBufferSize: 4096 })
    const sender = yield* DatagramSocket.connect(receiver.localAddress)
    yield* sender.sendMessages(Array(100).fill({ payload: new Uint8Array(1000) }))
    const kept = (yield* receiver.receiveMessages(100, { atLeast: 1 })).length
    expect(kept).toBeLessThan(100)
    expect((yield* receiver.statistics).dropped).toBe(100 - kept)
  })
)

for (const isConnected of [true, false]) {
  it.live(`a full Unix socket holds back a sender that is ${isConnected ? "" : "not "}connected`, () =>
    Effect.gen(function* () {
      const folder = yield* temporaryFolder
      const address = { path: join(folder, "socket") }
      const receiver = yield* DatagramSocket.bind(address, { mode: 0o620 })
      expect(statSync(address.path).mode & 0o777).toBe(0o620)
      const sender = yield* isConnected
        ? DatagramSocket.connect(address)
        : DatagramSocket.bind({ path: join(folder, "2") })
      const many = Array(1000).fill({ payload: new Uint8Array(1000), address })
      const fitted = yield* sender.sendMessages(many, { timeout: 5 })
      expect(fitted).toBeLessThan(many.length)
      expect(yield* reasonOf(sender.sendMessages(many, { timeout: 0 }))).toBe("WouldBlock")
      expect(yield* reasonOf(sender.sendMessages(many, { timeout: 5 }))).toBe("TimedOut")
      const rest = yield* Effect.forkChild(sender.sendMessages(many.slice(fitted)))
      expect(yield* receiver.receiveMessages(many.length)).toHaveLength(many.length)
      expect(yield* Fiber.join(rest)).toBe(many.length - fitted)

      yield* sender.sendMessages(many, { timeout: 0 })
      const blocked = yield* Effect.forkChild(reasonOf(sender.sendMessages(many)), { startImmediately: true })
      yield* sender.close
      expect(yield* Fiber.join(blocked)).toBe("Closed")
      yield* receiver.close
      expect(existsSync(address.path)).toBe(false)
    })
  )
}

it.live("the file of a Unix socket is replaced when its process has died, and not before", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    yield* run(PYTHON, [
      "-c",
      "import socket, sys; socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).bind(sys.argv[1])",
      path
    ])
    expect(yield* reasonOf(Effect.provideService(DatagramSocket.bind({ path }), Native.Enabled, false))).toBe(
      "NotSupported"
    )
    yield* DatagramSocket.bind({ path })
    expect(yield* reasonOf(DatagramSocket.bind({ path }))).toBe("AddressInUse")
  })
)
