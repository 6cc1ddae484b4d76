/** A private bus for one test, which stands for both the session's and the system's. */
import { DBusConnection, DBusName } from "@effect-gio/dbus"
import { Effect, Queue, Stream } from "effect"
import { startDaemon } from "../../../../test/support/dbusDaemon.ts"
import { PYTHON, start } from "../../../../test/support/process.ts"
import { makeWorld } from "./world.ts"

export const makeBusWorld = Effect.fnUntraced(function* (config = "") {
  const daemon = yield* startDaemon({ config })
  const { address } = daemon
  const world = yield* makeWorld(() => ({ DBUS_SESSION_BUS_ADDRESS: address, DBUS_SYSTEM_BUS_ADDRESS: address }))
  const bus = yield* DBusConnection.connect(address)
  const onBus = Effect.provideService(DBusConnection.DBusConnection, bus)
  const until = (name: string, presence: "Appeared" | "Vanished") =>
    onBus(Stream.runHead(Stream.filter(Stream.unwrap(DBusName.watch(name)), ({ _tag }) => _tag === presence)))
  /** Starts python-dbusmock, and returns once it has the name. */
  const mock = (name: string, ...args: Array<string>) =>
    Effect.tap(start(PYTHON, ["-m", "dbusmock", ...args], { env: world.env }), until(name, "Appeared"))
  return { ...world, daemon, bus, onBus, until, mock }
})

export type BusWorld = Effect.Success<ReturnType<typeof makeBusWorld>>

/** What handlers have to tell a test, in order. */
export const makeJournal = Effect.map(Queue.unbounded<unknown>(), (queue) => ({
  note: (entry: unknown) => Effect.asVoid(Queue.offer(queue, entry)),
  next: Queue.take(queue),
  rest: Queue.clear(queue)
}))
