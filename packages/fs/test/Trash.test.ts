// peers: libglib2.0-bin trash-cli
import { interruptionSweep } from "@effect-gio/core/testing"
import { File, Trash, Vfs } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Option, type Scope, Stream } from "effect"
import * as fc from "fast-check"
import { run } from "../../../test/support/process.ts"
import { backendOf, makeVfs } from "../src/internal/service.ts"
import * as Record from "../src/internal/trash/record.ts"
import { onDisk } from "./support/backends.ts"
import { fill, folderWith, pathsIn, reasonOf, textOf } from "./support/files.ts"

/** A home of its own. The listing leaves out the trash of other volumes, which is the machine's. */
const withHome = Effect.fnUntraced(function* (entries: Record<string, string>) {
  const { folder, at } = yield* folderWith(entries)
  const env = { HOME: folder.path, XDG_DATA_HOME: at("data").path }
  const config = ConfigProvider.fromEnv({ env })
  const confined = makeVfs({ ...(yield* backendOf(folder, "use")), volumes: undefined })
  const inHome = <A, E>(effect: Effect.Effect<A, E, Vfs.Vfs>) =>
    effect.pipe(Effect.provideService(Vfs.Vfs, confined), Effect.provide(ConfigProvider.layer(config)))
  const peer = (command: string, ...args: Array<string>) => run(command, args, { env: { ...process.env, ...env } })
  return { folder, at, inHome, peer, list: inHome(Stream.runCollect(Trash.list)) }
})

for (const [title, layer] of Object.entries({ local: Vfs.layerLocal, memory: Vfs.layerMemory })) {
  const test = (name: string, body: () => Effect.gen.Return<void, unknown, Vfs.Vfs | Scope.Scope>) =>
    it.live(`${title}: ${name}`, () => Effect.gen(body).pipe(Effect.scoped, Effect.provide(layer)))

  test("files of one name are all kept, and each can be restored or erased", function* () {
    const { at, inHome, list } = yield* withHome({ "d/": "" })
    const name = `d/${"n".repeat(250)}.txt`
    const items = yield* Effect.forEach(["1", "2", "3"], (text) =>
      Effect.andThen(File.replaceContents(at(name), text), inHome(File.trash(at(name))))
    )
    expect(new Set(yield* list)).toEqual(new Set(items))
    yield* File.remove(at("d"))
    expect(yield* textOf(yield* Trash.restore(items[1]!))).toBe("2")
    expect(yield* reasonOf(Trash.restore(items[0]!))).toBe("Exists")
    expect(yield* textOf(yield* Trash.restore(items[0]!, { to: at("other") }))).toBe("1")
    yield* Trash.erase(items[2]!)
    expect(yield* pathsIn(at("data/Trash"))).toEqual(["files", "info"])
  })

  test("an item that has left the trash cannot touch the file that took its place", function* () {
    const { folder, at, inHome, list } = yield* withHome({ "mine/a": "first", "other/a": "second" })
    const stale = yield* inHome(File.trash(at("mine/a")))
    const unstamped = { file: stale.file, original: stale.original, deleted: stale.deleted }
    yield* Trash.erase(unstamped)
    const survives = Effect.fnUntraced(function* (path: string, items: Array<Trash.Item>) {
      const later = yield* inHome(File.trash(at(path)))
      expect(later.file).toEqual(stale.file)
      for (const item of items) {
        expect([yield* reasonOf(Trash.erase(item)), yield* reasonOf(Trash.restore(item))]).toEqual([
          "NotFound",
          "NotFound"
        ])
      }
      expect(yield* list).toEqual([later])
      expect(yield* textOf(yield* Trash.restore(later))).toBe("second")
    })
    yield* survives("other/a", [stale, unstamped])
    // From the same place, and most likely in the same second.
    yield* Effect.andThen(fill(folder, { "mine/a": "second" }), survives("mine/a", [stale]))
  })

  test("emptying removes items, orphans and old stray records, and follows no link", function* () {
    const strays = { "data/Trash/info/old.trashinfo": "", "data/Trash/info/coming.trashinfo": "" }
    const rest = { "data/Trash/files/orphan": "", "data/Trash/directorysizes": "", "d/e/a": "", link: "-> kept" }
    const { at, inHome } = yield* withHome({ ...strays, ...rest, "kept/a": "kept" })
    yield* File.setAttributes(at("data/Trash/info/old.trashinfo"), { modified: 0n })
    for (const name of ["d", "link"]) yield* inHome(File.trash(at(name)))
    yield* inHome(Trash.empty)
    expect(yield* pathsIn(at("data/Trash"))).toEqual(["files", "info", "info/coming.trashinfo"])
    expect(yield* textOf(at("kept/a"))).toBe("kept")
  })

  test("a link is trashed itself, and the trash is not", function* () {
    const { at, inHome } = yield* withHome({ "d/a": "a", link: "-> d" })
    const item = yield* inHome(File.trash(at("link")))
    expect([item.original, yield* textOf(at("d/a"))]).toEqual([at("link"), "a"])
    for (const file of [at("data"), at("data/Trash"), item.file])
      expect(yield* reasonOf(inHome(File.trash(file)))).toBe("InvalidArgument")
    expect(yield* reasonOf(inHome(File.trash(at("link"))))).toBe("NotFound")
    expect(yield* reasonOf(Trash.erase({ ...item, file: at("d") }))).toBe("NotFound")
  })

  test("interrupted at any step, a file is in its place or in the trash with its record", function* () {
    const { folder, at, inHome, list } = yield* withHome({ a: "a" })
    const check = Effect.gen(function* () {
      for (const item of yield* list) yield* Trash.restore(item)
      expect([yield* textOf(at("a")), yield* pathsIn(at("data/Trash"))]).toEqual(["a", ["files", "info"]])
    })
    yield* fill(folder, { "data/Trash/files/": "", "data/Trash/info/": "" })
    yield* interruptionSweep(inHome(File.trash(at("a"))), { check })
  })

  test("interrupted at any step, an item that is listed and restored or erased goes with its record", function* () {
    const { folder, at, inHome, list } = yield* withHome({})
    const item = { "data/Trash/files/a": "", "data/Trash/info/a.trashinfo": "[Trash Info]\nPath=a\n" }
    const check = Effect.gen(function* () {
      const left = yield* pathsIn(at("data/Trash"))
      if (left.length === 4) return
      expect(left).toEqual(["files", "info"])
      yield* fill(folder, item)
    })
    yield* fill(folder, item)
    const [found] = yield* list
    yield* interruptionSweep(inHome(Stream.runDrain(Trash.list)))
    yield* interruptionSweep(Trash.restore(found!, { overwrite: true }), { check })
    yield* interruptionSweep(Trash.erase(found!), { check })
  })
}

it.live("we and the other programs read what each other trashed", () =>
  onDisk(
    Effect.gen(function* () {
      const odd = "é 100% #1;.txt"
      const { folder, at, inHome, list, peer } = yield* withHome({
        [`ours/${odd}`]: "",
        [`gio/${odd}`]: "g",
        [`cli/${odd}/a`]: "c"
      })
      const ours = yield* inHome(File.trash(at(`ours/${odd}`)))
      yield* peer("gio", "trash", at(`gio/${odd}`).path)
      yield* peer("trash-put", at(`cli/${odd}`).path)
      const items = yield* list
      const line = ({ deleted, original }: Trash.Item) =>
        `${Option.getOrThrow(deleted).toLocaleString("sv")} ${original.path}`
      const theirs = yield* peer("trash-list")
      expect(
        theirs
          .split("\n")
          .filter((each) => each.includes(folder.path))
          .sort()
      ).toEqual(items.map(line).sort())
      expect(items).toContainEqual(ours)
      for (const item of items) yield* Trash.restore(item)
      expect(yield* Effect.forEach([`gio/${odd}`, `cli/${odd}/a`], (path) => textOf(File.child(folder, path)))).toEqual(
        ["g", "c"]
      )
    })
  )
)

it.live("records are read as the specification says, and a damaged one hides only itself", () =>
  onDisk(
    Effect.gen(function* () {
      const records = {
        saved: "\ufeff[Trash Info]\r\nnoise\r\nPath = first%20one\r\nPath=second\r\nDeletionDate=20040831T22:32:08",
        undated: "[Trash Info]\nPath=/undated\nDeletionDate=yesterday\n",
        escaping: "[Trash Info]\nPath=a/%2E%2E/../b\n",
        empty: ""
      }
      const entries = Object.entries(records).flatMap(([name, text]) => [
        [`data/Trash/files/${name}`, ""],
        [`data/Trash/info/${name}.trashinfo`, text]
      ])
      const { at, list } = yield* withHome({ ...Object.fromEntries(entries), "data/Trash/files/orphan": "" })
      expect(
        Object.fromEntries((yield* list).map(({ original, deleted }) => [original.path, Option.getOrNull(deleted)]))
      ).toEqual({
        [at("data/first one").path]: new Date(2004, 7, 31, 22, 32, 8),
        "/undated": null
      })
    })
  )
)

it("any path survives its record", () =>
  fc.assert(
    fc.asyncProperty(fc.uint8Array({ min: 1 }), (bytes) => {
      const file = File.resolve(File.fromPath("/"), bytes)
      const deleted = new Date(2026, 0, 2, 3, 4, 5)
      const read = Effect.flatMap(Record.format(file.path, deleted), (record) => Record.parse(file, record))
      expect(Effect.runSync(read)).toEqual({ path: file.path, deleted })
    })
  ))
