import { interruptionSweep } from "@effect-gio/core/testing"
import { File } from "@effect-gio/fs"
import { expect } from "@effect/vitest"
import { Effect } from "effect"
import { onEveryBackend } from "./support/backends.ts"
import { contentsIn, fill, pathsIn, reasonOf } from "./support/files.ts"

const recursive = true
const source = { "from/both": "new", "from/d/both": "new", "from/d/fresh": "fresh", "from/e/f": "f" }
const target = { "to/both": "old", "to/d/both": "old", "to/d/own": "own" }
const added = { "d/fresh": "fresh", "d/own": "own", "e/f": "f" }

onEveryBackend(({ test, folderWith }) => {
  test("a filter leaves out files and whole folders, also from the total", function* () {
    const { at } = yield* folderWith({ "t/a": "12", "t/large": "123456", "t/skip/b": "3", "t/d/c": "4" })
    const asked = new Set<string>()
    const totals = new Set<number>()
    yield* File.copy(at("t"), at("copy"), {
      recursive,
      filter: (file, { type, size }) => (
        asked.add(File.name(file)),
        type === "File" ? size < 5 : File.name(file) !== "skip"
      ),
      onProgress: ({ total }) => Effect.sync(() => void totals.add(total))
    })
    expect(yield* pathsIn(at("copy"))).toEqual(["a", "d", "d/c"])
    expect([[...asked].sort(), [...totals]]).toEqual([["a", "c", "d", "large", "skip"], [3]])
  })

  test("a merge overwrites, skips or refuses what is in the way, and keeps the rest", function* () {
    const merged = Effect.fnUntraced(function* (options: File.CopyOptions, name = "to") {
      const { at } = yield* folderWith({ ...source, ...target, link: "-> to" })
      const outcome = yield* Effect.match(File.copy(at("from"), at(name), { recursive, ...options }), {
        onFailure: ({ reason }) => reason._tag,
        onSuccess: () => "done"
      })
      return [outcome, yield* contentsIn(at("to"))]
    })
    const untouched = { both: "old", "d/both": "old", "d/own": "own" }
    expect(yield* merged({ merge: true })).toEqual(["Exists", untouched])
    expect(yield* merged({ overwrite: true })).toEqual(["IsDirectory", untouched])
    expect(yield* merged({ overwrite: true, skipExisting: true })).toEqual(["InvalidArgument", untouched])
    expect(yield* merged({ merge: true, recursive: false })).toEqual(["IsDirectory", untouched])
    expect(yield* merged({ skipExisting: true })).toEqual(["done", { ...untouched, ...added }])
    expect(yield* merged({ merge: true, overwrite: true, backup: true }, "link")).toEqual([
      "done",
      { ...added, both: "new", "both~": "old", "d/both": "new", "d/both~": "old" }
    ])
  })

  test("a merge follows no link in the target, and harms neither its source nor a backup", function* () {
    const entries = { "a/a/f": "outer", "a/a/a/f": "inner", "b/x": "new", "b/x~": "new~", "c/x": "old", "out/f": "out" }
    const { folder, at } = yield* folderWith({ ...entries, "linked/a": "-> ../out" })
    const attempt = (from: string, to: string) =>
      reasonOf(File.copy(at(from), at(to), { recursive, merge: true, overwrite: true, backup: true }))
    expect(yield* attempt("a", "linked")).toBe("NotDirectory")
    for (const [from, to] of [
      ["a", "a"],
      ["a", "a/a"],
      ["a/a", "a"],
      ["b", "c"]
    ] as const) {
      expect(yield* attempt(from, to)).toBe("InvalidArgument")
    }
    expect(yield* contentsIn(folder)).toEqual(entries)
  })

  test("interrupted at any step, a merge has each entry whole or as it was", function* () {
    const { folder, at } = yield* folderWith({ "from/a": "new", "from/d/b": "b", "to/a": "old" })
    const check = Effect.gen(function* () {
      const { a, ...rest } = yield* contentsIn(at("to"))
      expect(["old", "new"]).toContain(a)
      expect([{}, { "d/b": "b" }]).toContainEqual(rest)
      yield* Effect.andThen(File.remove(at("to"), { recursive }), fill(folder, { "to/a": "old" }))
    })
    yield* interruptionSweep(File.copy(at("from"), at("to"), { recursive, merge: true, overwrite: true }), { check })
  })
})
