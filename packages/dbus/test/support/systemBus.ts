/** A daemon with the limits of a system bus, and the parts of tests that put a service on it under strain. */
import { DBusConnection, type DBusInterface, DBusProxy } from "@effect-gio/dbus"
import { Effect } from "effect"
import { startDaemon } from "../../../../test/support/dbusDaemon.ts"
import { type Connection, on, roundTrip } from "./world.ts"

export const startSystemBus = Effect.fnUntraced(function* (replies = 128, listen?: string) {
  const config = `<limit name="max_replies_per_connection">${replies}</limit>
    <limit name="max_match_rules_per_connection">512</limit>`
  const daemon = yield* startDaemon({ config, ...(listen && { listen }) })
  const connect = DBusConnection.connect(daemon.address)
  return { ...daemon, connect, server: yield* connect, client: yield* connect }
})

export const proxyTo = <D extends DBusInterface.Definition>(
  server: Connection,
  client: Connection,
  iface: DBusInterface.DBusInterface<D>,
  options: Partial<DBusProxy.Options> = {}
) => on(client)(DBusProxy.make(iface, { name: server.uniqueName, path: "/a", ...options }))

/** When it returns, `to` has had all that `from` had sent. */
export const delivered = (from: Connection, to: Connection) => Effect.andThen(roundTrip(from), roundTrip(to))
