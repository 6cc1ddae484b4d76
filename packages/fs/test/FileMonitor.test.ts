// peers: python3-gi
import { interruptionSweep } from "@effect-gio/core/testing"
import { File, FileMonitor } from "@effect-gio/fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import * as Fs from "node:fs"
import { descriptorCount, PYTHON, start } from "../../../test/support/process.ts"
import { onDisk, onEveryBackend, type Subject } from "./support/backends.ts"
import { fill, follow, folderWith, reasonOf, textOf } from "./support/files.ts"

const contract = ({ test, folderWith }: Omit<Subject, "isComplete">, options: FileMonitor.WatchOptions) => {
  const watch = (folder: File.File, file: File.File, more?: FileMonitor.WatchOptions) =>
    Effect.flatMap(FileMonitor.watch(file, { ...options, ...more }), (events) => follow(folder, events))

  test("a folder tells of the life of an entry", function* () {
    const { folder, at } = yield* folderWith({ "sub/": "" })
    const until = yield* watch(folder, folder)
    yield* fill(folder, { "sub/unseen": "", a: "1" })
    expect((yield* until("ChangesDone a"))[0]).toBe("Created a")
    yield* Effect.scoped(Effect.flatMap(File.append(at("a")), (output) => output.write("2")))
    yield* Effect.andThen(until("Changed a"), until("ChangesDone a"))
    yield* Effect.andThen(File.setAttributes(at("a"), { mode: 0o600 }), until("AttributesChanged a"))
    yield* File.rename(at("a"), "b")
    expect(yield* until("ChangesDone b")).toEqual(["Renamed a b", "ChangesDone b"])
    yield* File.remove(at("b"))
    expect(yield* until("Deleted b")).toEqual(["Deleted b"])
  })

  test("a file need not exist, nor its folders, and saving it never ends the watch", function* () {
    const { folder, at } = yield* folderWith()
    const until = yield* watch(folder, at("x/y/a"))
    yield* fill(folder, { "x/y/other": "", "x/y/a": "0" })
    expect((yield* until("ChangesDone x/y/a"))[0]).toBe("Created x/y/a")
    for (const text of ["1", "22"]) {
      yield* File.replaceContents(at("x/y/a"), text)
      yield* Effect.andThen(until("Changed x/y/a"), until("ChangesDone x/y/a"))
    }
    yield* Effect.andThen(File.rename(at("x"), "gone"), until("Deleted x/y/a"))
    yield* Effect.andThen(File.rename(at("gone"), "x"), until("Created x/y/a"))
  })

  test("a link is followed to wherever it leads now", function* () {
    const { folder, at } = yield* folderWith({ "1/a": "1", "2/a": "22", data: "-> 1", next: "-> 2", a: "-> data/a" })
    const until = yield* watch(folder, at("a"))
    yield* File.move(at("next"), at("data"), { overwrite: true })
    expect(yield* until("ChangesDone a")).toEqual(["Changed a", "ChangesDone a"])
    yield* Effect.andThen(File.replaceContents(at("2/a"), "333"), until("Changed a"))
  })

  test("a tree is watched as it grows and is renamed", function* () {
    const { folder, at } = yield* folderWith({ "old/": "" })
    const until = yield* watch(folder, folder, { recursive: true })
    yield* fill(folder, { "old/x/y/a": "" })
    const created = (yield* until("ChangesDone old/x/y/a")).filter((event) => event.startsWith("Created"))
    expect(created).toEqual(["Created old/x", "Created old/x/y", "Created old/x/y/a"])
    yield* Effect.andThen(File.rename(at("old"), "new"), until("Renamed old new"))
    yield* File.remove(at("new/x/y/a"))
    expect(yield* until("Deleted new/x/y/a")).not.toContainEqual(expect.stringContaining("old"))
  })

  test("a consumer that falls behind is told, and the watch goes on", function* () {
    // Polled watches scan at their own times. Two removals may be held and two seen by a scan under way, so it takes
    // seven to be sure that three come at once.
    const names = Array.from("abcdefg")
    const { folder, at } = yield* folderWith(Object.fromEntries(names.map((name) => [`${name}/`, ""])))
    const slow = yield* watch(folder, folder, { capacity: 2 })
    const other = yield* watch(folder, folder)
    for (const name of names) yield* Effect.andThen(File.remove(at(name)), other(`Deleted ${name}`))
    expect((yield* slow("Overflow .")).length).toBeGreaterThan(2)
    // More than once, because the rest of the removals may overflow again.
    const comeAndGo = Effect.gen(function* () {
      yield* Effect.andThen(File.makeDirectory(at("z")), other("Created z"))
      yield* Effect.andThen(File.remove(at("z")), other("Deleted z"))
    })
    yield* Effect.raceFirst(slow("Created z"), Effect.forever(comeAndGo))
  })

  test("the stream fails with Closed after its scope, and an interrupted watch leaks nothing", function* () {
    const { folder } = yield* folderWith({ "a/b": "" })
    const watching = FileMonitor.watch(folder, { ...options, recursive: true })
    expect(yield* reasonOf(Stream.runDrain(yield* Effect.scoped(watching)))).toBe("Closed")
    yield* interruptionSweep(watching)
  })
}

// A backend with no watcher of its own is polled, by default once a second.
onEveryBackend((subject) => contract(subject, subject.isPolled ? { poll: "10 millis" } : {}))

const test: Subject["test"] = (name, body) => it.live(name, () => onDisk(Effect.gen(body)))

describe("local, polled", () => contract({ test, folderWith, isPolled: true }, { poll: "10 millis" }))

test("the last write of a burst is followed by a final event, though the file stays open", function* () {
  const { folder, at } = yield* folderWith({ a: "" })
  const until = yield* follow(folder, yield* FileMonitor.watch(at("a")))
  const output = yield* File.append(at("a"))
  for (let count = 0; count < 200; count++) yield* output.write("x")
  yield* until("ChangesDone a")
  expect(yield* textOf(at("a"))).toHaveLength(200)
})

test("an overflow of the kernel's queue is reported, and folders made during it are watched", function* () {
  const { folder, at } = yield* folderWith({ a: "", b: "" })
  const until = yield* follow(folder, yield* FileMonitor.watch(folder, { recursive: true, capacity: Infinity }))
  const limit = Number(Fs.readFileSync("/proc/sys/fs/inotify/max_queued_events", "utf8"))
  for (let count = 0; count <= limit; count++) Fs.chmodSync(at(count % 2 ? "a" : "b").path, 0o600)
  Fs.mkdirSync(at("late").path)
  yield* until("Overflow .")
  yield* Effect.andThen(fill(folder, { "late/c": "" }), until("Created late/c"))
})

test("a folder that moves in is watched with what it holds, and one that moves out no longer", function* () {
  const { folder, at } = yield* folderWith({ "in/": "", "d/e/a": "" })
  const until = yield* follow(folder, yield* FileMonitor.watch(at("in"), { recursive: true }))
  yield* File.move(at("d"), at("in/d"))
  expect((yield* until("Created in/d/e/a"))[0]).toBe("MovedIn in/d")
  yield* Effect.andThen(File.move(at("in/d"), at("d")), until("MovedOut in/d"))
  yield* fill(folder, { "d/e/unseen": "", "in/last/": "" })
  expect(yield* until("Created in/last")).toEqual(["Created in/last"])
})

test("hundreds of monitors share one descriptor, and ending one leaves the others", function* () {
  const { folder, at } = yield* folderWith()
  const until = yield* follow(folder, yield* FileMonitor.watch(folder))
  const before = descriptorCount()
  const many = Effect.forEach(Array.from({ length: 200 }), (_, index) => FileMonitor.watch(at(`${index}`)))
  expect(yield* Effect.scoped(Effect.map(many, () => descriptorCount()))).toBe(before)
  yield* Effect.andThen(File.makeDirectory(at("a")), until("Created a"))
})

const monitorScript = `
import sys
from gi.repository import Gio, GLib
def report(monitor, file, other, kind):
    names = [file.get_basename()] + ([other.get_basename()] if kind.value_nick == "renamed" else [])
    print(kind.value_nick, *names, flush=True)
monitor = Gio.File.new_for_path(sys.argv[1]).monitor_directory(Gio.FileMonitorFlags.WATCH_MOVES, None)
monitor.connect("changed", report)
print("ready", flush=True)
GLib.MainLoop().run()`

test("the events are those of GIO, which also sees our saves", function* () {
  const { at } = yield* folderWith({ "in/": "", outside: "" })
  const gio = yield* start(PYTHON, ["-c", monitorScript, at("in").path])
  yield* gio.waitFor(/ready/)
  const until = yield* follow(at("in"), yield* FileMonitor.watch(at("in")))
  const path = (name: string) => at(name).path
  const steps: Array<[() => void, string, RegExp]> = [
    [() => Fs.writeFileSync(path("in/a"), "1"), "ChangesDone a", /done-hint a/],
    [() => Fs.chmodSync(path("in/a"), 0o600), "AttributesChanged a", /attribute-changed a/],
    [() => Fs.renameSync(path("in/a"), path("in/b")), "ChangesDone b", /renamed a b/],
    [() => Fs.renameSync(path("outside"), path("in/c")), "ChangesDone c", /moved-in c/],
    [() => Fs.renameSync(path("in/c"), path("outside")), "MovedOut c", /moved-out c/],
    [() => Fs.mkdirSync(path("in/d")), "ChangesDone d", /done-hint d/],
    [() => Fs.rmSync(path("in/b")), "Deleted b", /ready\n([^]*deleted b)/]
  ]
  const ours: Array<string> = []
  let theirs = ""
  for (const [act, last, pattern] of steps) {
    act()
    ours.push(...(yield* until(last)))
    theirs = (yield* gio.waitFor(pattern))[1] ?? ""
  }
  const plain = (event: string) =>
    event
      .toLowerCase()
      .replaceAll(/-hint|-/g, "")
      .replace("attributes", "attribute")
  // GIO gives no final event after a move.
  expect(ours.filter((event) => !/^ChangesDone [bc]/.test(event)).map(plain)).toEqual(theirs.split("\n").map(plain))
  yield* Effect.andThen(File.replaceContents(at("in/saved"), ""), gio.waitFor(/renamed \S+ saved/))
})
