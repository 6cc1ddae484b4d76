/** Every package that takes a duration, given one that cannot be read. */
import { IOStream, OutputStream, ThreadPool } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { DBusConnection, DBusInterface, DBusObject, DBusProxy, DBusServer, MemoryBus } from "@effect-gio/dbus"
import { Application, MemoryMonitor, Notification } from "@effect-gio/desktop"
import { File, FileMonitor, Vfs } from "@effect-gio/fs"
import { GioHttpClient, GioHttpServer } from "@effect-gio/http"
import * as Net from "@effect-gio/net"
import { datagramPair, TestNetwork } from "@effect-gio/net/testing"
import { DtlsConnection, DtlsListener, TlsBackend, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { temporaryFolder } from "../../test/support/process.ts"

const { DatagramSocket, NetworkMonitor, Resolver, Socket, SocketClient, SocketListener, SocketService } = Net
const listen = SocketListener.listen("127.0.0.1:0")
const identity = Effect.flatMap(makeAuthority(), (authority) => authority.issue())
const Empty = DBusInterface.make("org.example.Empty", { methods: { Do: {} } })
const bus = { name: "org.freedesktop.DBus", path: "/" }
const connect = (options: object) => Effect.flatMap(listen, ({ address }) => SocketClient.connect(address, options))

const uses: Record<string, (bad: any) => Effect.Effect<unknown, unknown, any>> = {
  "a pool": (idleTimeout) => Layer.build(ThreadPool.layerWith({ idleTimeout })),
  "a sweep": (grace) => interruptionSweep(Effect.void, { grace }),
  "a close": (bad) =>
    Effect.flatMap(
      OutputStream.make({ name: "a sink", write: ({ length }) => Effect.delay(Effect.succeed(length), 10) }),
      (output) =>
        Effect.andThen(
          Effect.forkChild(output.write("x"), { startImmediately: true }),
          Effect.provideService(output.close, OutputStream.CloseTimeout, bad)
        )
    ),
  "a watch": (poll) => Effect.flatMap(temporaryFolder, (folder) => FileMonitor.watch(File.fromPath(folder), { poll })),
  "a connect": (timeout) => connect({ timeout }),
  "keep-alive": (keepAlive) => connect({ keepAlive }),
  "a listener": (idleTimeout) => SocketListener.listen("127.0.0.1:0", { idleTimeout }),
  "a drain": (bad) =>
    Effect.flatMap(
      Effect.flatMap(listen, (listener) => SocketService.serve(listener, () => Effect.void)),
      ({ drain }) => drain(bad)
    ),
  "a datagram": (timeout) =>
    Effect.flatMap(DatagramSocket.bind("127.0.0.1:0"), (socket) => socket.receive({ timeout })),
  "a socket's wait": (timeout) => Effect.flatMap(Socket.pair(), ([socket]) => socket.wait("readable", { timeout })),
  "a socket's option": (bad) =>
    Effect.flatMap(Socket.make({ family: "IPv4", type: "stream" }), (socket) =>
      socket.setOption(Socket.userTimeout, bad)
    ),
  "a socket's connection": (idleTimeout) =>
    Effect.flatMap(Socket.pair(), ([socket]) => Socket.toConnection(socket, { idleTimeout })),
  DNS: (maxTtl) => Layer.build(Resolver.layerDns({ servers: ["127.0.0.1"], maxTtl })),
  PAC: (refresh) => Layer.build(Net.ProxyAutoConfig.layer("none.pac", { refresh })),
  "the network monitor": (interval) => Layer.build(NetworkMonitor.layerPolling({ interval })),
  "a test network": (latency) => Layer.build(TestNetwork.layer({ latency })),
  "a handshake": (handshakeTimeout) =>
    Effect.flatMap(IOStream.pair(), ([stream]) =>
      TlsConnection.client({ serverName: "a.test", handshakeTimeout })(stream)
    ),
  DTLS: (retransmitTimeout) =>
    Effect.flatMap(datagramPair(), ([end]) => DtlsConnection.client(end, { serverName: "a.test", retransmitTimeout })),
  "a DTLS listener": (idleTimeout) =>
    Effect.flatMap(identity, (own) => DtlsListener.listen("127.0.0.1:0", { ...own, idleTimeout })),
  "an HTTP server": (requestTimeout) => Layer.build(GioHttpServer.layer(listen, { requestTimeout })),
  "an HTTP client": (timeout) => Layer.build(GioHttpClient.layer({ timeout })),
  "a bus": (timeout) => Layer.build(DBusConnection.layerAddress("unix:path=/none", { timeout })),
  "a call": (timeout) =>
    DBusConnection.DBusConnection.use(({ call }) =>
      call({ destination: bus.name, path: "/", member: "GetId" }, { timeout })
    ),
  "a proxy": (timeout) => Effect.flatMap(DBusProxy.make(Empty, { ...bus, timeout }), (proxy) => proxy.call.Do()),
  "an object's drain": (drain) => DBusObject.serve("/", Empty, { methods: { Do: () => Effect.void } }, { drain }),
  "a bus's close": (bad) =>
    Effect.flatMap(MemoryBus.make(), ({ connect }) =>
      Effect.flatMap(connect(), ({ close }) => Effect.provideService(close, OutputStream.CloseTimeout, bad))
    ),
  "an application": (idleTimeout) =>
    Application.run("org.example.App", { activate: Effect.void, args: [], idleTimeout }),
  "a notification": (timeout) => Notification.send({ title: "a", timeout }),
  "the memory monitor": (interval) => Layer.build(MemoryMonitor.layerPressure({ interval })),
  "a D-Bus server": (handshakeTimeout) =>
    Effect.flatMap(temporaryFolder, (folder) =>
      DBusServer.listen(`unix:dir=${folder}`, () => Effect.void, { handshakeTimeout })
    )
}

it.live.each(Object.keys(uses))(
  "%s refuses it with a typed error",
  (name) =>
    Effect.forEach(["soon", NaN], (bad) =>
      Effect.map(Effect.flip(Effect.scoped(uses[name]!(bad))), (error) => expect(String(error)).toContain(String(bad)))
    ).pipe(
      Effect.provide([Vfs.layer, TlsBackend.layer, Resolver.layerStatic({}), MemoryBus.layer])
    ) as Effect.Effect<unknown>
)
