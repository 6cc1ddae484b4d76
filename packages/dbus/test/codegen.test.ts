// peers: xdg-desktop-portal-dev network-manager-dev modemmanager-dev
import { DBusIntrospection } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import * as fc from "fast-check"
import { existsSync, globSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, run, temporaryFolder } from "../../../test/support/process.ts"
import { describeInterface } from "../src/internal/objects/description.ts"
import { toXml } from "../src/internal/objects/introspect.ts"
import { types } from "./support/arbitraries.ts"

const root = join(import.meta.dirname, "../../..")
const codegen = (...args: Array<string>) =>
  attempt(process.execPath, [join(root, "packages/dbus/src/internal/cli/main.ts"), "codegen", ...args])

/** A folder where the package can be imported by its name. */
const project = Effect.map(temporaryFolder, (folder) => {
  mkdirSync(join(folder, "node_modules/@effect-gio"), { recursive: true })
  symlinkSync(join(root, "packages/dbus"), join(folder, "node_modules/@effect-gio/dbus"))
  symlinkSync(join(root, "node_modules/@types"), join(folder, "node_modules/@types"))
  writeFileSync(join(folder, "package.json"), '{"type":"module"}')
  writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ extends: join(root, "tsconfig.base.json"), compilerOptions: { noEmit: true } })
  )
  return folder
})

const AWKWARD = `
<?xml version="1.0"?>
<!DOCTYPE node [ <!ENTITY who "the caller"> ]>
<node xmlns:doc="http://www.freedesktop.org/dbus/1.0/doc.dtd">
  <!-- org.example.class:
       Ends a comment */ early. -->
  <interface name="org.example.class">
    <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    <method name="delete">
      <doc:doc><doc:summary>Removes &who;.</doc:summary></doc:doc>
      <annotation name="org.freedesktop.DBus.Deprecated" value="true"/>
      <arg type="s"/><arg name="arg0" type="u"/><arg name="x" type="i"/><arg name="x" type="d"/><arg name="1" type="b"/>
      <arg name="a &quot;b&quot;" type="v" direction="out"/>
    </method>
    <property name="scale-factor" type="u" access="read"/>
  </interface>
</node>`

it.live(
  "all the installed introspection XML generates code that type-checks",
  () =>
    Effect.gen(function* () {
      const folder = yield* project
      writeFileSync(join(folder, "awkward.xml"), AWKWARD)
      const files = globSync("/usr/share/dbus-1/interfaces/*.xml")
      const { stdout, stderr } = yield* codegen(...files, join(folder, "awkward.xml"), "--out", folder)
      expect(stderr).toBe("")
      expect(stdout.trim().split("\n").length).toBeGreaterThan(120)
      expect(yield* run(join(root, "node_modules/.bin/tsc"), ["-p", folder])).toBe("")
      const text = readFileSync(join(folder, "org.example.class.ts"), "utf8")
      expect(text).toMatch(/Removes the caller\..*@deprecated/s)
      expect(text).toContain('in: { arg02: "s", arg0: "u", x: "i", x2: "d", arg4: "b" }')
      expect(text).toContain('"scale-factor": { type: "u", access: "read", emitsChanged: "const" }')
      for (const file of files)
        yield* Effect.forEach((yield* DBusIntrospection.parse(readFileSync(file))).interfaces, describeInterface)
    }),
  120_000
)

it.live("a bad file gets its line and the cause, and nothing is written", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const file = join(folder, "bad.xml")
    writeFileSync(file, AWKWARD.replace('type="d"', 'type="a{vs}"'))
    const { code, stderr } = yield* codegen(file, "--out", join(folder, "out"))
    expect([code, existsSync(join(folder, "out"))]).toEqual([1, false])
    expect(stderr).toMatch(/bad\.xml: line 12: <arg name="x"> has a bad type: .*key is not of a basic type/)
    for (const [from, to, message] of [
      ["</method>", "</methods>", /line 14/],
      [' access="read"', "", /line 15: .* has no access/],
      ["<property", "<propery", /line 15: .* cannot be inside <interface>/],
      ['direction="out"', 'direction="OUT"', /line 13: .* direction that is not valid/]
    ] as const) {
      const error = yield* Effect.flip(DBusIntrospection.parse(AWKWARD.replace(from, to), { name: "awkward.xml" }))
      expect(error).toMatchObject({ target: "awkward.xml", message: expect.stringMatching(message) })
    }
  })
)

it.effect("a file reads the same however it was saved", () =>
  Effect.gen(function* () {
    const clean = yield* DBusIntrospection.parse(AWKWARD)
    const windows = `\ufeff${AWKWARD.replaceAll("\n", "\r\n")}`
    for (const saved of [
      windows,
      Buffer.from(windows),
      Buffer.from(windows, "utf16le"),
      Buffer.from(`${AWKWARD}<!-- é -->`, "latin1")
    ]) {
      expect(yield* DBusIntrospection.parse(saved)).toEqual(clean)
    }
  })
)

it("what we write as introspection reads back as its definition", () =>
  fc.assert(
    fc.asyncProperty(
      types(),
      fc.string({ unit: fc.constantFrom(...Array.from("<>&\"'\n\té ")) }),
      async ({ signature }, text) => {
        const definition = {
          methods: { Call: { in: { [`a${text}z`]: signature }, annotations: { "org.example.Note": text } } },
          properties: { Value: { type: signature, access: "read", emitsChanged: false } }
        } as const
        const { interfaces } = await Effect.runPromise(
          DBusIntrospection.parse(toXml([{ name: "a.b", definition }], []))
        )
        expect(interfaces.at(-1)!.definition).toEqual(definition)
      }
    )
  ))
