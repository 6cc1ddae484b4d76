// peers: python3-gi
import { KeyFile } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Option } from "effect"
import * as fc from "fast-check"
import { PYTHON, run } from "../../../test/support/process.ts"

const clean = "# top\n[App]\nName=Café\nName[de]=Kaffee\n\n# why\nTags=a;b\\;c;\nOn=true\n\n# next\n[Other]\nSize=1.5\n"
const parse = (input: string | Uint8Array) => Effect.runSync(KeyFile.parse(input))
const orNull = <A, E>(get: Effect.Effect<Option.Option<A>, E>) =>
  Effect.runSync(Effect.match(get, { onFailure: () => null, onSuccess: Option.getOrNull }))
const contentOf = (file: KeyFile.KeyFile) =>
  KeyFile.groups(file).map((group) => [
    group,
    KeyFile.keys(file, group).map((key) => [
      key,
      Option.getOrNull(KeyFile.getValue(file, group, key)),
      orNull(KeyFile.getString(file, group, key)),
      orNull(KeyFile.getStringList(file, group, key)),
      orNull(KeyFile.getBoolean(file, group, key))
    ])
  ])

const readByGLib = (texts: ReadonlyArray<string>) => {
  const script = `
import json, sys
from gi.repository import GLib
def attempt(get, *args):
    try: return get(*args)
    except GLib.Error: return None
def read(text):
    f = GLib.KeyFile()
    f.load_from_bytes(GLib.Bytes(text.encode()), GLib.KeyFileFlags.KEEP_TRANSLATIONS)
    getters = f.get_value, f.get_string, f.get_string_list, f.get_boolean
    return [[g, [[k] + [attempt(get, g, k) for get in getters] for k in dict.fromkeys(f.get_keys(g)[0])]]
            for g in f.get_groups()[0]]
print(json.dumps([attempt(read, text) for text in json.load(sys.stdin)]))`
  return Effect.map(run(PYTHON, ["-c", script], { input: JSON.stringify(texts) }), JSON.parse)
}

const from = (...units: Array<string>) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 })
const anyText = from("a", " ", "\t", "\n", "\r", "\\", ";", "=", "#", "[", "]", "é", "😀", "s")

it.each<[string, string | Uint8Array]>([
  ["CRLF", clean.replaceAll("\n", "\r\n")],
  ["CR", clean.replaceAll("\n", "\r")],
  ["a byte-order mark", Buffer.from(`\ufeff${clean}`)],
  ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
  ["spaces around =", clean.replaceAll("=", " \t= ")],
  ["indentation", clean.replaceAll("\n", "\n  ")],
  ["no final newline", clean.trimEnd()]
])("a file with %s reads as a clean one", (_, input) => {
  expect(contentOf(parse(input))).toEqual(contentOf(parse(clean)))
})

it.effect("values are read by type, and a wrong one names its key and file", () =>
  Effect.gen(function* () {
    const file = yield* KeyFile.parse(`${clean}Trailing=a; \n`, { name: "app.ini" })
    expect(yield* KeyFile.getStringList(file, "App", "Tags")).toEqual(Option.some(["a", "b;c"]))
    expect(yield* KeyFile.getStringList(file, "Other", "Trailing")).toEqual(Option.some(["a"]))
    expect(yield* KeyFile.getNumber(file, "Other", "Size")).toEqual(Option.some(1.5))
    expect(yield* KeyFile.getBoolean(file, "Absent", "On")).toEqual(Option.none())
    const { message } = yield* Effect.flip(KeyFile.getBoolean(file, "App", "Name"))
    expect(message).toBe('Could not read Name of [App] in app.ini: "Café" is not true or false')
  })
)

it.effect("an edit changes its own line and no other", () =>
  Effect.gen(function* () {
    const spaced = clean.replace("On=", "On = ").replaceAll("\n", "\r\n")
    let file = yield* KeyFile.set(parse(spaced), "App", "On", false)
    file = yield* KeyFile.set(file, "App", "New", ["x"])
    file = yield* KeyFile.set(KeyFile.remove(file, "App", "Name"), "Last", "N", 2)
    const expected = spaced.replace("true", "false\r\nNew=x;").replace("Name=Café\r\n", "")
    expect(KeyFile.format(file)).toBe(`${expected}\r\n[Last]\r\nN=2\r\n`)
    expect(KeyFile.format(KeyFile.removeGroup(parse(clean), "App"))).toBe("# top\n\n# next\n[Other]\nSize=1.5\n")
  })
)

it.effect("bytes that are not UTF-8 fail their own key only, and are saved unchanged", () =>
  Effect.gen(function* () {
    const bytes = Buffer.concat([
      Buffer.from("# \xe9\n[a]\nold=\xe9\nnew[fr]=\xe9\n", "latin1"),
      Buffer.from("new=é💀\n")
    ])
    const file = parse(bytes)
    expect((yield* Effect.flip(KeyFile.getString(file, "a", "old"))).message).toContain("not UTF-8")
    expect(yield* KeyFile.getLocaleString(file, "a", "new", "fr")).toEqual(Option.some("é💀"))
    expect(bytes.equals(KeyFile.encode(file))).toBe(true)
  })
)

it.effect("translations are chosen in the order of the specification", () =>
  Effect.gen(function* () {
    const file = parse("[a]\nN=plain\nN[sr_YU]=country\nN[sr@Latn]=modifier\nN[sr]=language\n")
    const pick = (locale?: string) => Effect.map(KeyFile.getLocaleString(file, "a", "N", locale), Option.getOrNull)
    const picked = yield* Effect.forEach(["sr_YU.UTF-8@Latn", "sr_RS@Latn", "sr_RS", "de", "C"], (each) => pick(each))
    expect(picked).toEqual(["country", "modifier", "language", "plain", "plain"])
    const environment = ConfigProvider.fromEnv({ env: { LANGUAGE: "de:sr_RS", LANG: "sr_YU" } })
    expect(yield* Effect.provide(pick(), ConfigProvider.layer(environment))).toBe("language")
  })
)

it.effect("a damaged or oversized file is a typed failure that names the cause", () =>
  Effect.gen(function* () {
    const failure = (text: string) => Effect.flip(KeyFile.parse(text))
    expect((yield* failure("[a]\n\noops\n")).message).toContain('line 3, "oops", is not')
    expect((yield* failure("k=v")).message).toContain("before the first [group]")
    expect((yield* failure("#".repeat(2 ** 24 + 1))).reason._tag).toBe("LimitExceeded")
    expect((yield* failure("\n".repeat(500_001))).reason._tag).toBe("LimitExceeded")
    expect(KeyFile.groups(parse(`[a]\nk${" ".repeat(2 ** 21)}k=v`))).toEqual(["a"])
  })
)

it("whatever is set is refused or reads back the same, and adds nothing else", async () => {
  const name = fc.oneof(fc.constant("k"), anyText)
  await fc.assert(
    fc.asyncProperty(name, name, fc.oneof(anyText, fc.array(anyText)), (group, key, value) => {
      const edited = Effect.runSync(Effect.result(KeyFile.set(KeyFile.empty, group, key, value)))
      if (edited._tag === "Failure") {
        expect([group, key]).not.toEqual(["k", "k"])
        return
      }
      const file = parse(KeyFile.encode(edited.success))
      expect([KeyFile.groups(file), KeyFile.keys(file, group)]).toEqual([[group], [key]])
      const get = typeof value === "string" ? KeyFile.getString : KeyFile.getStringList
      expect(orNull<unknown, unknown>(get(file, group, key))).toEqual(value)
    })
  )
})

it("any bytes give a typed failure, or a file that is saved as it was read", async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array(), (noise) => {
      const bytes = Buffer.concat([Buffer.from("[a]\nk="), noise.filter((byte) => byte !== 13), Buffer.from("\n")])
      const result = Effect.runSync(Effect.result(KeyFile.parse(bytes)))
      if (result._tag === "Failure") expect(result.failure.reason._tag).toBe("InvalidData")
      else expect(bytes.equals(KeyFile.encode(result.success))).toBe(true)
    })
  )
})

it.live("GLib accepts the same files and reads the same values", () =>
  Effect.gen(function* () {
    const value = from("a", " b", "\\s", "\\n", "\\\\", "\\;", "\\x", ";", "=", "#", "é", "true", "0")
    const key = fc.constantFrom("k", " k ", "j", "k[de]", "k[sr@Latn] ", "a b", "é")
    const line = fc.oneof(
      { weight: 12, arbitrary: fc.tuple(key, value).map((pair) => pair.join("=")) },
      { weight: 4, arbitrary: fc.constantFrom("[a]", " [b c] ", "", "# note", "\t") },
      { weight: 1, arbitrary: from("[", "]", "k", " ", "=", ";") }
    )
    const file = fc.tuple(fc.array(line, { maxLength: 6 }), fc.constantFrom("\n", "\r\n"))
    const texts = (yield* Effect.promise(() => fc.sample(file, { numRuns: 1000 }))).map(([lines, ending]) =>
      ["[a]", ...lines].join(ending)
    )
    const ours = texts.map((text) => orNull(Effect.asSome(Effect.map(KeyFile.parse(text), contentOf))))
    const theirs = yield* readByGLib(texts)
    for (const [index, text] of texts.entries()) expect(ours[index], text).toEqual(theirs[index])
    expect(ours.filter((each) => each !== null).length).toBeGreaterThan(500)
  })
)

it.live("GLib reads the strings and lists that we write", () =>
  Effect.gen(function* () {
    const samples = yield* Effect.promise(() => fc.sample(fc.tuple(anyText, fc.array(anyText))))
    const texts = yield* Effect.forEach(samples, ([text, list]) =>
      KeyFile.set(KeyFile.empty, "a", "text", text).pipe(
        Effect.flatMap((file) => KeyFile.set(file, "a", "list", list)),
        Effect.map(KeyFile.format)
      )
    )
    const theirs: Array<[[string, [Array<unknown>, Array<unknown>]]]> = yield* readByGLib(texts)
    expect(theirs.map(([[, [text, list]]]) => [text[2], list[3]])).toEqual(samples)
  })
)

it.effect("a list is translated by the locale's forms, and setValue takes text as it is", () =>
  Effect.gen(function* () {
    const file = yield* KeyFile.setValue(parse(clean), "App", "Tags[sr@latin]", "x\\sy;z;")
    expect(yield* KeyFile.locales("sr_RS.UTF-8@latin")).toEqual(["sr_RS@latin", "sr_RS", "sr@latin", "sr"])
    const tags = (locale: string) =>
      Effect.map(KeyFile.getLocaleStringList(file, "App", "Tags", locale), Option.getOrNull)
    expect([yield* tags("sr_RS@latin"), yield* tags("sr_RS")]).toEqual([
      ["x y", "z"],
      ["a", "b;c"]
    ])
    expect((yield* Effect.flip(KeyFile.setValue(file, "App", "Tags", "a\nB=c"))).reason._tag).toBe("InvalidArgument")
  })
)

it.live("64-bit integers, lists of numbers and booleans, and comments pass to GLib and back", () =>
  Effect.gen(function* () {
    const values = { least: -(2n ** 63n), most: 2n ** 64n - 1n, numbers: [1, -0.5, 1e21], flags: [true, false] }
    let file = KeyFile.empty
    for (const [key, value] of Object.entries(values)) file = yield* KeyFile.set(file, "A", key, value)
    file = yield* KeyFile.setComment(file, "two\nlines", "A", "most")
    const script = `
import sys
from gi.repository import GLib
ours, theirs, text = GLib.KeyFile(), GLib.KeyFile(), sys.stdin.read()
ours.load_from_data(text, len(text), GLib.KeyFileFlags.KEEP_COMMENTS)
for kind, key in [("int64", "least"), ("uint64", "most"), ("double_list", "numbers"), ("boolean_list", "flags")]:
    getattr(theirs, "set_" + kind)("A", key, getattr(ours, "get_" + kind)("A", key))
theirs.set_comment("A", "flags", ours.get_comment("A", "most"))
theirs.set_comment(None, None, "top")
print(theirs.to_data()[0])`
    const back = parse(yield* run(PYTHON, ["-c", script], { input: KeyFile.format(file) }))
    expect({
      least: orNull(KeyFile.getInt64(back, "A", "least")),
      most: orNull(KeyFile.getUint64(back, "A", "most")),
      numbers: orNull(KeyFile.getNumberList(back, "A", "numbers")),
      flags: orNull(KeyFile.getBooleanList(back, "A", "flags"))
    }).toEqual(values)
    expect([KeyFile.getComment(back, "A", "flags"), KeyFile.getComment(back)]).toEqual(
      ["two\nlines", "top"].map(Option.some)
    )
  })
)

it.effect("numbers and lists are read as people type them, and what does not fit is refused", () =>
  Effect.gen(function* () {
    const read = <A>(get: KeyFile.Getter<A>, value: string) => orNull(get(parse(`[A]\nk=${value}`), "A", "k"))
    const integers = ["+007 ", "9223372036854775807", "9223372036854775808", "1.0", "0x10", "1,000", ""]
    expect(integers.map((each) => read(KeyFile.getInt64, each))).toEqual([7n, 2n ** 63n - 1n, ...Array(5).fill(null)])
    expect(["-1", "18446744073709551616"].map((each) => read(KeyFile.getUint64, each))).toEqual([null, null])
    const lists = ["1; 2 ;3", "1;2; ", "", "1,5;2", "1;;2"]
    expect(lists.map((each) => read(KeyFile.getNumberList, each))).toEqual([[1, 2, 3], [1, 2], [], null, null])
    expect(["1; false", "yes;"].map((each) => read(KeyFile.getBooleanList, each))).toEqual([[true, false], null])
    for (const value of [2n ** 64n, -(2n ** 63n) - 1n, [1, Number.NaN]]) {
      expect((yield* Effect.flip(KeyFile.set(KeyFile.empty, "A", "k", value))).reason._tag).toBe("InvalidArgument")
    }
    expect((yield* Effect.flip(KeyFile.setComment(parse(clean), "x", "App", "None"))).reason._tag).toBe("NotFound")
    expect((yield* Effect.flip(KeyFile.setComment(parse(clean), "\0"))).reason._tag).toBe("InvalidArgument")
  })
)

it("any comment is read back, and changes no value and no other comment", () => {
  const places: Array<[string?, string?]> = [
    [],
    ["App"],
    ["App", "Name"],
    ["App", "Tags"],
    ["Other"],
    ["Other", "Size"]
  ]
  const commentsOf = (file: KeyFile.KeyFile) =>
    places.map((place) => Option.getOrElse(KeyFile.getComment(file, ...place), () => ""))
  const edit = fc.tuple(fc.nat(places.length - 1), fc.string({ unit: fc.constantFrom(..."a #=[]\n\té".split("")) }))
  return fc.assert(
    fc.asyncProperty(fc.array(edit), (edits) => {
      let file = parse(clean)
      const expected = ["", "top", "", "why", "next", ""]
      for (const [at, comment] of edits) {
        file = parse(KeyFile.encode(Effect.runSync(KeyFile.setComment(file, comment, ...places[at]!))))
        expected[at] = comment
      }
      expect([commentsOf(file), contentOf(file)]).toEqual([expected, contentOf(parse(clean))])
    })
  )
})
