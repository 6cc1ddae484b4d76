/** What a power cut or a failing disk would find, told from the order of a backend's calls. */
import { IOError } from "@effect-gio/core"
import { File, Vfs, type VfsBackend } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { contentsIn, fill, pathsIn, textOf } from "./support/files.ts"

const root = File.fromPath("/")
const at = (path: string) => File.child(root, path)

/** A backend that notes each call that changes something, once `fails` is set, and fails those that it picks. */
const observed = () => {
  const inner = Vfs.makeMemory()
  const spy = { calls: [] as Array<string>, fails: undefined as ((call: string) => boolean) | undefined }
  const note = (call: string, step: Effect.Effect<void, IOError.IOError>) =>
    Effect.suspend(() => {
      if (spy.fails === undefined) return step
      spy.calls.push(call.replace(/\.[\da-f]{12}\./g, ".*."))
      return spy.fails(call) ? IOError.make("NoSpace", { operation: "do", target: call, description: "full" }) : step
    })
  const noting = (name: string, handle: VfsBackend.Handle): VfsBackend.Handle => ({
    ...handle,
    write: (bytes, position) => note(`write ${name} ${position}`, handle.write(bytes, position)),
    truncate: (size) => note(`truncate ${name} ${size}`, handle.truncate(size)),
    sync: note(`sync ${name}`, handle.sync)
  })
  const backend: VfsBackend.VfsBackend = {
    ...inner,
    open: (file, options) => Effect.map(inner.open(file, options), (handle) => noting(file.path, handle)),
    draft: (file, mode) =>
      Effect.map(inner.draft(file, mode), (draft) => ({
        ...draft,
        ...noting("draft", draft),
        publish: (name, overwrite) => note(`publish ${name.path}`, draft.publish(name, overwrite))
      })),
    rename: (from, to, overwrite) => note(`rename to ${to.path}`, inner.rename(from, to, overwrite)),
    remove: (file) => note(`remove ${file.path}`, inner.remove(file)),
    syncFolder: (folder) => note(`sync ${folder.path}`, Effect.void)
  }
  return { spy, backend }
}

/** Saves a file that has another hard link. */
const overwriting = (fails: (call: string) => boolean) =>
  Effect.suspend(() => {
    const { spy, backend } = observed()
    return Effect.gen(function* () {
      yield* fill(root, { a: "old" })
      yield* File.makeHardLink(at("b"), at("a"))
      spy.fails = fails
      const message = yield* Effect.match(File.replaceContents(at("a"), "newer"), {
        onFailure: (error) => error.message,
        onSuccess: () => ""
      })
      const [kept] = (yield* pathsIn(root)).filter((path) => path.endsWith(".saving")).map(at)
      return { calls: spy.calls, message, text: yield* textOf(at("b")), kept, keptText: kept && (yield* textOf(kept)) }
    }).pipe(Effect.provide(Vfs.layerBackend(backend)))
  })

it.effect("before a file is overwritten, its new content is on the disk under a name, and its growth is too", () =>
  Effect.map(
    overwriting(() => false),
    ({ calls, text, kept }) => {
      expect([text, kept]).toEqual(["newer", undefined])
      expect(calls).toEqual([
        ...["write draft 0", "sync draft", "publish /.a.*.saving", "sync /"],
        ...["write /a 3", "sync /a", "write /a 0", "truncate /a 5", "sync /a", "remove /.a.*.saving"]
      ])
    }
  )
)

it.effect("whichever step of overwriting fails, the old content stays or the message says where the new is", () =>
  Effect.gen(function* () {
    const { calls } = yield* overwriting(() => false)
    const outcomes = new Set<string>()
    for (const isLasting of [false, true]) {
      for (let step = 0; step < calls.length - 1; step++) {
        let count = 0
        const { message, text, kept, keptText } = yield* overwriting(
          (call) => !call.startsWith("remove") && (isLasting ? count++ >= step : count++ === step)
        )
        outcomes.add(kept ? "torn" : "old")
        if (kept === undefined) expect([text, message]).toEqual(["old", expect.stringContaining("full")])
        else expect([keptText, message]).toEqual(["newer", expect.stringContaining(`new content is in ${kept.path}`)])
      }
    }
    expect([...outcomes]).toEqual(["old", "torn"])
  })
)

const options = { overwrite: true, backup: true }
const withBackups = {
  "a save": File.replaceContents(at("d/a"), "new", options),
  "a save in place": File.replaceContents(at("d/a"), "new", options),
  "a copy": File.copy(at("source"), at("d/a"), options),
  "a move": File.move(at("source"), at("d/a"), options),
  "a move between backends": File.move(File.fromUri("other:///source"), at("d/a"), options)
}

for (const [name, operation] of Object.entries(withBackups)) {
  it.effect(`whichever step of ${name} fails, the older backup stays unless the file was changed`, () =>
    Effect.gen(function* () {
      let failures = 0
      for (let step = 0, count = 0; step <= count; step++) {
        const { spy, backend } = observed()
        yield* Effect.gen(function* () {
          yield* Vfs.register("other", { ...backend })
          yield* fill(root, { source: "new", "d/a": "current", "d/a~": "older" })
          if (name === "a save in place") yield* File.makeHardLink(at("twin"), at("d/a"))
          count = 0
          spy.fails = () => count++ === step
          const isDone = yield* Effect.isSuccess(operation)
          const found = yield* contentsIn(at("d"))
          if (isDone || found.a !== "current") return expect(found["a~"]).toBe("current")
          failures++
          // A write that failed may have torn the file, so the draft and the new backup both stay.
          if (Object.keys(found).some((path) => path.endsWith(".saving"))) return expect(found["a~"]).toBe("current")
          expect([found, yield* textOf(at("source"))]).toEqual([{ a: "current", "a~": "older" }, "new"])
        }).pipe(Effect.scoped, Effect.provide(Vfs.layerBackend(backend)))
      }
      expect(failures).toBeGreaterThan(3)
    })
  )
}

it.effect("a move removes its source only when every name of the copy is on the disk", () => {
  const { spy, backend } = observed()
  return Effect.gen(function* () {
    yield* Vfs.register("other", { ...backend })
    yield* fill(root, { "t/d/link": "-> a", "to/": "" })
    spy.fails = () => false
    yield* File.move(at("t"), File.fromUri("other:///to/t"))
    expect(spy.calls.slice(0, 5)).toEqual([
      "sync /to/.t.*.tmp/d",
      "sync /to/.t.*.tmp",
      "rename to /to/t",
      "sync /to",
      "remove /t/d/link"
    ])
    expect(yield* Stream.runCount(File.walk(at("to")))).toBe(3)
  }).pipe(Effect.scoped, Effect.provide(Vfs.layerBackend(backend)))
})

it.effect("a file goes to the trash only when its record is on the disk", () => {
  const { spy, backend } = observed()
  return Effect.gen(function* () {
    yield* fill(root, { a: "" })
    spy.fails = () => false
    yield* File.trash(at("a"))
    expect(spy.calls.slice(1).map((call) => call.replace(/\/.*Trash/, ""))).toEqual([
      "sync /info/a.trashinfo",
      "sync /info",
      "rename to /files/a"
    ])
  }).pipe(Effect.provide(Vfs.layerBackend(backend)))
})
