// peers: libglib2.0-bin dbus-daemon dconf-service shared-mime-info
/** The sweep, for the operations whose own tests have none. */
import { interruptionSweep } from "@effect-gio/core/testing"
import { AppInfo, Icon, Settings, SettingsBackend, SettingsSchema, VolumeMonitor } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, type Scope, SubscriptionRef } from "effect"
import { Editor, editorWorld } from "./support/editor.ts"
import { makeWorld } from "./support/world.ts"

const sweepAll = (programs: ReadonlyArray<Effect.Effect<unknown, unknown, Scope.Scope>>) =>
  Effect.forEach(programs, (program) =>
    Effect.map(interruptionSweep(program, { grace: "10 seconds" }), ({ steps }) => expect(steps).toBeGreaterThan(0))
  )

it.live("building a Layer, subscribing and reading installed settings leaves nothing behind", () =>
  Effect.gen(function* () {
    const world = yield* editorWorld("dconf")
    world.env.XDG_DATA_DIRS = world.home
    const subscribing = Effect.flatMap(Settings.open(Editor), (settings) => settings.subscribe)
    const reading = Effect.gen(function* () {
      const settings = yield* Settings.open(Editor.id)
      yield* Effect.all([settings.child("window"), settings.get("title"), SettingsSchema.list])
    })
    const volumes = Effect.flatMap(
      SubscriptionRef.make<VolumeMonitor.State>({ drives: [], volumes: [], mounts: [] }),
      (ref) => Effect.andThen(Layer.build(VolumeMonitor.layerRef(ref)), Effect.yieldNow)
    )
    yield* world.provide(
      sweepAll([
        Effect.provide(subscribing, SettingsBackend.layerDconf),
        Layer.build(Layer.tap(SettingsBackend.layerKeyFile(), () => Effect.yieldNow)),
        Effect.provide(reading, Settings.layer),
        volumes
      ])
    )
  })
)

it.live("finding, choosing and opening applications leaves nothing behind", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: `${home}/.local/share`, PATH: "/bin" }))
    const type = "x-scheme-handler/mine"
    const path = world.write(".local/share/applications/a.desktop", "[Desktop Entry]\nType=Application\nExec=true %u\n")
    world.write("etc/mimeapps.list", `[Added Associations]\n${type}=a.desktop;\n`)
    const app = yield* world.provide(AppInfo.get("a"))
    yield* world.provide(
      sweepAll([
        Effect.all([AppInfo.list, AppInfo.fromFile(File.fromPath(path)), Icon.forContentType(type)]),
        AppInfo.allFor(type),
        AppInfo.open("mine:a"),
        Effect.all([
          AppInfo.addAssociation(app, "a/b"),
          AppInfo.removeAssociation(app, "a/b"),
          AppInfo.resetAssociations("a/b")
        ])
      ])
    )
  })
)
