// peers: python3-gi shared-mime-info
import { ContentType, File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect } from "effect"
import * as fc from "fast-check"
import { readFileSync } from "node:fs"
import { run } from "../../../test/support/process.ts"
import { addGlobs, globMatcher } from "../src/internal/mime/globs.ts"
import { addMagic, sniff } from "../src/internal/mime/magic.ts"
import { onDisk, type Subject } from "./support/backends.ts"
import { askGio, folderWith } from "./support/files.ts"

const test: Subject["test"] = (name, body) => it.live(name, () => onDisk(Effect.gen(body)))
const linesOf = (name: string) =>
  readFileSync(`/usr/share/mime/${name}`, "utf8")
    .trim()
    .split("\n")
    .filter((line) => !line.startsWith("#"))
const withFolders = (own: File.File, system: string) =>
  Effect.provide(
    ConfigProvider.layer(ConfigProvider.fromEnv({ env: { XDG_DATA_HOME: own.path, XDG_DATA_DIRS: system } }))
  )
const typeOf = (name: string | undefined, text?: string) =>
  Effect.map(
    ContentType.guess({ name, data: text === undefined ? undefined : Buffer.from(text, "latin1") }),
    ({ type }) => type
  )

const differences = Effect.fnUntraced(function* (cases: Array<readonly [string | undefined, Uint8Array | undefined]>) {
  const script = "result = [Gio.content_type_guess(name, data and bytes.fromhex(data))[0] for name, data in given]"
  const theirs = yield* askGio(
    script,
    cases.map(([name, data]) => [name, data && Buffer.from(data).toString("hex")])
  )
  const ours = yield* Effect.forEach(cases, ([name, data]) => ContentType.guess({ name, data }))
  return ours.flatMap(({ type }, index) =>
    type === theirs[index] ? [] : [`${cases[index]![0]}: ${type}, not ${theirs[index]}`]
  )
})

/** For each magic rule of the system, bytes that satisfy it and its first descendants. */
const magicSamples = () =>
  addMagic([], readFileSync("/usr/share/mime/magic", "latin1")).flatMap(({ rules }) =>
    rules.map((top) => {
      const data = Buffer.alloc(4096, " ")
      for (let rule: typeof top | undefined = top; rule; rule = rule.children[0]) {
        if (rule.offset < data.length) rule.value.copy(data, rule.offset + Math.min(rule.range - 1, 3))
      }
      return data
    })
  )

test("a name for every glob of the system gets the type that GIO gives", function* () {
  const names = linesOf("globs2").map((line) =>
    line
      .split(":")[2]!
      .replaceAll("*", "x")
      .replaceAll(/\[(.)[^\]]*\]/g, "$1")
  )
  const spellings = [...new Set(names.flatMap((name) => [name, name.toUpperCase(), `a.b.${name}`]))]
  expect(spellings.length).toBeGreaterThan(2000)
  expect(yield* differences(spellings.map((name) => [name, undefined]))).toEqual([])
})

test("content for every magic rule of the system gets the type that GIO gives", function* () {
  // GIO does not put the two host16 rules for old executables into this machine's byte order.
  const isHostOrder = (data: Buffer) => [0o420, 0o421].includes(data.readUInt16LE(0))
  const samples = [...magicSamples().filter((data) => !isHostOrder(data)), Buffer.from("plain é\n"), Buffer.of(1, 2, 3)]
  expect(samples.length).toBeGreaterThan(500)
  const names = [undefined, "unknown", "a.png", "a.ogg", "a.ts", "a.html"]
  expect(yield* differences(names.flatMap((name) => samples.map((data) => [name, data] as const)))).toEqual([])
})

test("descriptions, icons, aliases and subclasses are those of GIO", function* () {
  const types = [...linesOf("types"), ...linesOf("aliases").map((line) => line.split(" ")[0]!)].filter(
    (_, index) => index % 4 === 0
  )
  // GIO finds the description of a type with capitals only when asked in lower case.
  const supertypes = ["text/plain", "application/xml", "application/zip", "application/x-executable", "image/*"]
  const script = `
result = [[Gio.content_type_get_description(t.lower()), Gio.content_type_get_generic_icon_name(t),
           [Gio.content_type_is_a(t, s) for s in given[1]]] for t in given[0]]`
  const canonical = yield* Effect.forEach(types, ContentType.canonical)
  const ours = yield* Effect.forEach(types, (type) =>
    Effect.all([
      ContentType.description(type),
      Effect.map(ContentType.iconNames(type), (names) => names.at(-1)),
      Effect.forEach(supertypes, (supertype) => ContentType.isA(type, supertype))
    ])
  )
  expect(ours).toEqual(yield* askGio(script, [canonical, supertypes]))
  expect(yield* ContentType.canonical("application/x-pdf")).toBe("application/pdf")
  expect(yield* ContentType.description("text/html", "de_AT.UTF-8")).toBe("HTML-Dokument")
  expect(yield* ContentType.ancestors("image/svg+xml")).toEqual([
    "application/xml",
    "text/plain",
    "application/octet-stream"
  ])
})

test("an empty file goes by its name, or else is zerosize", function* () {
  const { at } = yield* folderWith({ empty: "", "empty.png": "" })
  const infos = yield* Effect.forEach(["empty", "empty.png"], (name) => File.queryInfo(at(name), ["contentType"]))
  expect(infos.map(({ contentType }) => contentType)).toEqual(["application/x-zerosize", "image/png"])
})

test("the user's database adds to the system's, and can take rules away", function* () {
  const { folder, at } = yield* folderWith({
    "mime/packages/own.xml": `<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
      <mime-type type="application/x-own"><comment>Own &amp; new</comment><icon name="mine"/><glob pattern="*.own"/>
        <magic><match type="host16" offset="1:4" value="0x1234" mask="0xfff0"/></magic></mime-type>
      <mime-type type="image/gif"><glob-deleteall/><magic-deleteall/><glob pattern="*.jif"/></mime-type></mime-info>`
  })
  yield* run("update-mime-database", [at("mime").path])
  const answers = Effect.all([
    Effect.forEach(["a.own", "a.png", "a.gif", "a.jif"], (name) => typeOf(name)),
    Effect.forEach(["...\x3f\x12", "GIF89a"], (text) => typeOf(undefined, text)),
    ContentType.description("application/x-own"),
    ContentType.iconNames("application/x-own")
  ])
  expect(yield* answers.pipe(withFolders(folder, "/usr/share"))).toEqual([
    ["application/x-own", "image/png", "application/octet-stream", "image/gif"],
    ["application/x-own", "text/plain"],
    "Own & new",
    ["mine", "application-x-own", "application-x-generic"]
  ])
})

test("with no database, content is text, empty or binary", function* () {
  const { folder } = yield* folderWith()
  const answers = Effect.all([
    typeOf("a.png"),
    typeOf("a.png", "words"),
    typeOf("a", "\0"),
    typeOf("a", ""),
    ContentType.description("image/png")
  ])
  expect(yield* answers.pipe(withFolders(folder, folder.path))).toEqual([
    "application/octet-stream",
    "text/plain",
    "application/octet-stream",
    "application/x-zerosize",
    "image/png"
  ])
})

it("a damaged database never throws, and keeps the rules before the damage", () => {
  const noise = fc.string({
    unit: fc.constantFrom(..."[]>=&~+:*?!\\-\n\0\x01019a".split(""), "50:a/b:", "[5:a/b]\n"),
    maxLength: 40
  })
  return fc.assert(
    fc.asyncProperty(noise, noise, (damage, input) => {
      const magic = addMagic([], `MIME-Magic\0\n[100:a/first]\n>0=\0\x01!\n[1:a/rest]\n${damage}`)
      expect(sniff(magic, Buffer.from(`!${input}`))?.type).toBe("a/first")
      sniff(magic, Buffer.from(input))
      const match = globMatcher(addGlobs([], `100:a/first:first\n${damage}`))
      expect([match("FIRST")[0], Array.isArray(match(input))]).toEqual(["a/first", true])
    })
  )
})

it("a pattern that is huge or full of stars neither throws nor hangs", () => {
  const match = globMatcher(addGlobs([], `50:a/huge:x*${"(".repeat(100_000)}\n50:a/stars:${"*a".repeat(40)}*[b-c]?`))
  expect([match("xy"), match("a".repeat(200)), match(`${"A".repeat(200)}Cz`)]).toEqual([[], [], ["a/stars"]])
})

test("an alias of a folder's type is no stream of bytes", function* () {
  expect(yield* ContentType.ancestors("x-directory/normal")).toEqual([])
})
