/** Calls through a private dbus-daemon. Each library is both the client and the service, on two connections. */
import { DBusConnection, DBusInterface, DBusName, DBusObject, DBusProxy } from "@effect-gio/dbus"
import dbusNative from "dbus-native"
import { Effect } from "effect"
import assert from "node:assert/strict"
import { startDaemon } from "../../test/support/dbusDaemon.ts"
import type { Benchmark, Contender } from "../benchmark.ts"

const CALLS = 4096
const Echo = DBusInterface.make("org.example.Echo", { methods: { Echo: { in: { text: "s" }, out: { text: "s" } } } })

const ours =
  (inFlight: number): Contender =>
  (address) =>
    Effect.gen(function* () {
      const on = Effect.provideServiceEffect(DBusConnection.DBusConnection, DBusConnection.connect(address))
      const name = "org.example.Ours"
      yield* on(
        Effect.andThen(
          DBusObject.serve("/echo", Echo, { methods: { Echo: ({ text }) => Effect.succeed(text) } }),
          DBusName.own(name)
        )
      )
      const echo = yield* on(DBusProxy.make(Echo, { name, path: "/echo" }))
      const lane = Effect.gen(function* () {
        for (let index = 0; index < CALLS / inFlight; index++)
          assert.equal(yield* echo.call.Echo({ text: "hello" }), "hello")
      })
      return Effect.as(
        Effect.all(
          Array.from({ length: inFlight }, () => lane),
          { concurrency: "unbounded" }
        ),
        CALLS
      )
    })

const native =
  (inFlight: number): Contender =>
  (busAddress) =>
    Effect.promise(async () => {
      const [server, client] = [dbusNative.createClient({ busAddress }), dbusNative.createClient({ busAddress })]
      const name = "org.example.Native"
      server.exportInterface({ Echo: (text: string) => text }, "/echo", {
        name: Echo.name,
        methods: { Echo: ["s", "s", ["text"], ["text"]] },
        signals: {},
        properties: {}
      })
      await server.requestName(name, 0)
      const echo = await client
        .getService(name)
        .getInterface<{ Echo(text: string): Promise<string> }>("/echo", Echo.name)
      const lane = async (): Promise<void> => {
        for (let index = 0; index < CALLS / inFlight; index++) assert.equal(await echo.Echo("hello"), "hello")
      }
      return Effect.as(
        Effect.promise(() => Promise.all(Array.from({ length: inFlight }, lane))),
        CALLS
      )
    })

export default [1, 64].map((inFlight): Benchmark => ({
  name: inFlight === 1 ? "dbus-call" : `dbus-call-${inFlight}`,
  unit: "calls",
  fixture: Effect.map(startDaemon(), ({ address }) => address),
  contenders: { "effect-gio": ours(inFlight), "dbus-native": native(inFlight) }
}))
