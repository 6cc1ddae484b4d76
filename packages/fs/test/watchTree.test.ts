import { Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { File, FileMonitor } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Latch, Option, Stream } from "effect"
import * as fc from "fast-check"
import * as Fs from "node:fs"
import { local } from "../src/internal/local/backend.ts"
import { byHints } from "../src/internal/monitor/hinted.ts"
import { onDisk, onEveryBackend, type Subject } from "./support/backends.ts"
import { operations } from "./support/churn.ts"
import { fill, follow, folderWith as diskFolderWith, reasonOf } from "./support/files.ts"
import { holdsFor, watchers } from "./support/model.ts"

for (const watcher of Object.keys(watchers)) {
  it(`${watcher}: after any operations, at any speed, replaying the events gives the tree on the disk`, () => {
    const { numRuns = 100 } = fc.readConfigureGlobal()
    return holdsFor(watcher, { numRuns: Math.ceil(numRuns / (watcher === "inotify" ? 4 : 16)) })
  })
}

const ignore = (file: File.File) => File.name(file) === "skip"

onEveryBackend(({ test, folderWith, isPolled }) => {
  const base = { recursive: true, poll: isPolled ? 10 : undefined }

  test("a listing is in order, has types, and keeps to the depth and what is not ignored", function* () {
    const { folder, at } = yield* folderWith({ "a/b/deep": "", "a/link": "-> b", "a/skip/x": "" })
    const { entries, events } = yield* FileMonitor.listAndWatch(folder, { ...base, ignore, maxDepth: 2, capacity: 3 })
    const lines = entries.map(
      ({ file, type }) => `${Option.getOrElse(File.relativePath(folder, file), () => ".")} ${type}`
    )
    expect([lines.slice(0, 2), lines.slice(2).sort()]).toEqual([
      [". Directory", "a Directory"],
      ["a/b Directory", "a/link SymbolicLink"]
    ])
    yield* fill(folder, { "a/b/deeper": "", "a/skip/y": "", skip: "" })
    yield* File.remove(at("a/link"))
    expect(yield* Stream.runHead(events)).toEqual(
      Option.some({ _tag: "Deleted", file: at("a/link"), type: "SymbolicLink" })
    )
  })

  test("bad options are refused, and a file that is missing has an empty listing", function* () {
    const { folder, at } = yield* folderWith()
    for (const options of [{ maxDepth: 0 }, { maxDepth: 1.5 }, { ignore: /skip/ as never }]) {
      expect(yield* reasonOf(FileMonitor.watch(folder, options))).toBe("InvalidArgument")
    }
    expect((yield* FileMonitor.listAndWatch(at("none"), base)).entries).toEqual([])
    yield* interruptionSweep(FileMonitor.listAndWatch(folder, { ...base, ignore }))
  })
})

const test: Subject["test"] = (name, body) => it.live(name, () => onDisk(Effect.gen(body)))

/** How many of these folders any inotify instance of this process watches. */
const watchesOn = (...folders: Array<File.File>): number => {
  const tables = Fs.readdirSync("/proc/self/fdinfo").flatMap((fd) =>
    Fs.existsSync(`/proc/self/fdinfo/${fd}`) ? Fs.readFileSync(`/proc/self/fdinfo/${fd}`, "utf8") : []
  )
  return folders.filter(({ path }) => tables.join().includes(` ino:${Fs.statSync(path).ino.toString(16)} `)).length
}

for (const isNative of [true, false]) {
  test(`a folder that is ignored or has left costs no watch ${isNative ? "with" : "without"} koffi`, function* () {
    const { folder, at } = yield* diskFolderWith({ "in/skip/below/": "", "in/a/below/": "", "in/b/below/": "" })
    const watching = FileMonitor.watch(at("in"), { recursive: true, ignore })
    const until = yield* follow(folder, yield* Effect.provideService(watching, Native.Enabled, isNative))
    const count = (path: string) => watchesOn(at(path), at(`${path}/below`))
    expect(["in/skip", "in/a", "in/b"].map(count)).toEqual([0, 2, 2])
    yield* Effect.andThen(File.move(at("in/skip"), at("in/c")), File.move(at("in/a"), at("in/skip")))
    yield* Effect.andThen(File.move(at("in/b"), at("out")), until("ChangesDone in/c/below"))
    yield* Effect.andThen(fill(folder, { "in/last": "" }), until("ChangesDone in/last"))
    expect(["in/c", "in/skip", "out"].map(count)).toEqual([2, 0, 0])
  })
}

test("the entries of a folder are never reported under a name that it has left to another", function* () {
  const { folder, at } = yield* diskFolderWith()
  const events = yield* FileMonitor.watch(folder, { recursive: true })
  let isReleased = false
  // This runs between the notice of the folder and the look at it.
  const release = Effect.sync(() => {
    if (isReleased) return
    isReleased = true
    Fs.renameSync(at("staging").path, at("release").path)
    Fs.mkdirSync(at("staging/second").path, { recursive: true })
  })
  const until = yield* follow(
    folder,
    Stream.tap(events, () => release)
  )
  Fs.mkdirSync(at("staging/first").path, { recursive: true })
  expect((yield* until("Created staging/second")).filter((event) => !event.startsWith("ChangesDone"))).toEqual([
    ...["Created staging", "Renamed staging release", "Created staging"],
    ...["Created release/first", "Created staging/second"]
  ])
})

test("a file is not lost to an exchange right after its arrival, which the kernel tells as one arrival", function* () {
  const { folder, at } = yield* diskFolderWith({ "in/": "", "out/a": "", "out/b": "" })
  const until = yield* follow(folder, yield* FileMonitor.watch(at("in")))
  operations.renameAndExchange!(at("out/a").path, at("out/b").path, at("in/a").path, "")
  expect(yield* until("Created in/a")).toEqual(["MovedIn in/a", "ChangesDone in/a", "MovedOut in/a", "Created in/a"])
})

test("giving up the watches of a large tree overflows no other monitor", function* () {
  const { folder, at } = yield* diskFolderWith({ "large/": "", "small/": "" })
  const limit = Number(Fs.readFileSync("/proc/sys/fs/inotify/max_queued_events", "utf8"))
  for (let count = 0; count <= Math.min(limit, 16_384); count++) Fs.mkdirSync(at(`large/${count}`).path)
  const until = yield* follow(folder, yield* FileMonitor.watch(at("small")))
  yield* Effect.scoped(FileMonitor.watch(at("large"), { recursive: true }))
  yield* File.makeDirectory(at("small/a"))
  expect(yield* until("Created small/a")).toEqual(["Created small/a"])
  Fs.rmSync(at("large").path, { recursive: true })
})

test("without koffi, a change is looked for only where it was made", function* () {
  const folders = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`${index}/a`, ""]))
  const { folder, at } = yield* diskFolderWith(folders)
  let looks = 0
  const list: typeof local.list = (file, withStat) => (looks++, local.list(file, withStat))
  const request = { file: folder, maxDepth: Infinity, ignore: undefined }
  const [ready, changed] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
  const emit = ({ file }: FileMonitor.Event) => file.path === at("7/a").path && changed.openUnsafe()
  const slow: typeof local.list = (file, withStat) => Stream.onStart(list(file, withStat), Effect.sleep(1))
  yield* Effect.forkScoped(
    byHints({ ...local, list: slow }, { ...request, emit, ready: () => Effect.asVoid(ready.open) }, true)
  )
  yield* ready.await
  Fs.writeFileSync(at("7/a").path, "new")
  yield* changed.await
  expect(looks).toBe(51)
})
