// peers: libglib2.0-bin shared-mime-info
/** What users have stored must open in every later release, so these texts may never change. */
import { AppInfo, GVariant, Settings } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Option } from "effect"
import { readFileSync, rmSync } from "node:fs"
import { Editor, editorWorld, KEYFILE } from "./support/editor.ts"
import { makeWorld } from "./support/world.ts"

const SETTINGS = String.raw`[org/example/editor]
font-size=14
title="it's é\n\\;#"
marks=['tabs']
last=nothing
extra={'a': <uint64 1>}

[org/example/editor/window]
size=(-1, 2)
`

it.live("a key file of settings is byte for byte what GIO writes", () =>
  Effect.flatMap(editorWorld("keyfile"), (world) =>
    Effect.gen(function* () {
      const path = `${world.home}/${KEYFILE}`
      const settings = yield* Settings.open(Editor)
      const values = {
        "font-size": 14,
        title: "it's é\n\\;#",
        marks: ["tabs"],
        last: Option.none(),
        extra: new Map([["a", GVariant.make("t", 1n)]])
      } as const
      yield* settings.apply(values)
      yield* (yield* settings.child("window")).set("size", [-1, 2])
      expect(readFileSync(path, "utf8")).toBe(SETTINGS)

      rmSync(path)
      for (const [, key, text] of SETTINGS.matchAll(/^([\w-]+)=(.*)$/gm)) {
        const schema = key === "size" ? "org.example.Window:/org/example/editor/window/" : Editor.id
        yield* world.run("gsettings", "set", schema, key!, text!)
      }
      expect(readFileSync(path, "utf8")).toBe(SETTINGS)
      for (const key of settings.keys)
        expect(yield* settings.getUserValue(key)).toEqual(
          Option.fromUndefinedOr(new Map(Object.entries(values)).get(key))
        )
    }).pipe(Effect.provide(Settings.layer), world.provide)
  )
)

const ASSOCIATIONS = `[Default Applications]
x-scheme-handler/mine=a.desktop;

[Added Associations]
x-scheme-handler/mine=a.desktop;

[Removed Associations]
image/png=a.desktop;
`

it.live("mimeapps.list has whole ids, and schemes in lower case, as GIO looks for them", () =>
  Effect.flatMap(makeWorld(), (world) =>
    Effect.gen(function* () {
      const entry = "[Desktop Entry]\nType=Application\nName=A\nExec=true\n"
      world.write(".local/share/applications/a.desktop", entry)
      const app = yield* AppInfo.fromFile(File.fromPath(world.write("a", entry)))
      yield* AppInfo.setDefault(app, "x-scheme-handler/Mine")
      yield* AppInfo.removeAssociation(yield* AppInfo.get("a"), "image/png")
      expect(readFileSync(`${world.home}/.config/mimeapps.list`, "utf8")).toBe(ASSOCIATIONS)
      expect(yield* world.run("gio", "mime", "x-scheme-handler/mine")).toMatch(/^Default.*: a\.desktop$/m)
      expect(Option.getOrThrow(yield* AppInfo.defaultFor("x-scheme-handler/MINE")).id).toBe("a.desktop")
    }).pipe(world.provide)
  )
)
