/** A system service that lets those whom polkit allows add to the message of the day: `node main.ts /etc/motd`. */
import { IOError } from "@effect-gio/core"
import { DBusConnection, DBusName, DBusObject, Polkit } from "@effect-gio/dbus"
import { Systemd } from "@effect-gio/net"
import { NodeRuntime } from "@effect/platform-node"
import { Config, Effect, Layer } from "effect"
import { readFile, writeFile } from "node:fs/promises"
import { at, Motd } from "./interface.ts"

const file = process.argv[2] ?? "/etc/motd"

const onFile = <A>(operation: string, work: () => Promise<A>) =>
  Effect.tryPromise({ try: work, catch: (cause) => IOError.fromCause(cause, operation, file) })

const main = Effect.gen(function* () {
  yield* DBusObject.serve(
    at.path,
    Motd,
    {
      methods: {
        Post: Effect.fn(function* ({ text, options }, { object, sender }) {
          yield* onFile("write", () => writeFile(file, `${text}\n`, { flag: options.replace ? "w" : "a" }))
          yield* Effect.annotateLogs(Effect.log("Posted"), { text, sender })
          yield* object.changed("Text")
        })
      },
      properties: { Text: { get: onFile("read", () => readFile(file, "utf8")) } }
    },
    {
      authorize: (access, invocation) =>
        access._tag === "Get" ? Effect.void : Polkit.check(invocation, "org.example.motd.post"),
      drain: "5 seconds"
    }
  )
  const idle = yield* Config.withDefault(Config.Duration("MOTD_IDLE"), "30 seconds" as const)
  yield* DBusName.ownUntilIdle(at.name, { idle })
})

const System = Layer.mergeAll(DBusConnection.layerSystem, Systemd.layerWatchdog)

main.pipe(Effect.scoped, Effect.provide(Layer.provideMerge(System, Systemd.layerJournal())), NodeRuntime.runMain)
