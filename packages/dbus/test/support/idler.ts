/** A service that is idle almost at once, and stands still just before it gives up its name, until it gets SIGCONT. */
import * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"
import * as DBusName from "@effect-gio/dbus/DBusName"
import * as DBusObject from "@effect-gio/dbus/DBusObject"
import * as Effect from "effect/Effect"

export const Idler = DBusInterface.make("org.example.Idler", {
  methods: { Who: { out: { pid: "u", args: "as" } } }
})

const main = Effect.gen(function* () {
  const Who = () => Effect.delay(Effect.succeed({ pid: process.pid, args: process.argv.slice(2) }), "2 millis")
  yield* DBusObject.serve("/", Idler, { methods: { Who } })
  yield* (yield* DBusConnection.DBusConnection).addFilter((message) => {
    if (message.member === "ReleaseName") process.kill(process.pid, "SIGSTOP")
    return message
  })
  yield* DBusName.ownUntilIdle(Idler.name, { idle: "50 millis" })
})

if (process.argv[1] === import.meta.filename)
  await Effect.runPromise(main.pipe(Effect.scoped, Effect.provide(DBusConnection.layerStarter)))
