import { Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { File, Vfs } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Option, Stream } from "effect"
import { randomBytes } from "node:crypto"
import { readFileSync, truncateSync } from "node:fs"
import { onDisk, onEveryBackend, registerPlain } from "./support/backends.ts"
import { contentsIn, fill, folderWith as diskFolderWith, pathsIn, reasonOf, textOf } from "./support/files.ts"

/** A folder on a backend of its own, so that a move to it has to copy. */
const elsewhere = Effect.suspend(() => Effect.as(Vfs.register("other", Vfs.makeMemory()), File.fromUri("other:///")))

onEveryBackend(({ test, folderWith, isComplete }) => {
  test("a copy goes to another backend and back, reporting progress from none to all", function* () {
    const { at } = yield* folderWith()
    const content = randomBytes(2_500_000)
    yield* File.replaceContents(at("a"), content, { mode: 0o750 })
    const away = File.child(yield* elsewhere, "a")
    for (const [source, target] of [
      [at("a"), at("b")],
      [at("b"), away],
      [away, at("c")]
    ] as const) {
      const reports: Array<File.Progress> = []
      yield* File.copy(source, target, { onProgress: (each) => Effect.sync(() => void reports.push(each)) })
      expect([reports[0], reports.at(-1)]).toEqual(
        [0, content.length].map((bytes) => ({ bytes, total: content.length }))
      )
    }
    expect(content.equals((yield* File.loadContents(at("c"))).bytes)).toBe(true)
    expect((yield* File.queryInfo(at("c"), ["mode"])).mode).toBe(0o750)
  })

  test("nothing is overwritten unasked, and no file is lost to itself", function* () {
    const { folder, at } = yield* folderWith({ a: "a", "a~": "", b: "b", link: "-> a", "d/e": "", alias: "-> d" })
    const before = yield* pathsIn(folder)
    const [overwrite, recursive, backup] = [true, true, true]
    for (const operation of [File.copy, File.move]) {
      const attempt = (from: string, to: string, options: File.CopyOptions = {}) =>
        reasonOf(operation(at(from), at(to), options))
      expect(yield* attempt("a", "b")).toBe("Exists")
      expect(yield* attempt("none", "c")).toBe("NotFound")
      expect(yield* attempt("a", "d", { overwrite })).toBe("IsDirectory")
      expect(yield* attempt("d", "a", { overwrite, recursive })).toBe("NotDirectory")
      expect(yield* attempt("a", "a", { overwrite })).toBe("InvalidArgument")
      expect(yield* attempt("link", "a", { overwrite })).toBe("InvalidArgument")
      expect(yield* attempt("a~", "a", { overwrite, backup })).toBe("InvalidArgument")
      expect(yield* attempt("d", "alias/inner", { recursive })).toBe("InvalidArgument")
    }
    expect(yield* reasonOf(File.copy(at("d"), at("c")))).toBe("IsDirectory")
    expect([yield* pathsIn(folder), yield* textOf(at("a"))]).toEqual([before, "a"])
  })

  test("overwriting can keep a backup, and a link is copied as asked", function* () {
    const { folder, at } = yield* folderWith({ a: "a", b: "b", c: "c", link: "-> c" })
    yield* File.copy(at("link"), at("b"), { overwrite: true, backup: true })
    yield* File.move(at("a"), at("c"), { overwrite: true, backup: true })
    yield* File.copy(at("link"), at("twin"), { followLinks: false })
    expect(yield* pathsIn(folder)).toEqual(["b", "b~", "c", "c~", "link", "twin"])
    expect(yield* Effect.forEach(["b", "b~", "c~", "twin"], (name) => textOf(at(name)))).toEqual(["c", "b", "c", "a"])
  })

  test("a backup never takes the place of the source, by whatever route that is named", function* () {
    const files = { "d/a": "target", "d/a~": "source" }
    const { folder, at } = yield* folderWith({ ...files, alias: "-> d", link: "-> alias/a~" })
    const options = { overwrite: true, backup: true }
    const refuseAll = Effect.gen(function* () {
      for (const operation of [File.copy, File.move]) {
        for (const [from, to] of [
          ["alias/a~", "d/a"],
          ["d/a~", "alias/a"],
          ["link", "d/a"]
        ] as const) {
          expect(yield* reasonOf(operation(at(from), at(to), options))).toBe("InvalidArgument")
        }
      }
    })
    yield* refuseAll
    expect(yield* contentsIn(folder)).toEqual(files)
    yield* Effect.andThen(File.makeHardLink(at("twin"), at("d/a~")), refuseAll)
    // Another hard link of the backup is safe from it.
    yield* File.copy(at("twin"), at("d/a"), options)
    expect(yield* contentsIn(folder)).toEqual({ "d/a": "source", "d/a~": "target", twin: "source" })
  })

  test("hard links within a folder are still one file after a move to another backend", function* () {
    const { at } = yield* folderWith({ "t/one": "shared", "t/d/": "", "t/other": "shared" })
    yield* File.makeHardLink(at("t/d/two"), at("t/one"))
    const away = File.child(yield* elsewhere, "t")
    let last: File.Progress | undefined
    yield* File.move(at("t"), away, { onProgress: (each) => Effect.sync(() => void (last = each)) })
    yield* File.move(away, at("t"))
    const infos = yield* Effect.forEach(["one", "d/two", "other"], (name) =>
      File.queryInfo(at(`t/${name}`), ["linkCount"])
    )
    expect([infos.map(({ linkCount }) => linkCount), last]).toEqual([[2, 2, 1], { bytes: 18, total: 18 }])
  })

  test("a tree moves to another backend and back with its metadata", function* () {
    const { folder, at } = yield* folderWith({ "t/d/a": "a", "t/empty/": "", "t/link": "-> d/a", "t/zero": "" })
    const extendedAttributes = isComplete ? { "user.tag": "kept" } : {}
    for (const path of ["t/d/a", "t/d"])
      yield* File.setAttributes(at(path), { mode: 0o751, modified: 10n ** 18n, extendedAttributes })
    const describe = Effect.forEach(["t/d/a", "t/d"], (path) =>
      File.queryInfo(at(path), ["mode", "modified", ...(isComplete ? (["extendedAttributes"] as const) : [])])
    )
    const before = [yield* describe, yield* pathsIn(folder)]
    const away = File.child(yield* elsewhere, "t")
    yield* File.move(at("t"), away)
    expect(yield* pathsIn(folder)).toEqual([])
    yield* File.move(away, at("t"))
    expect([yield* describe, yield* pathsIn(folder)]).toEqual(before)
    expect((yield* File.queryInfo(at("t/link"), ["linkTarget"])).linkTarget).toEqual(Option.some("d/a"))
  })

  test("a move keeps a source that was changed while it was being copied", function* () {
    const { at } = yield* folderWith({ a: "first" })
    const edit = Effect.provideContext(
      Effect.orDie(File.replaceContents(at("a"), "second")),
      yield* Effect.context<Vfs.Vfs>()
    )
    const onProgress = ({ bytes }: File.Progress) => (bytes > 0 ? Effect.asVoid(edit) : Effect.void)
    expect(yield* reasonOf(File.move(at("a"), File.child(yield* elsewhere, "a"), { onProgress }))).toBe("Busy")
    expect(yield* textOf(at("a"))).toBe("second")
  })

  test("interrupted at any step, a copy or a move is whole or absent, and a walk leaks nothing", function* () {
    const tree = { "t/d/a": "content", "t/link": "-> d" }
    const whole = ["t", "t/d", "t/d/a", "t/link"]
    const [here, there] = [yield* folderWith(tree), yield* folderWith()]
    const away = yield* elsewhere
    const onProgress = () => Effect.yieldNow
    const sweep = (operation: typeof File.copy, source: string, to: File.File, expected: Array<string>) => {
      const check = Effect.gen(function* () {
        const found = yield* pathsIn(to)
        if (found.length === 0) return expect(yield* pathsIn(here.folder)).toEqual(whole)
        expect(found).toEqual(expected)
        expect(yield* textOf(File.child(to, expected[2] ?? "t"))).toBe("content")
        yield* File.remove(File.child(to, "t"), { recursive: true })
        if (operation === File.copy) return
        expect(yield* pathsIn(here.folder)).toEqual([])
        yield* fill(here.folder, tree)
      })
      const program = operation(here.at(source), File.child(to, "t"), { recursive: true, onProgress })
      return Effect.map(interruptionSweep(program, { check }), ({ steps }) => expect(steps).toBeGreaterThan(1))
    }
    yield* sweep(File.copy, "t/d/a", there.folder, ["t"])
    yield* sweep(File.copy, "t", there.folder, whole)
    yield* sweep(File.move, "t", away, whole)
    yield* interruptionSweep(Stream.runDrain(File.walk(here.folder, ["contentType"], { followLinks: true })))
  })
})

for (const isNative of [true, false]) {
  it.live(`a source that shrinks fails the copy ${isNative ? "with" : "without"} koffi`, () =>
    onDisk(
      Effect.gen(function* () {
        const { folder, at } = yield* diskFolderWith()
        const output = yield* File.create(at("a"))
        yield* Effect.all([output.write("start"), output.seek(5_000_000), output.write("end"), output.close])
        const onProgress = ({ bytes }: File.Progress) =>
          bytes > 0 ? Effect.sync(() => truncateSync(at("a").path, 5)) : Effect.void
        const { reason, message } = yield* Effect.flip(File.copy(at("a"), at("b"), { onProgress }))
        expect([reason._tag, message, yield* pathsIn(folder)]).toEqual(["Busy", expect.stringMatching(/shrank/), ["a"]])
      }).pipe(Effect.provideService(Native.Enabled, isNative))
    )
  )

  it.live(`a sparse file stays sparse ${isNative ? "with" : "without"} koffi`, () =>
    onDisk(
      Effect.gen(function* () {
        const { at } = yield* diskFolderWith()
        const output = yield* File.create(at("a"))
        yield* Effect.all([output.seek(5_000_001), output.write("middle"), output.truncate(20_000_000), output.close])
        yield* File.copy(at("a"), at("b"))
        expect(readFileSync(at("b").path).equals(readFileSync(at("a").path))).toBe(true)
        expect((yield* File.queryInfo(at("b"), ["allocatedSize"])).allocatedSize).toBeLessThan(1_000_000)
      }).pipe(Effect.provideService(Native.Enabled, isNative))
    )
  )
}

it.live("the kernel copies a file of several steps", () =>
  onDisk(
    Effect.gen(function* () {
      const { at } = yield* diskFolderWith()
      const content = randomBytes(20_000_000)
      yield* File.replaceContents(at("a"), content)
      const reports: Array<number> = []
      yield* File.copy(at("a"), at("b"), { onProgress: ({ bytes }) => Effect.sync(() => void reports.push(bytes)) })
      expect(readFileSync(at("b").path).equals(content)).toBe(true)
      // Plain reads and writes would report each mebibyte.
      expect(reports.length).toBeLessThanOrEqual(3)
    })
  )
)

it.live("a file that claims to be empty is copied and loaded to its real end", () =>
  onDisk(
    Effect.gen(function* () {
      const source = File.fromPath("/proc/self/cmdline")
      for (const target of [(yield* diskFolderWith()).at("a"), File.child(yield* registerPlain, "a")]) {
        yield* File.copy(source, target)
        expect([yield* textOf(target), yield* textOf(source)]).toEqual(Array(2).fill(readFileSync(source.path, "utf8")))
      }
    })
  )
)
