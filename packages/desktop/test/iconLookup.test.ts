// peers: python3-gi gir1.2-gtk-3.0 adwaita-icon-theme
import { Icon } from "@effect-gio/desktop"
import { expect, it } from "@effect/vitest"
import { Effect, Option } from "effect"
import * as fc from "fast-check"
import { globSync } from "node:fs"
import { basename, dirname } from "node:path"
import { PYTHON, run } from "../../../test/support/process.ts"
import { makeWorld, type World } from "./support/world.ts"

const find = (world: World, name: string, options: Icon.LookupOptions) =>
  world.provide(Effect.map(Icon.lookup(Icon.themed(name), options), (file) => Option.getOrNull(file)?.path ?? null))

const folder = fc.record({
  Type: fc.constantFrom("Fixed", "Scalable", "Threshold"),
  Size: fc.integer({ min: 16, max: 40 }),
  Scale: fc.constantFrom(1, 1, 2),
  Threshold: fc.nat(8),
  MinSize: fc.integer({ min: 8, max: 16 }),
  MaxSize: fc.integer({ min: 40, max: 64 })
})

type Folder = typeof folder extends fc.Arbitrary<infer A> ? A : never

/** The two passes of the Icon Theme Specification's `LookupIcon`, step by step. */
const bySpecification = (folders: ReadonlyArray<Folder>, size: number, scale: number): number => {
  const rangeOf = ({ Type, Size, Threshold, MinSize, MaxSize }: Folder): [number, number] =>
    Type === "Fixed" ? [Size, Size] : Type === "Scalable" ? [MinSize, MaxSize] : [Size - Threshold, Size + Threshold]
  const match = folders.findIndex(
    (each) => each.Scale === scale && rangeOf(each)[0] <= size && size <= rangeOf(each)[1]
  )
  if (match >= 0) return match
  const distances = folders.map((each) => {
    const [low, high] = rangeOf(each)
    const [least, most] = each.Type === "Scalable" ? [low, high] : [each.Size, each.Size]
    if (size * scale < low * each.Scale) return least * each.Scale - size * scale
    return size * scale > high * each.Scale ? size * scale - most * each.Scale : 0
  })
  return distances.indexOf(Math.min(...distances))
}

it.live("in any theme, the folder is the one that the specification chooses", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: home }))
    const themes = yield* Effect.promise(() =>
      fc.sample(fc.array(folder, { minLength: 2, maxLength: 5 }), { numRuns: 25 })
    )
    for (const [number, folders] of themes.entries()) {
      const theme = `theme${number}`
      const groups = folders.map((each, index) => {
        world.write(`icons/${theme}/${index}/a.png`, "")
        return [`[${index}]`, ...Object.entries(each).map((entry) => entry.join("="))].join("\n")
      })
      const index = `[Icon Theme]\nDirectories=${[...folders.keys()].join()}\n${groups.join("\n")}\n`
      world.write(`icons/${theme}/index.theme`, index)
      for (const [size, scale] of [7, 13, 19, 22, 27, 33, 45, 70].flatMap(
        (each) =>
          [
            [each, 1],
            [each, 2]
          ] as const
      )) {
        expect(yield* find(world, "a", { theme, size, scale }), `${size}@${scale} in ${index}`).toBe(
          `${world.home}/icons/${theme}/${bySpecification(folders, size, scale)}/a.png`
        )
      }
    }
  })
)

const GTK = `
import gi, json, sys
gi.require_version("Gtk", "3.0")
from gi.repository import Gtk
theme = Gtk.IconTheme.new()
theme.set_custom_theme("Adwaita")
print(json.dumps([theme.lookup_icon(name, size, 0).get_filename() for name, size in json.load(sys.stdin)]))
`

it.live(
  "in Adwaita, GTK differs only by its own encoded PNGs, by scaling down, and by the last of two equal folders",
  () =>
    Effect.gen(function* () {
      const world = yield* makeWorld()
      const files = globSync("/usr/share/icons/Adwaita/*/*/*.{png,svg}").filter(
        (path) => !path.endsWith(".symbolic.png")
      )
      const names = [...new Set(files.map((path) => basename(path).slice(0, -4)))]
        .sort()
        .filter((_, at) => at % 12 === 0)
      const asked = names.flatMap((name) => [16, 20, 32, 48].map((size) => [name, size] as const))
      const theirs: Array<string> = JSON.parse(
        yield* run(PYTHON, ["-c", GTK], { input: JSON.stringify(asked), env: world.env })
      )
      const pixels = (path: string) => Number(/\/(\d+)x\d+\//.exec(path)?.[1])
      const kinds = new Set<string>()
      for (const [index, [name, size]] of asked.entries()) {
        const [ours, gtk] = [(yield* find(world, name, { theme: "Adwaita", size }))!, theirs[index]!]
        const isNearer = pixels(ours) < size && size - pixels(ours) <= pixels(gtk) - size
        if (ours === gtk) kinds.add("the same")
        else if (gtk.endsWith(`/${name}.symbolic.png`) && ours.endsWith(`/${name}.svg`)) kinds.add("encoded")
        else if (dirname(dirname(ours)) === dirname(dirname(gtk))) kinds.add("listed later")
        else kinds.add(isNearer ? "larger" : `${ours} for ${gtk} at ${size}`)
      }
      expect(kinds).toEqual(new Set(["the same", "encoded", "larger", "listed later"]))
    })
)
