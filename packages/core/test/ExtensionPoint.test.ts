import { ExtensionPoint } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Context, Effect, Layer, Logger } from "effect"
import { TestConsole } from "effect/testing"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { run, temporaryFolder } from "../../../test/support/process.ts"

class Oven extends Context.Service<Oven, string>()("Oven") {}

const oven = (name: string, priority: number, isSupported = true) => ({
  name,
  priority,
  layer: Layer.succeed(Oven, name),
  isSupported: Effect.succeed(isSupported)
})
const ovens = ExtensionPoint.make({
  name: "oven",
  variable: "USE_OVEN",
  extensions: [oven("wood", 0), oven("solar", 20, false), oven("gas", 10)]
})

const choose = (value?: string) =>
  Effect.gen(function* () {
    const warnings: Array<string> = []
    const chosen = yield* Oven.useSync((name) => name).pipe(
      Effect.provide(ExtensionPoint.layer(ovens)),
      Effect.provide([
        ConfigProvider.layer(ConfigProvider.fromUnknown({ USE_OVEN: value })),
        Logger.layer([Logger.make(({ message }) => void warnings.push(String(message)))])
      ])
    )
    return [chosen, ...warnings]
  })

it.effect("the best is the supported one of highest priority, unless the variable chooses", () =>
  Effect.gen(function* () {
    expect((yield* ExtensionPoint.list(ovens)).map(({ name }) => name)).toEqual(["solar", "gas", "wood"])
    expect(yield* choose()).toEqual(["gas"])
    expect(yield* choose("")).toEqual(["gas"])
    expect(yield* choose(" wood\n")).toEqual(["wood"])
  })
)

it.effect("an unknown or unsupported name warns and falls back, and help prints the choices", () =>
  Effect.gen(function* () {
    expect(yield* choose("gnutls")).toEqual([
      "gas",
      'Ignoring USE_OVEN: none is named "gnutls" (the choices are solar, gas, wood)'
    ])
    expect(yield* choose("solar")).toEqual(["gas", 'Ignoring USE_OVEN: "solar" is not supported here'])
    expect(yield* choose("help")).toEqual(["gas"])
    expect(String(yield* TestConsole.errorLines)).toMatch(/solar \(priority 20\)\n {2}gas .*\n {2}wood/)
  })
)

it.effect("asking by name never falls back, and neither does a point with nothing supported", () =>
  Effect.gen(function* () {
    expect(Context.get(yield* Layer.build(ExtensionPoint.layer(ovens, "wood")), Oven)).toBe("wood")
    expect((yield* Effect.flip(ExtensionPoint.named(ovens, "coal"))).reason._tag).toBe("NotFound")
    expect((yield* Effect.flip(ExtensionPoint.named(ovens, "solar"))).reason._tag).toBe("NotSupported")
    const dark = ExtensionPoint.make({ name: "dark", extensions: [oven("solar", 0, false)] })
    expect((yield* Effect.flip(ExtensionPoint.best(dark))).reason._tag).toBe("NotSupported")
  })
)

it.effect("added extensions join the built-in ones, and replace those of their name", () =>
  Effect.gen(function* () {
    expect((yield* ExtensionPoint.all(ovens)).map(Context.get(Oven))).toEqual(["clay", "coal", "wood", "gas"])
  }).pipe(
    Effect.provide(
      [oven("coal", 5), oven("clay", 50), oven("gas", -1)].map((each) => ExtensionPoint.implement(ovens, each)) as [
        Layer.Layer<never>
      ]
    )
  )
)

it.live("modules load only on request, the first of a name wins, and other files are ignored", () =>
  Effect.gen(function* () {
    const root = yield* temporaryFolder
    const imports = `import * as Point from "${new URL("../src/ExtensionPoint.ts", import.meta.url).href}"\n`
    const module = (name: string, priority: number) =>
      `${imports}export default Point.implement({ name: "oven" }, { name: "${name}", priority: ${priority} })`
    const files = {
      "a/clay.mjs": module("clay", 1),
      "a/broken.mjs": "throw new Error('cracked')",
      "a/libgiognutls.so": "\x7fELF",
      "b/clay.mjs": module("shadowed", 2),
      "b/other.mjs": module("clay", 3),
      "b/plain.cjs": "module.exports = 1",
      "b/stone.mjs": module("stone", 4)
    }
    for (const folder of ["a", "b"]) mkdirSync(join(root, folder))
    for (const [path, text] of Object.entries(files)) writeFileSync(join(root, path), text)
    const script = `${imports}import { Effect } from "effect"
      const show = Effect.map(Point.list({ name: "oven", extensions: [] }), (all) => console.log(JSON.stringify(all)))
      await Effect.runPromise(show)
      await Effect.runPromise(Effect.provide(show, Point.layerModules({ variable: "GIO_EXTRA_MODULES" })))`
    const env = { ...process.env, GIO_EXTRA_MODULES: `${root}/a::${root}/missing:${root}/b` }
    const lines = (yield* run(process.execPath, ["--input-type=module", "-e", script], { env })).split("\n")
    expect(lines).toEqual([
      "[]",
      expect.stringMatching(/broken\.mjs: Error: cracked/),
      expect.stringMatching(/plain\.cjs: its default export is not a Layer/),
      '[{"name":"stone","priority":4},{"name":"clay","priority":1}]'
    ])
  })
)
