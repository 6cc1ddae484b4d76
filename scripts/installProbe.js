// What `check:install` runs outside the checkout: a D-Bus call through a real daemon, and a TCP exchange.
import { Effect } from "effect"

const [prefix, address = ""] = process.argv.slice(2)
/** @type {typeof import("../packages/dbus/src/index.ts")} */
const { DBusConnection, DBusInterface, DBusName, DBusObject, DBusProxy } = await import(`${prefix}/dbus`)
/** @type {typeof import("../packages/net/src/index.ts")} */
const { SocketListener, SocketService } = await import(`${prefix}/net`)
/** @type {typeof import("../packages/net/src/SocketClient.ts")} */
const SocketClient = await import(`${prefix}/net/SocketClient`)
for (const name of process.argv.slice(4)) await import(`${prefix}/${name}`)

const Doubler = DBusInterface.make("org.example.Doubler", { methods: { Double: { in: { n: "u" }, out: { n: "u" } } } })

const probe = Effect.gen(function* () {
  yield* DBusObject.serve("/doubler", Doubler, { methods: { Double: ({ n }) => Effect.succeed(n * 2) } })
  yield* DBusName.own("org.example.Doubler")
  const doubler = yield* DBusProxy.make(Doubler, { name: "org.example.Doubler", path: "/doubler" })
  const doubled = yield* doubler.call.Double({ n: 21 })

  const listener = yield* SocketListener.listen("127.0.0.1:0")
  yield* SocketService.serve(listener, ({ input, output }) => output.splice(input))
  const connection = yield* SocketClient.connect(listener.address)
  yield* connection.output.write("echo")
  yield* connection.output.close
  console.log(doubled, new TextDecoder().decode(yield* connection.input.readAll()))
})

await Effect.runPromise(probe.pipe(Effect.scoped, Effect.provide(DBusConnection.layerAddress(address))))
