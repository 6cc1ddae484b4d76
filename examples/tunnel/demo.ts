/** The tunnel on an in-process bus, in front of a local TLS server: `pnpm demo`. */
import { DBusConnection, DBusProxy, MemoryBus, Variant } from "@effect-gio/dbus"
import { ProxyResolver, Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Fiber, FileSystem, Option, Stream } from "effect"
import { Manager, NAME, PATH, Tunnel } from "./interfaces.ts"
import { startService } from "./service.ts"

const startEchoServer = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const secure = TlsConnection.server(yield* authority.issue())
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  yield* SocketService.serve(
    listener,
    (socket) => Effect.flatMap(secure(socket), (tls) => tls.output.splice(tls.input)),
    {
      onError: () => Effect.void
    }
  )
  const files = yield* FileSystem.FileSystem
  const ca = yield* files.makeTempFileScoped()
  yield* files.writeFileString(ca, authority.certificate)
  return { target: `localhost:${listener.address.port}`, ca }
})

const story = Effect.gen(function* () {
  const { target, ca } = yield* startEchoServer
  yield* Console.log(`A TLS echo server listens on ${target}, with a throwaway certificate.`)
  const own = yield* MemoryBus.MemoryBus.use((bus) => bus.connect())
  yield* Effect.provideService(startService, DBusConnection.DBusConnection, own)
  yield* Console.log(`The tunnel service owns ${NAME} on an in-process bus.`)

  const manager = yield* DBusProxy.make(Manager, { name: NAME, path: PATH })
  const options = { tls: Variant.make("b", true), ca: Variant.make("s", ca) }
  const path = yield* manager.call.Open({ listen: "127.0.0.1:0", target, options })
  const tunnel = yield* DBusProxy.make(Tunnel, { name: NAME, path })
  const address = yield* tunnel.get.Address
  yield* Console.log(`\nOpen()     gave ${path}, which takes plain TCP on ${address}.`)

  yield* Effect.gen(function* () {
    const connection = yield* SocketClient.connect(address)
    yield* connection.output.write("hello\n")
    const line = Option.getOrElse(yield* connection.input.readLine(), () => "nothing")
    yield* Console.log(`Send       "hello" went through TLS, and "${line}" came back.`)
  }).pipe(Effect.scoped)

  yield* manager.call
    .Open({ listen: address, target, options })
    .pipe(Effect.catchTag("AddressInUse", (error) => Console.log(`Catch      ${error._tag}: ${error.message}.`)))

  const failures = yield* tunnel.subscribe.ConnectionFailed
  const connection = yield* SocketClient.connect(address)
  const flood = yield* Effect.forever(connection.output.write(new Uint8Array(65_536))).pipe(
    Effect.onInterrupt(() => connection.abort),
    Effect.forkChild
  )
  yield* connection.input.skip(20e6)
  yield* Fiber.interrupt(flood)
  const sent = Number(yield* tunnel.get.BytesSent) / 1e6
  yield* Console.log(`Interrupt  an endless upload, after ${sent.toFixed(0)} MB. The tunnel sees a cut and not an end:`)
  yield* Stream.runForEach(Stream.take(failures, 1), ({ message }) => Console.log(`           ${message}.`))

  yield* Console.log(`Close()    with ${yield* tunnel.get.Connections} connections left.`)
  yield* tunnel.call.Close()
})

const report = Effect.gen(function* () {
  // Node lists a closed socket until its event loop has turned.
  yield* Effect.sleep("10 millis")
  const open = process.getActiveResourcesInfo().filter((kind) => kind.startsWith("TCP"))
  if (open.length > 0) return yield* Effect.die(new Error(`Left open: ${open.join(", ")}`))
  yield* Console.log("\nThe scope has ended. Sockets left open: 0.")
})

story.pipe(
  Effect.scoped,
  Effect.provide([
    MemoryBus.layer,
    Resolver.layerStatic({ localhost: ["127.0.0.1"] }),
    ProxyResolver.layer(),
    NodeTls.layer,
    NodeServices.layer
  ]),
  Effect.andThen(report),
  NodeRuntime.runMain
)
