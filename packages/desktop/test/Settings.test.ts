// peers: libglib2.0-bin dbus-daemon dconf-service dconf-gsettings-backend
import { interruptionSweep } from "@effect-gio/core/testing"
import { Variant } from "@effect-gio/dbus"
import { GVariant, Settings, SettingsBackend, SettingsSchema } from "@effect-gio/desktop"
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Fiber, Option, type Scope, Stream, SubscriptionRef } from "effect"
import { Editor, editorWorld, Window } from "./support/editor.ts"
import { failureOf, tap, type World } from "./support/world.ts"

type EditorSettings = Settings.Settings<typeof Editor.definition>

describe.each(["memory", "keyfile", "dconf"])("%s", (backend) => {
  const test = (
    name: string,
    body: (
      settings: EditorSettings,
      world: World
    ) => Effect.Effect<unknown, unknown, Scope.Scope | SettingsBackend.SettingsBackend>
  ) =>
    it.live(name, () =>
      Effect.flatMap(editorWorld(backend), (world) =>
        Effect.flatMap(Settings.open(Editor), (settings) => body(settings, world)).pipe(
          Effect.scoped,
          Effect.provide(Settings.layer),
          world.provide
        )
      )
    )

  test("a value is the default until it is set, and again when it is reset", (settings) =>
    Effect.gen(function* () {
      expect(yield* settings.get("font-size")).toBe(12)
      expect(yield* settings.getUserValue("font-size")).toEqual(Option.none())
      expect(yield* settings.isWritable("font-size")).toBe(true)
      for (const size of [12, 13, 14, 15]) {
        yield* settings.set("font-size", size)
        expect(yield* settings.getUserValue("font-size")).toEqual(Option.some(size))
      }
      expect([yield* settings.get("font-size"), yield* settings.getDefault("font-size")]).toEqual([15, 12])
      yield* settings.reset("font-size")
      expect(yield* settings.getUserValue("font-size")).toEqual(Option.none())

      const values = {
        title: " a\n[b]=c\\n 'é\" ",
        marks: ["tabs"],
        last: Option.some("x"),
        extra: new Map([["n", Variant.make("t", 1n)]])
      } as const
      yield* settings.apply(values)
      for (const key of ["title", "marks", "last", "extra"] as const)
        expect(yield* settings.get(key)).toEqual(values[key])
      expectTypeOf(yield* settings.get("wrap")).toEqualTypeOf<"none" | "word" | "back">()
      expectTypeOf(yield* settings.get("theme")).toEqualTypeOf<"light" | "dark">()
    }))

  test("what the schema does not allow is refused, with all that came with it", (settings) =>
    Effect.gen(function* () {
      expect(yield* failureOf(settings.apply({ title: "x", "font-size": 73 }))).toBe(
        "InvalidArgument: Could not set font-size in org.example.Editor: 73 is outside the range from 6 to 72"
      )
      expect(yield* settings.getUserValue("title")).toEqual(Option.none())
      // @ts-expect-error An alias cannot be written.
      expect(yield* failureOf(settings.set("theme", "black"))).toMatch(/"black" is not one of "light", "dark"/)
      // @ts-expect-error It is not a flag.
      expect(yield* failureOf(settings.set("marks", ["x"]))).toMatch(/^InvalidArgument/)
      // @ts-expect-error There is no such key.
      expect(yield* failureOf(settings.get("constructor"))).toMatch(/^NotFound.*its keys are font-size/)
      expect(yield* failureOf(settings.setVariant("font-size", Variant.make("i", 9)))).toMatch(/the type i/)
    }))

  test("a stored value that is invalid reads as the default, with one warning", (settings, { logs }) =>
    Effect.gen(function* () {
      const keys = { "font-size": { type: "u", default: 0 }, theme: { type: "s", default: "" } } as const
      const older = yield* Settings.open(SettingsSchema.make("old", { path: settings.path, keys }))
      yield* older.apply({ "font-size": 500, theme: "black" })
      expect([yield* settings.get("font-size"), yield* settings.get("font-size")]).toEqual([12, 12])
      expect(yield* settings.get("theme")).toBe("dark")
      expect(logs).toEqual([expect.stringMatching(/default of font-size.*500 is outside/)])
      expect(yield* older.get("font-size")).toBe(500)
    }))

  test("children and relocatable schemas have their own paths", (settings) =>
    Effect.gen(function* () {
      yield* (yield* settings.child("window")).set("size", [1, 2])
      const at = (path: string) => Effect.flatMap(Settings.open(Window, { path }), (each) => each.get("size"))
      expect([yield* at("/org/example/editor/window/"), yield* at("/other/")]).toEqual([
        [1, 2],
        [640, 480]
      ])
      expect(yield* failureOf(Settings.open(Window))).toMatch(/needs a path/)
      expect(yield* failureOf(at("/a//b/"))).toMatch(/no two together/)
      expect(yield* failureOf(Settings.open(Editor, { path: "/a/" }))).toMatch(/is fixed at/)
    }))

  test("keys that change together are reported together, until the scope ends", (settings) =>
    Effect.gen(function* () {
      const [next, size] = [yield* tap(yield* settings.subscribe), yield* tap(settings.changes("font-size"))]
      expect(yield* size).toBe(12)
      yield* settings.apply({ "font-size": 20, wrap: "none" })
      expect([yield* next, yield* size]).toEqual([{ _tag: "Changed", keys: ["font-size", "wrap"] }, 20])
      yield* settings.apply({ title: "x", "font-size": undefined }, { reset: ["wrap"] })
      expect(yield* next).toEqual({ _tag: "Changed", keys: ["title", "wrap"] })
      yield* settings.reset("font-size")
      expect(yield* size).toBe(12)
      const ended = yield* Effect.scoped(settings.subscribe)
      expect(yield* failureOf(Stream.runDrain(ended))).toMatch(/^Closed/)
    }))

  test("concurrent writes are all kept", (settings) =>
    Effect.gen(function* () {
      const windows = yield* Effect.forEach([0, 1, 2, 3, 4, 5], (n) => Settings.open(Window, { path: `/w${n}/` }))
      yield* Effect.forEach(windows, (each, n) => each.set("size", [n, n]), { concurrency: "unbounded" })
      for (const [n, each] of windows.entries()) expect(yield* each.get("size")).toEqual([n, n])
      expect(yield* settings.get("wrap")).toBe("word")
    }))

  test("a binding goes both ways, takes back what cannot be stored, and stores the last change", (settings, { logs }) =>
    Effect.gen(function* () {
      const ref = yield* SubscriptionRef.make("")
      const [label, size] = [yield* tap(SubscriptionRef.changes(ref)), yield* tap(settings.changes("font-size"))]
      expect([yield* label, yield* size]).toEqual(["", 12])
      yield* Effect.gen(function* () {
        yield* settings.bind("font-size", ref, { toRef: (n) => `${n}pt`, toSetting: Number.parseFloat })
        expect(yield* label).toBe("12pt")
        expect(yield* settings.getUserValue("font-size")).toEqual(Option.none())
        yield* settings.set("font-size", 20)
        expect([yield* label, yield* size]).toEqual(["20pt", 20])
        yield* SubscriptionRef.set(ref, "30 points")
        expect([yield* label, yield* size]).toEqual(["30 points", 30])
        yield* SubscriptionRef.set(ref, "99pt")
        expect([yield* label, yield* label]).toEqual(["99pt", "30pt"])
        expect(logs).toEqual([expect.stringMatching(/99 is outside/)])
        for (let n = 40; n <= 50; n++) yield* SubscriptionRef.set(ref, `${n}pt`)
      }).pipe(Effect.scoped)
      expect(yield* settings.get("font-size")).toBe(50)
    }))

  test("interruption leaks nothing, and tears no write", (settings) =>
    Effect.gen(function* () {
      let n = 0
      const write = Effect.suspend(() => settings.apply({ title: `${++n}`, last: Option.some(`${n}`) }))
      const check = Effect.gen(function* () {
        const read = yield* (yield* SettingsBackend.SettingsBackend).read
        const text = (key: string, type: string) =>
          Effect.map(Effect.fromResult(read(settings.path + key, type).user!), (value) =>
            GVariant.format(value, { annotate: false })
          )
        expect(yield* text("title", "s")).toBe(yield* text("last", "ms"))
      })
      const options = { grace: "10 seconds" } as const
      expect(
        (yield* interruptionSweep(Effect.andThen(write, Effect.yieldNow), { ...options, check })).steps
      ).toBeGreaterThan(0)
      const watching = Effect.gen(function* () {
        yield* settings.bind("font-size", yield* SubscriptionRef.make(0))
        yield* Fiber.join(yield* Effect.forkChild(Stream.runHead(settings.changes("title"))))
      })
      expect((yield* interruptionSweep(watching, options)).steps).toBeGreaterThan(2)
    }))
})

it.effect("a schema that contradicts itself does not open", () =>
  Effect.gen(function* () {
    const open = (key: SettingsSchema.Key) =>
      failureOf(Settings.open({ id: "a", definition: { path: "/a/", keys: { k: key } } }))
    expect(yield* open({ type: "i", default: 0, range: [1, 2] })).toMatch(/^InvalidArgument.*key k, 0 is outside/)
    expect(yield* open({ type: "i", default: 0, choices: ["a"] })).toMatch(/cannot have choices/)
    expect(yield* open({ type: "z", default: 0 })).toMatch(/not a GVariant type/)
    expect(yield* open({ enum: { a: 1 }, default: "a", aliases: { b: "c" } })).toMatch(/alias "b"/)
    expect(yield* open({ enum: { a: 1, b: 2 }, default: "a", aliases: { b: "a" } })).toMatch(/is a choice itself/)
    for (const name of ["fontSize", "a--b", "a-", "1a", "a[de]", "a_b"]) {
      const schema = { id: "a", definition: { path: "/a/", keys: { [name]: { type: "i", default: 0 } } } }
      expect(yield* failureOf(Settings.open(schema))).toMatch(/^InvalidArgument.*as in "font-size"/)
    }
    // @ts-expect-error The default is not a number.
    SettingsSchema.make("a", { keys: { k: { type: "i", default: "x" } } })
  }).pipe(Effect.provide(SettingsBackend.layerMemory))
)
