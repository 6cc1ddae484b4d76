/** A TLS tunnel, like stunnel, that is controlled over D-Bus: `pnpm tunnel --bus ADDRESS`. */
import { DBusConnection } from "@effect-gio/dbus"
import { Resolver } from "@effect-gio/net"
import { NodeTls } from "@effect-gio/tls"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Option } from "effect"
import { Command, Flag } from "effect/cli"
import { startService } from "./service.ts"

const bus = Flag.String("bus").pipe(
  Flag.withDescription('A D-Bus address, or "session" or "system"'),
  Flag.withDefault("session")
)

const dns = Flag.String("dns").pipe(
  Flag.withDescription("A name server to ask, in place of the system's resolver"),
  Flag.optional
)

const tunnel = Command.make("tunnel", { bus, dns }, ({ bus, dns }) =>
  Effect.gen(function* () {
    const name = yield* startService
    yield* Console.log("ready")
    return yield* name.lost
  }).pipe(
    Effect.scoped,
    Effect.provide([
      DBusConnection.layerAddress(bus),
      Option.isSome(dns) ? Resolver.layerDns({ servers: [dns.value] }) : Resolver.layerSystem,
      NodeTls.layer
    ]),
    Effect.catch((error) =>
      Effect.andThen(
        Console.error(error.message),
        Effect.sync(() => (process.exitCode = 1))
      )
    )
  )
)

Command.run(tunnel, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
