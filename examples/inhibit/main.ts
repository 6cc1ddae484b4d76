/** Keeps the machine awake while a command runs, through logind: `node examples/inhibit/main.ts -- rsync a b`. */
import { DBusConnection, DBusInterface, DBusProxy } from "@effect-gio/dbus"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { ChildProcess } from "effect/process"

const Manager = DBusInterface.make("org.freedesktop.login1.Manager", {
  methods: {
    Inhibit: { in: { what: "s", who: "s", why: "s", mode: "s" }, out: { lock: "h" } },
    ListInhibitors: { out: { inhibitors: "a(ssssuu)" } }
  }
})

const parameters = {
  why: Flag.withDefault(Flag.String("why"), "a command is running"),
  command: Argument.variadic(Argument.String("command"))
}

const inhibit = Command.make("inhibit", parameters, ({ why, command: [program, ...args] }) =>
  Effect.gen(function* () {
    const logind = yield* DBusProxy.make(Manager, { name: "org.freedesktop.login1", path: "/org/freedesktop/login1" })
    if (program === undefined) {
      for (const [what, who, why] of yield* logind.call.ListInhibitors())
        yield* Console.log(`${who} blocks ${what}: ${why}`)
      return
    }
    // The lock lasts while its descriptor is open, and this scope owns the descriptor.
    yield* logind.call.Inhibit({ what: "sleep", who: program, why, mode: "block" })
    const child = yield* ChildProcess.make(program, args, {
      stdin: "inherit",
      stdout: "inherit",
      stderr: "inherit",
      detached: false
    })
    process.exitCode = yield* child.exitCode
  }).pipe(Effect.scoped, Effect.provide(DBusConnection.layerSystem))
).pipe(Command.withDescription("Blocks sleep while a command runs. With no command, lists who blocks what."))

Command.run(inhibit, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
