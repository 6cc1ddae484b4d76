/** A TLS tunnel, like stunnel, that is controlled over D-Bus: `pnpm tunnel --bus ADDRESS`. */
import { DBusConnection } from "@effect-gio/dbus"
import { Resolver } from "@effect-gio/net"
import { NodeTls } from "@effect-gio/tls"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { Command, Flag } from "effect/cli"
import { startService } from "./service.ts"

const bus = Flag.String("bus").pipe(
  Flag.withDescription('A D-Bus address, or "session" or "system"'),
  Flag.withDefault("session")
)

const tunnel = Command.make("tunnel", { bus }, ({ bus }) =>
  Effect.gen(function* () {
    const name = yield* startService
    yield* Console.log("ready")
    return yield* name.lost
  }).pipe(
    Effect.scoped,
    Effect.provide([DBusConnection.layerAddress(bus), Resolver.layerSystem, NodeTls.layer]),
    Effect.catch((error) =>
      Effect.andThen(
        Console.error(error.message),
        Effect.sync(() => (process.exitCode = 1))
      )
    )
  )
)

Command.run(tunnel, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
