/** A real service on a private daemon, which it takes for both its session bus and its system bus. */
import { Effect, type Scope, Stream } from "effect"
import { DBusConnection, DBusName } from "../../packages/dbus/src/index.ts"
import { startDaemon } from "./dbusDaemon.ts"
import { type Peer, start } from "./process.ts"

/** Returns once it owns `name`. */
export const startService = (
  name: string,
  command: string,
  args: ReadonlyArray<string>
): Effect.Effect<Peer & { readonly address: string; readonly env: NodeJS.ProcessEnv }, never, Scope.Scope> =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address, DBUS_SYSTEM_BUS_ADDRESS: address }
    const peer = yield* start(command, args, { env })
    const appeared = Stream.runHead(
      Stream.filter(Stream.unwrap(DBusName.watch(name)), ({ _tag }) => _tag === "Appeared")
    )
    const died = Effect.flatMap(peer.ended, ({ stderr }) => Effect.die(new Error(`${command} ended:\n${stderr}`)))
    yield* Effect.raceFirst(Effect.provide(appeared, DBusConnection.layerAddress(address)), died).pipe(Effect.orDie)
    return { ...peer, address, env }
  })
