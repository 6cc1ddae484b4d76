// peers: python3-gi shared-mime-info python3-xdg adwaita-icon-theme
import { interruptionSweep } from "@effect-gio/core/testing"
import { Icon } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Option, Result } from "effect"
import * as fc from "fast-check"
import { globSync, utimesSync } from "node:fs"
import { askGio, failureOf, makeWorld, savedForms } from "./support/world.ts"

const text = (icon: Icon.Icon) => Option.getOrThrow(Icon.format(icon))
const read = (form: string) => Result.getOrThrow(Icon.parse(form))

it("an icon comes back from its string", () =>
  fc.assert(
    fc.property(
      fc.oneof(
        fc.array(fc.string({ unit: "grapheme" })).map((names) => Icon.themed(names)),
        fc.string().map((name) => Icon.themed(name)),
        fc.uint8Array({ min: 1 }).map((bytes) => Icon.fromFile(File.fromPath(Uint8Array.of(0x2f, ...bytes))))
      ),
      (icon) => {
        expect(read(text(icon))).toEqual(icon)
      }
    )
  ))

it.live("strings mean the same to GIO", () =>
  Effect.gen(function* () {
    const types = ["text/x-python", "image/png", "inode/directory", "application/pdf"]
    for (const [symbolic, getter] of [
      [false, "icon"],
      [true, "symbolic_icon"]
    ] as const) {
      const ours = yield* Effect.forEach(types, (type) => Icon.forContentType(type, { symbolic }))
      expect(ours.map(text)).toEqual(
        yield* askGio(`[Gio.content_type_get_${getter}(t).to_string() for t in input]`, types)
      )
    }
    const forms = [
      Icon.themed("edit-copy"),
      Icon.themed(["a b", "c/%é?#", "a b-symbolic", "c/%é?#-symbolic"]),
      Icon.fromFile(File.fromPath("/a b/100%.png")),
      Icon.fromFile(File.fromUri("sftp://host/a%20b"))
    ].map(text)
    expect(yield* askGio("[Gio.Icon.new_for_string(t).to_string() for t in input]", forms)).toEqual(forms)
    expect(read(". GFileIcon file:///a%2520b")).toEqual(Icon.fromFile(File.fromPath("/a b")))
    expect(Icon.themed("a-b-c", { fallbacks: true })).toEqual(Icon.themed(["a-b-c", "a-b", "a"]))
    expect(Icon.format(Icon.fromBytes(Uint8Array.of(1)))).toEqual(Option.none())
    for (const bad of ["", ". GOther a", ". GThemedIcon %"]) {
      expect(yield* failureOf(Effect.fromResult(Icon.parse(bad)))).toMatch(/^InvalidData/)
    }
  })
)

const INDEX = `[Icon Theme]
Inherits=Loop,Parent
Directories=16,32,48,any
ScaledDirectories=16@2
[16]
Size=16
Type=Fixed
[16@2]
Size=16
Scale=2
Type=Fixed
[32]
Size=32
[48]
Size=48
Threshold=10
[any]
Size=64
Type=Scalable
MaxSize=256
`

it.live("lookup goes by theme, then by name, then by size", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: `${home}/usr` }))
    world.write("usr/icons/Mine/index.theme", INDEX)
    world.write("usr/icons/Loop/index.theme", "[Icon Theme]\nInherits=Mine,hicolor,../icons/Parent\n")
    for (const theme of ["Parent", "hicolor"]) {
      world.write(`usr/icons/${theme}/index.theme`, "[Icon Theme]\nDirectories=48\n[48]\nSize=48\n")
    }
    const files = "Mine/16/a.png Mine/16@2/a.png Mine/32/a.svg Mine/32/a.png Mine/48/a.png Mine/any/a.svg Mine/16/b.png"
    for (const name of `${files} Parent/48/b.png Parent/48/c.png hicolor/48/c.png`.split(" "))
      world.write(`usr/icons/${name}`, "")
    world.write(".local/share/icons/hicolor/48/d.png", "")
    world.write("usr/pixmaps/e.xpm", "")
    const find = (names: string, size?: number, scale?: number) =>
      Icon.lookup(Icon.themed(names.split(" ")), { theme: "Mine", size, scale }).pipe(
        Effect.map(Option.match({ onNone: () => "none", onSome: ({ path }) => path.split("/").slice(-3).join("/") })),
        world.provide
      )
    const sizes = Effect.all([
      find("a", 16),
      find("a", 16, 2),
      find("a", 32),
      find("a", 39),
      find("a", 20),
      find("a", 999)
    ])
    const expected = ["16/a.png", "16@2/a.png", "32/a.png", "48/a.png", "16/a.png", "any/a.svg"].map(
      (each) => `Mine/${each}`
    )
    expect(yield* sizes).toEqual(expected)
    expect(yield* Effect.forEach(["b", "c b", "c", "d", "e", "f", "../pixmaps/e"], (names) => find(names))).toEqual([
      "Mine/16/b.png",
      "Mine/16/b.png",
      "Parent/48/c.png",
      "hicolor/48/d.png",
      "usr/pixmaps/e.xpm",
      "none",
      "none"
    ])
    for (const [time, form] of savedForms(INDEX).entries()) {
      world.write("usr/icons/Mine/index.theme", form)
      utimesSync(`${world.home}/usr/icons/Mine`, time, time)
      expect(yield* sizes).toEqual(expected)
    }
    expect(yield* failureOf(find("a", 0))).toMatch(/^InvalidArgument/)
    // A theme that has changed is read again.
    let time = 100
    const check = Effect.sync(() => utimesSync(`${world.home}/usr/icons/Mine`, ++time, time))
    expect((yield* interruptionSweep(find("d"), { check })).steps).toBeGreaterThan(10)
  })
)

it("a themed icon with a great many names is read", () => {
  const icon = Result.getOrThrow(Icon.parse(`. GThemedIcon${" a".repeat(300_000)}`))
  expect(icon._tag === "Themed" && icon.names.length).toBe(300_000)
})

it.live("lookup in Adwaita finds the files that PyXDG finds", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld()
    const files = globSync("/usr/share/icons/Adwaita/*/*/*.{png,svg}")
    const all = [...new Set(files.map((path) => path.slice(path.lastIndexOf("/") + 1, -4)))].sort()
    const names = [...all.filter((_, index) => index % 30 === 0), "no-such-icon"]
    const asked = names.flatMap((name) => [8, 16, 20, 28, 40, 48, 128].map((size) => [name, size] as const))
    const ours = yield* Effect.forEach(asked, ([name, size]) =>
      Effect.map(
        Icon.lookup(Icon.themed(name), { theme: "Adwaita", size }),
        (file) => Option.getOrNull(file)?.path ?? null
      )
    ).pipe(world.provide)
    const lookUp = "[__import__('xdg.IconTheme').IconTheme.getIconPath(name, size, 'Adwaita') for name, size in input]"
    expect(ours).toEqual(yield* askGio(lookUp, asked, world.env))
    expect(new Set(ours.map((path) => path?.split("/")[5])).size).toBeGreaterThan(5)
  })
)

it.live("icons in no theme are found in /usr/share/pixmaps, whatever the data folders are", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: home }))
    const file = yield* world.provide(Icon.lookup(Icon.themed("python3")))
    expect(Option.map(file, File.path)).toEqual(Option.some("/usr/share/pixmaps/python3.xpm"))
  })
)
