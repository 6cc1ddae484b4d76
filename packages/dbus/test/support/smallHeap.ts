/** A service for a process with little heap. It prints its unique name, and takes any `aay`. */
import { DBusConnection, DBusInterface, DBusObject } from "@effect-gio/dbus"
import { Console, Effect } from "effect"

const Sink = DBusInterface.make("org.example.Sink", { methods: { Take: { in: { lists: "aay" } } } })

await Effect.gen(function* () {
  const connection = yield* DBusConnection.DBusConnection
  yield* DBusObject.serve("/a", Sink, { methods: { Take: () => Effect.never } })
  yield* connection.subscribe({ member: "Wanted" })
  yield* Effect.andThen(Console.log(connection.uniqueName), connection.closed)
}).pipe(Effect.scoped, Effect.provide(DBusConnection.layerAddress(process.argv[2]!)), Effect.runPromise)
