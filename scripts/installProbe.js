// What `check:install` runs outside the checkout: one use of each package. `installProbe.js PREFIX BUS_ADDRESS`
import { Effect, Layer } from "effect"
import { HttpClient, HttpServer, HttpServerResponse } from "effect/http"

const [prefix, address = ""] = process.argv.slice(2)
/** @type {typeof import("../packages/core/src/index.ts")} */
const { Native, Task, ThreadPool } = await import(`${prefix}/core`)
/** @type {typeof import("../packages/dbus/src/index.ts")} */
const { DBusConnection, DBusInterface, DBusName, DBusObject, DBusProxy } = await import(`${prefix}/dbus`)
/** @type {typeof import("../packages/desktop/src/index.ts")} */
const { Settings, SettingsBackend, SettingsSchema } = await import(`${prefix}/desktop`)
/** @type {typeof import("../packages/fs/src/index.ts")} */
const { File, Vfs } = await import(`${prefix}/fs`)
/** @type {typeof import("../packages/http/src/index.ts")} */
const { GioHttpClient, GioHttpServer } = await import(`${prefix}/http`)
/** @type {typeof import("../packages/net/src/index.ts")} */
const { SocketClient, SocketListener, SocketService } = await import(`${prefix}/net`)
/** @type {typeof import("../packages/tls/src/index.ts")} */
const { NodeTls, TlsConnection } = await import(`${prefix}/tls`)
/** @type {typeof import("../packages/tls/src/testing.ts")} */
const { makeAuthority } = await import(`${prefix}/tls/testing`)
/** @type {{ double: import("../packages/core/src/Job.ts").Job<number, number> }} */
const { double } = await import(new URL("job.js", import.meta.url).href)

const Doubler = DBusInterface.make("org.example.Doubler", { methods: { Double: { in: { n: "u" }, out: { n: "u" } } } })

const call = Effect.gen(function* () {
  const Double = (/** @type {{ n: number }} */ { n }) => Effect.orDie(Task.runInThread(double, n))
  yield* DBusObject.serve("/doubler", Doubler, { methods: { Double } })
  yield* DBusName.own("org.example.Doubler")
  const doubler = yield* DBusProxy.make(Doubler, { name: "org.example.Doubler", path: "/doubler" })
  return yield* doubler.call.Double({ n: 21 })
})

const exchange = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const secure = TlsConnection.server(yield* authority.issue())
  yield* SocketService.serve(
    listener,
    SocketService.upgrading(secure, ({ input, output }) => output.splice(input))
  )
  const connection = yield* SocketClient.connect(listener.address, {
    tls: TlsConnection.client({ ca: authority.certificate })
  })
  yield* Effect.andThen(connection.output.write("echo"), connection.output.close)
  return new TextDecoder().decode(yield* connection.input.readAll())
})

const request = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const app = HttpServer.serve(Effect.succeed(HttpServerResponse.text("hello")))
  yield* Layer.build(Layer.provide(app, GioHttpServer.layer(Effect.succeed(listener))))
  const url = `http://127.0.0.1:${listener.address.port}`
  const asking = Effect.provide(
    Effect.flatMap(HttpClient.get(url), ({ text }) => text),
    GioHttpClient.layer()
  )
  if (!process.version.startsWith("v20.")) return yield* asking
  // Effect's undici does not load there, which the client must say.
  const { message } = yield* Effect.flip(asking)
  return message.includes("needs Node 22.19") ? yield* Effect.promise(async () => (await fetch(url)).text()) : message
})

const store = Effect.gen(function* () {
  const settings = yield* Settings.open(
    SettingsSchema.make("a.b", { path: "/a/", keys: { size: { type: "u", default: 1 } } })
  )
  yield* settings.set("size", 7)
  return /size=.*/.exec(new TextDecoder().decode((yield* File.loadContents(File.fromPath("settings.ini"))).bytes))?.[0]
})

const native = Effect.map(Native.optional, (found) => (found === undefined ? "portable" : "native"))

const results = await Effect.all([call, exchange, request, store, native]).pipe(
  Effect.scoped,
  Effect.provide([
    DBusConnection.layerAddress(address),
    ThreadPool.layer,
    NodeTls.layer,
    Vfs.layer,
    SettingsBackend.layerKeyFile({ path: "settings.ini" })
  ]),
  Effect.runPromise
)
console.log(results.join(" "))
