// peers: libglib2.0-bin gsettings-desktop-schemas dbus-daemon dconf-service dconf-cli dconf-gsettings-backend
import { ExtensionPoint, type IOError } from "@effect-gio/core"
import { GVariant, Settings, SettingsBackend, SettingsSchema } from "@effect-gio/desktop"
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Option, Result, type Scope, Stream } from "effect"
import * as fc from "fast-check"
import { readFileSync, renameSync, rmSync, statSync } from "node:fs"
import { eventually, start } from "../../../test/support/process.ts"
import { Editor, editorWorld, KEYFILE, Window } from "./support/editor.ts"
import { failureOf, makeWorld, savedForms, tap, type World } from "./support/world.ts"

const inWorld = <W extends World>(
  world: Effect.Effect<W, never, Scope.Scope>,
  body: (world: W) => Effect.Effect<unknown, unknown, SettingsBackend.SettingsBackend | Scope.Scope>
) => Effect.flatMap(world, (each) => body(each).pipe(Effect.scoped, Effect.provide(Settings.layer), each.provide))

const linesOf = Effect.fnUntraced(function* (
  id: string,
  path?: string
): Effect.fn.Return<Array<string>, unknown, SettingsBackend.SettingsBackend> {
  const settings = yield* Settings.open(id, { path })
  const lines: Array<string> = []
  for (const key of settings.keys) lines.push(`${id} ${key} ${GVariant.format(yield* settings.getVariant(key))}`)
  for (const name of settings.children) {
    const { schema, path } = yield* settings.child(name)
    lines.push(...(yield* linesOf(schema.id, path)))
  }
  return lines
})

const expectSameListing = Effect.fnUntraced(function* (world: World) {
  const ours = new Set<string>()
  for (const id of yield* SettingsSchema.list) {
    if ((yield* SettingsSchema.lookup(id)).definition.path) for (const line of yield* linesOf(id)) ours.add(line)
  }
  expect(ours).toEqual(new Set((yield* world.run("gsettings", "list-recursively")).split("\n")))
  return ours
})

it.live("every installed key prints as gsettings prints it", () =>
  inWorld(
    makeWorld(() => ({ GSETTINGS_BACKEND: "memory" })),
    Effect.fnUntraced(function* (world) {
      expect((yield* expectSameListing(world)).size).toBeGreaterThan(300)
      for (const id of (yield* world.run("gsettings", "list-relocatable-schemas")).split("\n")) {
        const theirs = yield* world.run("gsettings", "list-recursively", `${id}:/x/`)
        expect(new Set(yield* linesOf(id, "/x/"))).toEqual(new Set(theirs.split("\n").filter(Boolean)))
      }
      const id = "org.gnome.desktop.interface"
      const typed = yield* Settings.open(id, { types: { "cursor-size": "i" } })
      expectTypeOf(yield* typed.get("cursor-size")).toEqualTypeOf<number>()
      expect(yield* failureOf(Settings.open(id, { types: { "cursor-size": "s" } }))).toMatch(/has the type i, not s/)
      expect(yield* failureOf(Settings.open("org.example.None"))).toMatch(/^NotFound.*gschemas.compiled/)
    })
  )
)

it.live("compiled schemas keep their rules, overrides, parents and precedence", () =>
  inWorld(
    editorWorld("memory"),
    Effect.fnUntraced(function* (world) {
      const { keys, children } = (yield* SettingsSchema.lookup(Editor.id)).definition
      const { summary: _, ...size } = Editor.definition.keys["font-size"]
      expect(keys).toEqual({
        ...Editor.definition.keys,
        "font-size": size,
        extra: { type: "a{sv}", default: new Map() }
      })
      expect(children).toEqual({ window: Window.id })

      world.write(
        "schemas/more.gschema.xml",
        `<schemalist>
          <schema id="base"><key name="a" type="i"><default>1</default></key><key name="b" type="i"><default>2</default></key></schema>
          <schema id="org.gnome.desktop.calendar" path="/c/" extends="base"><override name="b">3</override></schema>
        </schemalist>`
      )
      world.write("schemas/a.gschema.override", `[${Editor.id}]\ntitle='vendor'\n[${Editor.id}:B]\nfont-size=30\n`)
      yield* world.run("glib-compile-schemas", "--strict", `${world.home}/schemas`)
      world.env.XDG_CURRENT_DESKTOP = "A:B"
      expect([...(yield* world.provide(expectSameListing(world)))]).toEqual(
        expect.arrayContaining([
          `${Editor.id} title 'vendor'`,
          `${Editor.id} font-size uint32 30`,
          "org.gnome.desktop.calendar a 1"
        ])
      )
    })
  )
)

describe.each(["keyfile", "dconf"])("%s", (backend) => {
  it.live("each side reads what the other wrote, and is told", () =>
    inWorld(
      editorWorld(backend),
      Effect.fnUntraced(function* (world) {
        const settings = yield* Settings.open(Editor)
        const titles = yield* tap(settings.changes("title"))
        expect(yield* titles).toBe("It's <new>")
        yield* world.run("gsettings", "set", Editor.id, "title", String.raw`'é\n"\\'`)
        expect([yield* settings.get("title"), yield* titles]).toEqual(['é\n"\\', 'é\n"\\'])
        yield* world.run("gsettings", "reset-recursively", Editor.id)
        expect(yield* titles).toBe("It's <new>")

        const monitor = yield* start("gsettings", ["monitor", Editor.id], { env: world.env })
        let n = 0
        // It does not say when it has begun to watch.
        const knock = Effect.suspend(() => Effect.as(settings.set("title", `${n++}`), false))
        yield* Effect.race(monitor.waitFor(/title:/), eventually(knock))
        yield* settings.apply({
          "font-size": 9,
          marks: ["spaces"],
          last: Option.some("it's"),
          extra: { a: GVariant.make("may", Option.some(Uint8Array.of(1))) }
        })
        yield* monitor.waitFor(/font-size: uint32 9/)
        yield* (yield* settings.child("window")).set("size", [-1, 2])
        expect(yield* expectSameListing(world)).toContain(`${Editor.id} extra {'a': <@may [0x01]>}`)
        yield* settings.reset("font-size")
        yield* monitor.waitFor(/font-size: uint32 9[^]*font-size: uint32 12/)
      })
    )
  )

  it.live("a damaged file is reported, and left as it is", () =>
    inWorld(
      editorWorld(backend),
      Effect.fnUntraced(function* (world) {
        const settings = yield* Settings.open(Editor)
        const path = world.write(backend === "dconf" ? ".config/dconf/user" : KEYFILE, "[a]\nb=1\noops\n")
        for (const operation of [settings.get("title"), settings.set("title", "x"), settings.reset("title")]) {
          expect(yield* failureOf<unknown, never>(operation)).toMatch(new RegExp(`^InvalidData.*${path}`))
        }
        expect(readFileSync(path, "utf8")).toBe("[a]\nb=1\noops\n")
        rmSync(path)
        yield* settings.set("title", "x")
        expect(yield* world.run("gsettings", "get", Editor.id, "title")).toBe("'x'")
      })
    )
  )
})

it.live("a key file keeps its comments and unknown keys, however it was saved", () =>
  inWorld(
    editorWorld("keyfile"),
    Effect.fnUntraced(function* (world) {
      const settings = yield* Settings.open(Editor)
      yield* settings.set("wrap", "none")
      expect(statSync(`${world.home}/${KEYFILE}`).mode & 0o777).toBe(0o600)
      const clean = "[org/example/editor]\nfont-size=14\ntitle='A b'\ntheme=dark\nunknown=[oops\n"
      for (const form of savedForms(clean)) {
        world.write(KEYFILE, form)
        expect(yield* Effect.all([settings.get("font-size"), settings.get("title"), settings.get("theme")])).toEqual([
          14,
          "A b",
          "dark"
        ])
      }
      const path = world.write(KEYFILE, `# mine\n${clean}\n[other]\n# too\nx = 1\n`)
      yield* settings.set("font-size", 15)
      expect(readFileSync(path, "utf8")).toBe(`# mine\n${clean.replace("14", "15")}\n[other]\n# too\nx = 1\n`)
      expect(world.logs).toEqual([])
      world.write(KEYFILE, Buffer.from("[org/example/editor]\ntitle='é'\n", "latin1"))
      expect([yield* settings.get("title"), ...world.logs]).toEqual(["It's <new>", expect.stringMatching(/UTF-8/)])
    })
  )
)

it.live("a stream outlives a save that does not parse, and sees locks and defaults", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld()
    const save = (name: string, text: string) => renameSync(world.write("draft", text), `${world.home}/${name}`)
    const layer = SettingsBackend.layerKeyFile({
      path: `${world.home}/app.ini`,
      rootPath: Editor.definition.path,
      rootGroup: "general",
      defaultsFolder: world.home
    })
    yield* Effect.gen(function* () {
      const settings = yield* Settings.open(Editor)
      const next = yield* tap(yield* settings.subscribe)
      save("app.ini", "[general\n")
      yield* eventually(Effect.sync(() => world.logs.some((line) => line.includes("line 1"))))
      save("app.ini", "[general]\nfont-size=20\n")
      expect(yield* next).toEqual({ _tag: "Changed", keys: ["font-size"] })
      save("defaults", "[general]\nfont-size=8\ntitle='ours'\n")
      expect(yield* next).toEqual({ _tag: "Changed", keys: ["title"] })
      save("locks", "\ufeff# fixed\r\n/org/example/editor/font-size \r\n")
      expect([yield* next, yield* next]).toEqual([
        { _tag: "Changed", keys: ["font-size"] },
        { _tag: "WritableChanged", keys: ["font-size"] }
      ])
      expect([yield* settings.get("font-size"), yield* settings.getUserValue("font-size")]).toEqual([
        8,
        Option.some(20)
      ])
      expect(yield* failureOf(settings.set("font-size", 9))).toMatch(/^ReadOnly.*locked/)
      expect(yield* (yield* Settings.open(Window, { path: "/elsewhere/" })).isWritable("size")).toBe(false)
    }).pipe(Effect.scoped, Effect.provide(layer), world.provide)
  })
)

it.live("dconf's profiles, system databases and locks mean what they do to gsettings", () =>
  Effect.gen(function* () {
    const world = yield* editorWorld("dconf")
    yield* world.run("gsettings", "set", Editor.id, "font-size", "20")
    const compile = (locks: string) => {
      world.write("site.d/a", "[org/example/editor]\nfont-size=uint32 8\ntitle='site'\n")
      world.write("site.d/locks/a", locks)
      return world.run("dconf", "compile", `${world.home}/site`, `${world.home}/site.d`)
    }
    yield* compile("/org/example/editor/wrap\n")
    world.env.DCONF_PROFILE = world.write("profile", `# ours\nuser-db:user\n file-db:${world.home}/site # theirs\n`)
    yield* inWorld(
      Effect.succeed(world),
      Effect.fnUntraced(function* () {
        const settings = yield* Settings.open(Editor)
        expect(yield* expectSameListing(world)).toContain(`${Editor.id} title 'site'`)
        expect([yield* settings.get("font-size"), yield* settings.getDefault("font-size")]).toEqual([20, 8])
        expect(yield* failureOf(settings.set("wrap", "none"))).toMatch(/^ReadOnly/)
        const next = yield* tap(yield* settings.subscribe)
        yield* compile("/org/example/editor/font-size\n")
        expect([yield* next, yield* next]).toEqual([
          { _tag: "Changed", keys: ["font-size"] },
          { _tag: "WritableChanged", keys: ["font-size", "wrap"] }
        ])
        expect(yield* expectSameListing(world)).toContain(`${Editor.id} font-size uint32 8`)
      })
    )
  })
)

it.live("without its bus dconf still reads, says why it cannot write, and recovers", () =>
  inWorld(
    editorWorld("dconf"),
    Effect.fnUntraced(function* (world) {
      const settings = yield* Settings.open(Editor)
      yield* settings.set("font-size", 20)
      const changes = yield* settings.subscribe
      yield* world.daemon!.kill("SIGTERM")
      expect(yield* failureOf(Stream.runDrain(changes))).toMatch(/^Closed/)
      expect(yield* settings.get("font-size")).toBe(20)
      expect(yield* failureOf(settings.set("font-size", 21))).toMatch(/save settings in dconf.*\/bus/)
      yield* world.startBus
      yield* settings.set("font-size", 22)
      expect(yield* settings.get("font-size")).toBe(22)
    })
  )
)

it.live("damaged databases only ever give typed errors", () =>
  inWorld(
    editorWorld("dconf"),
    Effect.fnUntraced(function* (world) {
      const settings = yield* Settings.open(Editor)
      yield* settings.apply({ title: "x", marks: ["tabs"], "font-size": 9 })
      const outcomes = new Set<string>()
      for (const [name, read] of [
        [".config/dconf/user", Effect.forEach(["title", "marks"] as const, settings.getVariant)],
        ["schemas/gschemas.compiled", SettingsSchema.lookup(Editor.id)]
      ] as const) {
        const whole = readFileSync(`${world.home}/${name}`)
        const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 })
        const samples = yield* Effect.promise(() => fc.sample(fc.noBias(edits), { numRuns: 300 }))
        for (const [index, each] of samples.entries()) {
          const damaged = Buffer.from(whole)
          for (const [at, byte] of each) damaged[at] = byte
          world.write(name, index % 10 === 0 ? whole.subarray(0, each[0]![0]) : damaged)
          const result = yield* Effect.result<unknown, IOError.IOError, never>(read)
          outcomes.add(Result.isFailure(result) ? result.failure.reason._tag : "read")
        }
      }
      outcomes.delete("LimitExceeded")
      expect(outcomes).toEqual(new Set(["read", "InvalidData"]))
    })
  )
)

it.live("the default is dconf where it is installed, and otherwise a key file", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld()
    const best = world.provide(Effect.map(ExtensionPoint.best(SettingsBackend.extensionPoint), ({ name }) => name))
    expect(yield* best).toBe("dconf")
    world.env.XDG_DATA_DIRS = world.home
    expect(yield* best).toBe("keyfile")
  })
)

it.live("the XML of a schema compiles, or is refused as the compiler would refuse it", () =>
  inWorld(
    makeWorld((home) => ({ GSETTINGS_SCHEMA_DIR: home, GSETTINGS_BACKEND: "memory" })),
    Effect.fnUntraced(function* (world) {
      const xmlOf = (keys: SettingsSchema.Definition["keys"]) =>
        Effect.fromResult(SettingsSchema.toXml({ id: "a", definition: { path: "/a/", keys } }))
      const refused: Array<SettingsSchema.Key> = [
        { enum: { a: 1 }, default: "a" },
        { enum: { aa: 1, bb: 1 }, default: "aa" },
        { enum: { aa: 2 ** 31 }, default: "aa" },
        { flags: { aa: 3 }, default: [] },
        { flags: {}, default: [] }
      ]
      for (const key of refused) expect(yield* failureOf(xmlOf({ key }))).toMatch(/^InvalidArgument.*in its key key/)
      const xml = yield* xmlOf({
        any: { flags: { aa: 2 ** 31 }, default: ["aa"] },
        twice: { type: "s", choices: ["a", "a"], default: "a" }
      })
      // An installed schema is read whatever its names are.
      world.write("a.gschema.xml", xml.replace('name="any"', 'name="Any_Name"'))
      yield* world.run("glib-compile-schemas", "--strict", "--allow-any-name", world.home)
      expect(yield* (yield* Settings.open(yield* SettingsSchema.lookup("a"))).get("Any_Name")).toEqual(["aa"])
    })
  )
)
