// peers: dnsmasq-base microsocks tinyproxy-bin python3-twisted
import { FileDescriptor, Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import {
  DatagramSocket,
  Dialer,
  EffectSocket,
  NetworkMonitor,
  ProxyResolver,
  Resolver,
  Socket,
  SocketClient,
  SocketListener,
  SocketService,
  UnixSocket
} from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, type Scope } from "effect"
import { existsSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { start, temporaryFolder } from "../../../test/support/process.ts"
import { anyAddress } from "./support/connectionContract.ts"
import { startDnsmasq, startMicrosocks, startStuck, startTinyproxy, startTwisted } from "./support/peers.ts"
import { ask, ping, shout } from "./support/talk.ts"

const expectClean = (...sweep: Parameters<typeof interruptionSweep<unknown, unknown, Scope.Scope>>) =>
  Effect.map(interruptionSweep(...sweep), ({ steps }) => expect(steps).toBeGreaterThan(1))

const ECHO = `
const server = require("net").createServer((socket) => socket.on("error", () => {}).pipe(socket))
server.listen(0, "127.0.0.1", () => console.log("port " + server.address().port))`

it.live("a connect through DNS and a proxy", () =>
  Effect.gen(function* () {
    const { server } = yield* startDnsmasq(["--host-record=proxy.test,127.0.0.1,::1"])
    const proxy = `socks5://me:secret@proxy.test:${yield* startMicrosocks("me", "secret")}`
    const [, port] = yield* (yield* start(process.execPath, ["-e", ECHO])).waitFor(/port (\d+)\n/)
    const connect = SocketClient.connectToHost("127.0.0.1", port, {
      proxy,
      timeout: "1 minute",
      idleTimeout: "1 minute"
    })
    yield* expectClean(Effect.provide(ping(connect), Resolver.layerDns({ servers: [server] })))
  })
)

it.live("a connect to a URI and to a service, through SOCKS4 and HTTP", () =>
  Effect.gen(function* () {
    const [, port] = yield* (yield* start(process.execPath, ["-e", ECHO])).waitFor(/port (\d+)\n/)
    const { server } = yield* startDnsmasq([
      "--host-record=a.test,127.0.0.1",
      `--srv-host=_echo._tcp.a.test,a.test,${port}`
    ])
    const [socks, http] = [`socks4://127.0.0.1:${yield* startTwisted}`, `127.0.0.1:${yield* startTinyproxy()}`]
    const resolver = Resolver.layerDns({ servers: [server] })
    yield* expectClean(
      Effect.provide(ping(SocketClient.connectToService("a.test", "echo", { proxy: socks })), resolver)
    )
    const proxies = ProxyResolver.layer({ schemes: { echo: http } })
    yield* expectClean(Effect.provide(ping(SocketClient.connectToUri(`echo://127.0.0.1:${port}`)), [resolver, proxies]))
  })
)

it.live("lookups", () =>
  Effect.gen(function* () {
    const { server } = yield* startDnsmasq(["--host-record=a.test,127.0.0.1", "--txt-record=a.test,one"])
    const lookups = Effect.all([
      Resolver.lookupByAddress("127.0.0.1"),
      Resolver.lookupRecords("a.test", "TXT"),
      NetworkMonitor.canReach("a.test")
    ])
    yield* expectClean(
      Effect.provide(lookups, [Resolver.layerDns({ servers: [server] }), NetworkMonitor.layerPolling()])
    )
  })
)

it.live("taking over a descriptor, and pausing", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const bound = yield* Effect.acquireRelease(
      Effect.sync(() => createServer().listen(path)),
      (server) => Effect.sync(() => server.close())
    )
    const original = (bound as unknown as { _handle: { fd: number } })._handle.fd
    const native = yield* Native.required("duplicate", "a socket")
    const program = Effect.gen(function* () {
      const listener = yield* Effect.uninterruptible(
        Effect.suspend(() => SocketListener.fromDescriptor(native.duplicate(original)))
      )
      const service = yield* SocketService.serve(listener, SocketService.upgrading(Effect.succeed, shout))
      yield* Effect.all([service.pause, Effect.yieldNow, service.resume, listener.close, service.join])
    })
    yield* expectClean(program)
  })
)

it.live("Unix datagrams that wait for room", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const program = Effect.gen(function* () {
      const receiver = yield* DatagramSocket.bind({ path }, { mode: 0o600 })
      const sender = yield* DatagramSocket.connect({ path }, { sendBufferSize: 1 })
      const stranger = yield* DatagramSocket.bind({ path: `${path}.other` }, { sendBufferSize: 1 })
      const messages = Array.from({ length: 3 }, () => ({ payload: new Uint8Array(2000), address: { path } }))
      const sending = [sender.sendMessages(messages), stranger.sendMessages(messages), sender.wait("writable")]
      const receiving = Effect.andThen(
        Effect.yieldNow,
        Effect.andThen(receiver.wait("readable"), receiver.receiveMessages(6))
      )
      expect((yield* Effect.all([...sending, receiving], { concurrency: 4 })).slice(0, 2)).toEqual([3, 3])
      yield* receiver.shutdown("read")
    })
    yield* expectClean(program, { check: Effect.sync(() => expect(existsSync(path)).toBe(false)) })
  })
)

it.live("serving, and draining", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const program = Effect.gen(function* () {
      const listener = yield* SocketListener.listenAll(["127.0.0.1:0", { path }], { mode: 0o600 })
      const service = yield* SocketService.serve(listener, shout, { maxConnections: 1, onError: () => Effect.void })
      yield* Effect.forEach(listener.addresses, (address) => ask(SocketClient.connect(address)), { concurrency: 2 })
      yield* service.drain("1 minute")
    })
    yield* expectClean(program, { check: Effect.sync(() => expect(existsSync(path)).toBe(false)) })
  })
)

it.live("passing a descriptor, at every operation", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const program = Effect.gen(function* () {
      const listener = yield* UnixSocket.listen({ path })
      const client = yield* UnixSocket.connect({ path })
      yield* client.sendWithDescriptors(new Uint8Array(1), [FileDescriptor.borrow(2)])
      yield* (yield* listener.accept).input.read()
      yield* UnixSocket.peerCredentials(client)
    })
    yield* expectClean(program, { every: "operation" })
  })
)

for (const isNative of [true, false]) {
  it.live(`datagrams and the monitor, ${isNative ? "with" : "without"} koffi`, () =>
    Effect.gen(function* () {
      const receiver = yield* DatagramSocket.bind("127.0.0.1:0")
      const sender = yield* DatagramSocket.connect(receiver.localAddress)
      yield* receiver.joinGroup("239.255.0.1", { interface: "lo" })
      yield* Effect.all([receiver.receive({ timeout: "1 minute" }), sender.send("one")], { concurrency: 2 })
      yield* Effect.andThen(Layer.build(NetworkMonitor.layer), Effect.yieldNow)
    }).pipe(expectClean, Effect.provideService(Native.Enabled, isNative))
  )
}

it.live("Effect's Socket and SocketServer", () =>
  Effect.gen(function* () {
    const server = yield* EffectSocket.makeServer(yield* SocketListener.listen("127.0.0.1:0"), {
      onError: () => Effect.void
    })
    yield* Effect.forkScoped(
      server.run((socket) =>
        Effect.scoped(Effect.flatMap(Effect.andThen(socket.reader, socket.writer), ({ write }) => write("hi")))
      )
    )
    const socket = yield* EffectSocket.make(SocketClient.connect(server.address))
    yield* (yield* socket.reader).pull
  }).pipe(expectClean)
)

it.live("a Socket that listens, connects, and passes a descriptor, at every operation", () =>
  Effect.gen(function* () {
    const make = Socket.make({ family: "Unix", type: "seqpacket" })
    const [server, client] = [yield* make, yield* make]
    yield* Effect.andThen(server.bind(anyAddress("Unix")), server.listen())
    const [accepted] = yield* Effect.all([server.accept, Effect.flatMap(server.localAddress, client.connect)], {
      concurrency: 2
    })
    const control = [Socket.descriptors.make([FileDescriptor.borrow(2)])]
    yield* Effect.all([accepted.receive({ timeout: "1 minute" }), client.send("one", { control })], { concurrency: 2 })
  }).pipe((program) => expectClean(program, { every: "operation" }))
)

it.live("a dialer, and targets that stall", () =>
  Effect.gen(function* () {
    const [, port] = yield* (yield* start(process.execPath, ["-e", ECHO])).waitFor(/port (\d+)\n/)
    const proxy = [`http://127.0.0.1:${(yield* startStuck).port}`, "direct://"]
    const program = Effect.gen(function* () {
      const socket = (yield* Dialer.make({ proxy, timeout: "200 millis" })).connect({ host: "127.0.0.1", port })
      yield* Effect.callback(
        (resume) =>
          void socket
            .on("close", () => resume(Effect.void))
            .end("ping")
            .resume()
      )
    })
    yield* expectClean(Effect.provide(program, Resolver.layerStatic({})))
  })
)
