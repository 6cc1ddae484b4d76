/** A schema with every kind of key, and a world in which `gsettings` knows it too. */
import { SettingsSchema } from "@effect-gio/desktop"
import { Effect, Option, Result } from "effect"
import { startDaemon } from "../../../../test/support/dbusDaemon.ts"
import { start } from "../../../../test/support/process.ts"
import { makeWorld } from "./world.ts"

export const Window = SettingsSchema.make("org.example.Window", {
  keys: { size: { type: "(ii)", default: [640, 480] } }
})

export const Editor = SettingsSchema.make("org.example.Editor", {
  path: "/org/example/editor/",
  keys: {
    "font-size": { type: "u", default: 12, range: [6, 72], summary: "In <points> & whole" },
    title: { type: "s", default: "It's <new>" },
    theme: { type: "s", default: "light", choices: ["light", "dark"], aliases: { black: "dark" } },
    wrap: { enum: { none: 0, word: 1, back: -1 }, default: "word", aliases: { off: "none" } },
    marks: { flags: { tabs: 1, spaces: 2 }, default: [] },
    last: { type: "ms", default: Option.none() },
    extra: { type: "a{sv}", default: {} }
  },
  children: { window: Window }
})

export const KEYFILE = ".config/glib-2.0/settings/keyfile"

export const editorWorld = Effect.fnUntraced(function* (backend: string) {
  const world = yield* makeWorld((home) => ({ GSETTINGS_BACKEND: backend, GSETTINGS_SCHEMA_DIR: `${home}/schemas` }))
  world.write("schemas/editor.gschema.xml", Result.getOrThrow(SettingsSchema.toXml(Editor)))
  yield* world.run("glib-compile-schemas", "--strict", `${world.home}/schemas`)
  const startBus = Effect.gen(function* () {
    const daemon = yield* startDaemon({ listen: `unix:path=${world.home}/bus` })
    world.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${world.home}/bus`
    yield* start("/usr/libexec/dconf-service", [], { env: world.env })
    yield* world.run("gdbus", "wait", "--session", "ca.desrt.dconf")
    return daemon
  })
  return { ...world, startBus, daemon: backend === "dconf" ? yield* startBus : undefined }
})
