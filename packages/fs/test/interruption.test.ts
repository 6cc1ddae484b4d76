// peers: python3
/** The sweep, for the operations whose own tests have none. */
import { Native } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { ContentType, File, FileMonitor, FilenameCompleter, MountTable, Vfs } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, type Scope, Stream } from "effect"
import { PYTHON, run, start } from "../../../test/support/process.ts"
import { onDisk } from "./support/backends.ts"
import { folderWith, pathsIn, textOf } from "./support/files.ts"

type Program = Effect.Effect<unknown, unknown, Vfs.Vfs | Scope.Scope>

/** Each starts in a folder that has the file `a`, its hard link `b` and a FIFO, and may leave `new` there. */
const programs: Record<string, (at: (path: string) => File.File, folder: File.File) => Array<Program>> = {
  "reading and writing": (at) => [
    File.loadContents(at("a")),
    Effect.flatMap(File.read(at("a")), (input) => input.readAll()),
    Effect.flatMap(File.create(at("new")), (output) => output.write("x")),
    Effect.flatMap(File.append(at("new")), (output) => output.write("x")),
    Effect.flatMap(File.openReadWrite(at("a")), ({ input, output }) => Effect.all([input.read(1), output.write("l")]))
  ],
  "a FIFO": (at) => [
    Effect.flatMap(File.read(at("fifo")), (input) =>
      Effect.flatMap(File.append(at("fifo")), (output) => Effect.all([output.write("x"), input.read()]))
    )
  ],
  "overwriting in place": (at) => [File.replaceContents(at("a"), "older")],
  "temporary files": (_, folder) => [File.makeTemporary({ folder }), File.makeTemporaryDirectory({ folder })],
  information: (at, folder) => [
    File.queryInfo(at("a"), ["owner", "access", "hidden", "contentType", "extendedAttributes", "space"]),
    Effect.all([File.exists(at("a")), File.setAttributes(at("a"), { mode: 0o600, modified: 0n })]),
    Effect.all([ContentType.guess({ name: "a.png" }), ContentType.description("image/png")]),
    Stream.runDrain(File.enumerate(folder, ["size"])),
    File.measureDiskUsage(folder),
    FilenameCompleter.complete("a", { base: folder })
  ],
  names: (at) => [
    Effect.all([
      File.makeDirectory(at("new/d"), { recursive: true }),
      File.makeSymbolicLink(at("new/link"), "d"),
      File.makeHardLink(at("new/twin"), at("a")),
      File.rename(at("new/twin"), "other"),
      File.remove(at("new"), { recursive: true })
    ])
  ],
  "the mount table": (_, folder) => {
    const waiting = Effect.flatMap(MountTable.subscribe, (events) => Effect.forkScoped(Stream.runDrain(events)))
    const all = Effect.all([waiting, MountTable.list, MountTable.containing(folder)])
    return [all, Effect.provideService(all, Native.Enabled, false)]
  },
  // A scheme that stayed registered would fail the next run.
  "layers and schemes": (at) => [
    Effect.all([Vfs.register("swept", Vfs.makeMemory()), Layer.build(Vfs.layer), File.exists(at("a"))])
  ]
}

for (const [name, programsIn] of Object.entries(programs)) {
  it.live(`${name}: interruption at any step leaves nothing behind`, () =>
    onDisk(
      Effect.gen(function* () {
        const { folder, at } = yield* folderWith({ a: "old" })
        yield* Effect.all([File.makeHardLink(at("b"), at("a")), run("mkfifo", [at("fifo").path])])
        const check = Effect.gen(function* () {
          if (yield* File.exists(at("new"))) yield* File.remove(at("new"), { recursive: true })
          expect(yield* pathsIn(folder)).toEqual(["a", "b", "fifo"])
          expect(["old", "older"]).toContain(yield* textOf(at("b")))
        })
        for (const program of programsIn(at, folder))
          expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(0)
      })
    )
  )
}

it.live("waiting for a lease to end, or for the next poll, leaves nothing behind", () =>
  onDisk(
    Effect.gen(function* () {
      const { folder, at } = yield* folderWith({ a: "leased" })
      const script = `import fcntl, os, signal, sys
signal.signal(signal.SIGIO, signal.SIG_IGN)
fcntl.fcntl(os.open(sys.argv[1], os.O_RDWR), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print("held", flush=True)
sys.stdin.read()`
      yield* (yield* start(PYTHON, ["-c", script, at("a").path])).waitFor(/held/)
      const polling = Effect.flatMap(FileMonitor.watch(folder, { poll: "1 hour" }), Stream.runDrain)
      for (const waiting of [File.read(at("a")), polling]) {
        const program = Effect.flip(Effect.timeout(Effect.asVoid(waiting), "30 millis"))
        expect((yield* interruptionSweep(program)).steps).toBeGreaterThan(3)
      }
    })
  )
)
