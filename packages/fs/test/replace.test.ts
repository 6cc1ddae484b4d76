import { Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Cause, Effect, Exit, Option, Result } from "effect"
import { readFileSync } from "node:fs"
import { start } from "../../../test/support/process.ts"
import { onDisk, onEveryBackend } from "./support/backends.ts"
import { ACCESS_LIST, folderWith as diskFolderWith, logsOf, pathsIn, reasonOf, textOf } from "./support/files.ts"

onEveryBackend(({ test, folderWith, isComplete }) => {
  test("it commits when its scope succeeds, and not before", function* () {
    const { folder, at } = yield* folderWith({ a: "old" })
    yield* Effect.scoped(
      Effect.gen(function* () {
        const output = yield* File.replace(at("a"))
        yield* Effect.all([output.write("n..!"), output.seek(1), output.write("ew"), output.close])
        expect(yield* textOf(at("a"))).toBe("old")
      })
    )
    expect([yield* textOf(at("a")), yield* pathsIn(folder)]).toEqual(["new!", ["a"]])
  })

  test("a failure, an interruption or an abort leaves the old file and nothing else", function* () {
    const { folder, at } = yield* folderWith({ a: "old" })
    const endings: Array<(output: File.Replacement) => Effect.Effect<unknown, unknown>> = [
      () => Effect.fail("no"),
      () => Effect.interrupt,
      (output) => Effect.andThen(output.close, Effect.fail("no")),
      (output) => output.abort,
      (output) => Effect.andThen(output.abort, output.commit)
    ]
    for (const name of ["a", "new"]) {
      for (const ending of endings) {
        const saving = Effect.tap(File.replace(at(name)), (output) => output.write("new"))
        yield* Effect.exit(Effect.scoped(Effect.flatMap(saving, ending)))
        expect([yield* textOf(at("a")), yield* pathsIn(folder)]).toEqual(["old", ["a"]])
      }
    }
  })

  test("the entity tag detects someone else's change, up to the moment of saving", function* () {
    const file = (yield* folderWith({ a: "old" })).at("a")
    const { etag: loaded } = yield* File.loadContents(file)
    const etag = yield* File.replaceContents(file, "one", { etag: loaded })
    expect((yield* File.queryInfo(file, ["etag"])).etag).toBe(etag)
    expect(yield* reasonOf(File.replaceContents(file, "two", { etag: loaded }))).toBe("WrongEtag")
    const output = yield* File.replace(file, { etag })
    const theirs = yield* File.replaceContents(file, "own")
    expect(yield* reasonOf(Effect.andThen(output.write("two"), output.commit))).toBe("WrongEtag")
    expect(yield* textOf(file)).toBe("own")
    yield* File.remove(file)
    expect((yield* Effect.flip(File.replaceContents(file, "", { etag: theirs }))).message).toContain("removed")
  })

  test("a save that fails as its scope ends is not silent", function* () {
    const file = (yield* folderWith({ a: "old" })).at("a")
    const { etag } = yield* File.loadContents(file)
    const exit = yield* Effect.exit(
      Effect.scoped(Effect.andThen(File.replace(file, { etag }), File.replaceContents(file, "theirs")))
    )
    expect(Exit.isFailure(exit) && Cause.pretty(exit.cause)).toContain("changed since its entity tag")
  })

  test("of saves that race with one entity tag, one wins", function* () {
    const file = (yield* folderWith({ a: "old" })).at("a")
    const { etag } = yield* File.loadContents(file)
    const save = (text: string) => Effect.result(Effect.as(File.replaceContents(file, text, { etag }), text))
    const results = yield* Effect.forEach(["a", "b", "c", "d", "e"], save, { concurrency: "unbounded" })
    expect(results.filter(Result.isSuccess).map(({ success }) => success)).toEqual([yield* textOf(file)])
  })

  test("the link, mode, owner and extended attributes are kept, and the backup has the old content", function* () {
    const { folder, at } = yield* folderWith({ "real/a": "old", "real/a~": "older", "d/link": "-> ../real/a" })
    const owner = process.getuid?.() === 0 ? { uid: 1234, gid: 4321 } : {}
    const extendedAttributes = isComplete ? { "user.tag": "kept" } : {}
    yield* File.setAttributes(at("real/a"), { ...owner, mode: 0o4750, extendedAttributes })
    const describe = File.queryInfo(at("d/link"), [
      "linkTarget",
      "mode",
      "uid",
      "gid",
      ...(isComplete ? (["extendedAttributes"] as const) : [])
    ])
    const before = yield* describe
    yield* File.replaceContents(at("d/link"), "new", { backup: true, atomicOnly: true })
    expect(yield* describe).toEqual(before)
    expect([yield* textOf(at("real/a")), yield* textOf(at("real/a~"))]).toEqual(["new", "old"])
    expect(yield* pathsIn(folder)).toEqual(["d", "d/link", "real", "real/a", "real/a~"])
  })

  test("hard links are kept by overwriting, unless that is refused", function* () {
    const { folder, at } = yield* folderWith({ a: "old" })
    yield* File.makeHardLink(at("b"), at("a"))
    expect(yield* reasonOf(File.replaceContents(at("a"), "new", { atomicOnly: true }))).toBe("NotSupported")
    for (const [text, old] of [
      ["much longer", "old"],
      ["s", "much longer"],
      ["", "s"]
    ] as const) {
      const etag = yield* File.replaceContents(at("a"), text, { backup: true })
      expect([yield* textOf(at("b")), yield* textOf(at("a~"))]).toEqual([text, old])
      expect((yield* File.loadContents(at("a"))).etag).toBe(etag)
    }
    expect(yield* pathsIn(folder)).toEqual(["a", "a~", "b"])
  })

  test("a link to nowhere is saved through, and asNew replaces the link itself", function* () {
    const { at } = yield* folderWith({ link: "-> a" })
    yield* File.replaceContents(at("link"), "through", { mode: 0o600 })
    yield* File.replaceContents(at("link"), "instead", { asNew: true })
    expect([yield* textOf(at("a")), (yield* File.queryInfo(at("a"), ["mode"])).mode]).toEqual(["through", 0o600])
    expect((yield* File.queryInfo(at("link"), ["linkTarget"])).linkTarget).toEqual(Option.none())
    yield* File.replaceContents(at("é".repeat(127)), "the longest name")
  })

  test("interrupted at any step, it leaves the old content or the new, and nothing else", function* () {
    const { folder, at } = yield* folderWith({ a: "old" })
    const seen = new Set<string>()
    const check = Effect.gen(function* () {
      seen.add(yield* textOf(at("a")))
      expect(yield* pathsIn(folder)).toEqual(["a"])
      yield* File.replaceContents(at("a"), "old")
    })
    const saving = Effect.flatMap(File.replace(at("a")), (output) =>
      Effect.all([output.write("ne"), Effect.yieldNow, output.write("w")])
    )
    yield* interruptionSweep(saving, { check })
    yield* interruptionSweep(File.replaceContents(at("a"), "new"), { check })
    expect([...seen].sort()).toEqual(["new", "old"])
  })
})

for (const isNative of [true, false]) {
  it.live(
    `${isNative ? "with" : "without"} koffi, attributes and access lists are kept, and the folder's is not taken on`,
    () =>
      onDisk(
        Effect.gen(function* () {
          const { folder, at } = yield* diskFolderWith({ listed: "old", plain: "old" })
          const extendedAttributes = { "user.tag": "kept", "system.posix_acl_access": ACCESS_LIST }
          yield* File.setAttributes(at("listed"), { extendedAttributes })
          yield* File.setAttributes(folder, { extendedAttributes: { "system.posix_acl_default": ACCESS_LIST } })
          const describe = (name: string) =>
            Effect.map(File.queryInfo(at(name), ["mode", "extendedAttributes"]), (info) => [
              info.mode,
              info.extendedAttributes
            ])
          for (const name of ["listed", "plain"]) {
            const before = yield* describe(name)
            const work = Effect.all([
              File.replaceContents(at(name), "new", { atomicOnly: true }),
              File.copy(at(name), at(`${name} copy`), { metadata: "all" })
            ])
            expect(yield* logsOf(Effect.provideService(work, Native.Enabled, isNative))).toEqual([])
            for (const each of [name, `${name} copy`])
              expect([yield* describe(each), yield* textOf(at(each))]).toEqual([before, "new"])
          }
        })
      )
  )
}

it.live(
  "SIGKILL at any moment leaves the old content or the new, whole",
  () =>
    onDisk(
      Effect.gen(function* () {
        const { at } = yield* diskFolderWith()
        const kill = Effect.fnUntraced(function* (round: number) {
          const { path } = at(`${round}`)
          const saver = yield* start(process.execPath, [`${import.meta.dirname}/support/saveForever.ts`, path])
          yield* saver.waitFor(/saved/)
          // Not a wait for anything: it spreads the kills over the steps of a save.
          yield* Effect.sleep(round * 3.7)
          yield* saver.kill()
          const bytes = readFileSync(path)
          expect(bytes.equals(Buffer.alloc((1 + (bytes[0]! % 3)) * 2 ** 20, bytes[0]))).toBe(true)
        })
        yield* Effect.forEach(
          Array.from({ length: 10 }, (_, round) => round),
          kill,
          { concurrency: 2 }
        )
      })
    ),
  // It starts ten programs.
  120_000
)
