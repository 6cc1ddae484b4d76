import { ExtensionPoint, type IOError } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { File, FileMonitor, FilenameCompleter, Vfs } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Layer, Option, type Scope, Stream } from "effect"
import { onDisk, onEveryBackend, registerPlain } from "./support/backends.ts"
import { pathsIn, reasonOf, textOf } from "./support/files.ts"

onEveryBackend(({ test, folderWith, isComplete }) => {
  const fresh = Effect.map(folderWith(), ({ at }) => at("file"))
  const holding = (content: Uint8Array) =>
    Effect.tap(fresh, (file) => Effect.scoped(Effect.flatMap(File.create(file), (output) => output.write(content))))
  const bytesOf = (file: File.File) => Effect.map(File.loadContents(file), ({ bytes }) => bytes)
  const writing = (open: typeof File.create) =>
    Testing.outputContract(
      Effect.flatMap(fresh, (file) => Effect.map(open(file), (output) => ({ output, written: bytesOf(file) })))
    )
  const contracts: Record<string, ReadonlyArray<Testing.Case<unknown, Vfs.Vfs>>> = {
    read: Testing.inputContract((content) => Effect.flatMap(holding(content), File.read)),
    "read-write input": Testing.inputContract((content) =>
      Effect.map(
        Effect.flatMap(holding(content), (file) => File.openReadWrite(file)),
        ({ input }) => input
      )
    ),
    create: writing(File.create),
    append: writing(File.append),
    replace: Testing.outputContract(
      Effect.flatMap(fresh, (file) =>
        Effect.map(File.replace(file), (output) => ({ output, written: Effect.andThen(output.commit, bytesOf(file)) }))
      )
    )
  }
  for (const [kind, cases] of Object.entries(contracts)) {
    test(`${kind} keeps the stream contract`, function* () {
      for (const { run } of cases) yield* run
    })
  }

  test("streams seek, truncate and append", function* () {
    const { at } = yield* folderWith({ a: "0123456789" })
    const stream = yield* File.openReadWrite(at("a"))
    yield* stream.input.readExactly(2)
    yield* stream.output.write("ab")
    yield* stream.truncate(6)
    const [first, second] = [yield* File.append(at("a")), yield* File.append(at("a"))]
    yield* Effect.all([first.write("x"), second.write("y"), first.write("z")])
    const input = yield* File.read(at("a"))
    yield* input.seek(-4, "end")
    expect(Buffer.from(yield* input.readAll()).toString()).toBe("5xyz")
    expect(yield* textOf(at("a"))).toBe("01ab45xyz")
  })

  test("a load can be partial, and is bounded", function* () {
    const { at } = yield* folderWith({ a: "0123456789" })
    const load = (options: File.LoadOptions) =>
      Effect.map(File.loadContents(at("a"), options), ({ bytes }) => Buffer.from(bytes).toString())
    const parts = yield* Effect.forEach(
      [{ offset: 2, length: 3 }, { offset: 8, length: 9 }, { offset: 20 }, { limit: 10 }],
      load
    )
    expect(parts).toEqual(["234", "89", "", "0123456789"])
    expect(yield* reasonOf(load({ limit: 9 }))).toBe("LimitExceeded")
    expect(yield* reasonOf(load({ offset: -1 }))).toBe("InvalidArgument")
  })

  test("each failure has its reason and names the path", function* () {
    const { at } = yield* folderWith({ a: "", "d/b": "", loop: "-> loop" })
    const cases: Array<
      [string, string, (file: File.File) => Effect.Effect<unknown, IOError.IOError, Vfs.Vfs | Scope.Scope>]
    > = [
      ["NotFound", "none", File.read],
      ["NotFound", "none/a", File.create],
      ["NotFound", "none/a", (file) => File.replaceContents(file, "")],
      ["IsDirectory", "d", File.read],
      ["IsDirectory", "d", File.append],
      ["IsDirectory", "d", File.replace],
      ["Exists", "a", File.create],
      ["Exists", "d", File.makeDirectory],
      ["Exists", "a", (file) => File.makeDirectory(file, { recursive: true })],
      ["NotDirectory", "a/b", File.loadContents],
      ["NotDirectory", "a", (file) => Stream.runDrain(File.enumerate(file))],
      ["NotEmpty", "d", File.remove],
      ["TooManyLinks", "loop", File.read],
      ["TooManyLinks", "loop", File.replace],
      ["FilenameTooLong", "n".repeat(256), File.create],
      ["InvalidArgument", "a", (file) => File.rename(file, "../b")],
      ["InvalidArgument", "a", (file) => File.setAttributes(file, { mode: 1.5 })]
    ]
    for (const [reason, path, operation] of cases) {
      const error = yield* Effect.flip(operation(at(path)))
      expect([error.reason._tag, error.message]).toEqual([reason, expect.stringContaining(at(path).path)])
    }
  })

  test("a name that is not UTF-8 is listed, and then found", function* () {
    const { folder } = yield* folderWith()
    yield* File.replaceContents(File.child(folder, Uint8Array.of(0x63, 0xe9, 0xff)), "latin")
    const [info] = yield* Stream.runCollect(File.enumerate(folder, ["size"]))
    expect([File.displayName(info!.file), info!.size]).toEqual(["c\ufffd\ufffd", 5])
    expect(yield* textOf(File.fromUri(File.uri(info!.file)))).toBe("latin")
    yield* File.remove(info!.file)
  })

  test("attributes are read as they were set", function* () {
    const { at } = yield* folderWith({ "a.png": "12345", link: "-> a.png", broken: "-> none", ".hidden": "link\r\n" })
    const [modified, accessed] = [
      isComplete ? 1_600_000_000_123_456_789n : 1_600_000_000_500_000_000n,
      -86_400_000_000_000n
    ]
    yield* File.setAttributes(at("link"), { mode: 0o640, modified, accessed })
    const asked = ["type", "size", "mode", "modified", "accessed", "linkTarget", "hidden", "access"] as const
    expect(yield* File.queryInfo(at("link"), asked)).toEqual({
      file: at("link"),
      name: "link",
      type: "File",
      size: 5,
      mode: 0o640,
      modified,
      accessed,
      linkTarget: Option.some("a.png"),
      hidden: true,
      access: { read: true, write: true, execute: false }
    })
    expect(yield* File.queryInfo(at("a.png"), ["contentType", "hidden"])).toMatchObject({
      contentType: "image/png",
      hidden: false
    })
    expect((yield* File.queryInfo(at("link"), ["type"], { followLinks: false })).type).toBe("SymbolicLink")
    expect((yield* File.queryInfo(at("broken"), ["contentType"])).contentType).toBe("inode/symlink")
    expect([yield* File.exists(at("broken")), yield* File.exists(at("broken"), { followLinks: false })]).toEqual([
      false,
      true
    ])
    const { space } = yield* File.queryInfo(at("a.png"), ["space"])
    expect(space.used > 0 && space.available > 0 && space.used + space.available <= space.total).toBe(true)
  })

  test("extended attributes are set and removed, or the failure names koffi", function* () {
    const file = (yield* folderWith({ a: "" })).at("a")
    const setting = File.setAttributes(file, { extendedAttributes: { "user.a": "é", "user.b": "", "user.c": "x" } })
    if (!isComplete) return expect((yield* Effect.flip(setting)).message).toContain("koffi")
    yield* Effect.andThen(setting, File.setAttributes(file, { extendedAttributes: { "user.c": null, "user.d": null } }))
    const { extendedAttributes } = yield* File.queryInfo(file, ["extendedAttributes"])
    const own = [...extendedAttributes].filter(([name]) => name.startsWith("user."))
    expect(Object.fromEntries(own)).toEqual({ "user.a": Uint8Array.of(0xc3, 0xa9), "user.b": new Uint8Array() })
  })

  test("a walk gives folders before their entries, and survives link loops", function* () {
    const { folder } = yield* folderWith({ "a/b/c": "", "a/b/up": "-> ../..", "a/self": "-> self", side: "-> a/b" })
    const paths = (options: File.WalkOptions) =>
      Effect.map(Stream.runCollect(File.walk(folder, [], options)), (infos) =>
        infos.map(({ file }) => file.path.slice(folder.path.length + 1))
      )
    const plain = yield* paths({})
    expect(plain.toSorted()).toEqual(["a", "a/b", "a/b/c", "a/b/up", "a/self", "side"])
    expect(plain.filter((path) => ["a", "a/b", "a/b/c"].includes(path))).toEqual(["a", "a/b", "a/b/c"])
    expect((yield* paths({ followLinks: true })).sort()).toEqual([...plain, "side/c", "side/up"].sort())
    expect((yield* paths({ maxDepth: 2 })).sort()).toEqual(["a", "a/b", "a/self", "side"])
    expect((yield* paths({ descend: ({ name }) => name !== "a" })).sort()).toEqual(["a", "side"])
  })

  test("a walk of many small folders gives each entry once, and enters a folder only after giving it", function* () {
    const names = Array.from({ length: 12 }, (_, index) => `${index % 4}/${index}\udcff`)
    const { folder } = yield* folderWith(Object.fromEntries(names.map((name) => [`${name}/a`, "1"])))
    const sizes = yield* File.walk(folder, ["type", "size"]).pipe(
      Stream.tap(({ file, type }) =>
        type === "Directory" ? File.replaceContents(File.child(file, "b"), "22") : Effect.void
      ),
      Stream.filter(({ type }) => type === "File"),
      Stream.runFold(
        () => 0,
        (sum, { size }) => sum + size
      )
    )
    expect(sizes).toBe(12 + 2 * 16)
  })

  test("a walk passes over what vanishes under it", function* () {
    const names = Array.from({ length: 300 }, (_, index) => `${index}`)
    const { folder, at } = yield* folderWith(Object.fromEntries(names.map((name) => [`${name}/`, ""])))
    const removeAll = yield* Effect.cached(Effect.forEach(names, (name) => File.remove(at(name))))
    const seen = yield* Stream.runCount(Stream.tap(File.walk(folder, ["size", "linkTarget"]), () => removeAll))
    expect(seen).toBeGreaterThan(0)
    expect(yield* pathsIn(folder)).toEqual([])
  })

  test("disk usage counts a hard link's bytes once, and reports progress", function* () {
    const { folder, at } = yield* folderWith({ a: "12345", "d/b": "123", "d/e/": "" })
    yield* File.makeHardLink(at("d/again"), at("a"))
    const reports: Array<File.DiskUsage> = []
    const usage = yield* File.measureDiskUsage(folder, {
      onProgress: (each) => Effect.sync(() => void reports.push(each))
    })
    expect(usage).toMatchObject({ size: 8, files: 3, folders: 3 })
    expect([reports[0]?.files, reports.at(-1)]).toEqual([0, usage])
  })

  test("removing a tree follows no link, and renaming never overwrites", function* () {
    const { folder, at } = yield* folderWith({
      "keep/a": "",
      "tree/b/c": "",
      "tree/link": "-> ../keep",
      x: "x",
      y: "y"
    })
    yield* File.remove(at("tree"), { recursive: true })
    expect(yield* reasonOf(File.rename(at("x"), "y"))).toBe("Exists")
    expect(yield* reasonOf(File.rename(at("keep"), "y"))).toBe("Exists")
    expect(yield* textOf(yield* File.rename(at("x"), "z"))).toBe("x")
    expect(yield* pathsIn(folder)).toEqual(["keep", "keep/a", "y", "z"])
  })

  test("a temporary file is private, and goes with its scope", function* () {
    const { folder } = yield* folderWith()
    const info = yield* File.makeTemporary({ folder, prefix: "a-", suffix: ".txt" }).pipe(
      Effect.flatMap((file) => File.queryInfo(file, ["mode"])),
      Effect.scoped
    )
    expect([info.name, info.mode]).toEqual([expect.stringMatching(/^a-\w+\.txt$/), 0o600])
    expect(yield* pathsIn(folder)).toEqual([])
  })

  test("a path is completed as far as its candidates agree", function* () {
    const { folder: base } = yield* folderWith({ "d/report-1": "", "d/report-2/": "", "d/.rc": "" })
    const complete = (text: string, foldersOnly = false) => FilenameCompleter.complete(text, { base, foldersOnly })
    expect(yield* complete("d/")).toEqual({ candidates: ["d/report-1", "d/report-2/"], suffix: "report-" })
    expect(yield* complete("d/r", true)).toEqual({ candidates: ["d/report-2/"], suffix: "eport-2/" })
    expect((yield* complete("d/.")).suffix).toBe("rc")
    expect(yield* complete("none/a")).toEqual({ candidates: [], suffix: "" })
  })
})

it.live("a scheme is served for as long as its scope", () =>
  onDisk(
    Effect.gen(function* () {
      const file = File.fromUri("plain://user:secret@host/a")
      yield* Effect.scoped(
        Effect.gen(function* () {
          yield* Effect.andThen(registerPlain, File.replaceContents(file, "x"))
          expect(yield* reasonOf(registerPlain)).toBe("Exists")
        })
      )
      const { message } = yield* Effect.flip(File.read(file))
      expect(message).toBe('Could not open plain://user:***@host/a: no backend serves the scheme "plain"')
    })
  )
)

it.live("GIO_USE_VFS chooses the backend of paths", () =>
  Effect.gen(function* () {
    const seesThisFile = (env: Record<string, string>) =>
      File.exists(File.fromPath(import.meta.filename)).pipe(
        Effect.provide(Layer.provide(Vfs.layer, ConfigProvider.layer(ConfigProvider.fromEnv({ env }))))
      )
    expect(yield* Effect.forEach([{}, { GIO_USE_VFS: "local" }, { GIO_USE_VFS: "memory" }], seesThisFile)).toEqual([
      true,
      true,
      false
    ])
  })
)

it.live("a count, a duration or a mode that makes no sense is refused by name, and nothing is made", () =>
  Effect.gen(function* () {
    const [folder, file] = [File.fromPath("/"), File.fromPath("/a")]
    const small = Vfs.layerBackend(Vfs.makeMemory({ capacity: Number.NaN }))
    const attempts: Array<[string, Effect.Effect<unknown, IOError.IOError, Vfs.Vfs | Scope.Scope>]> = [
      ["capacity", Effect.provide(File.replaceContents(file, "a"), small)],
      ["capacity", FileMonitor.watch(file, { capacity: 1.5 })],
      ["poll", FileMonitor.watch(file, { poll: "1e3 seconds" })],
      ["poll", FileMonitor.watch(file, { poll: 0 })],
      ["maxDepth", Stream.runDrain(File.walk(folder, [], { maxDepth: 1.5 }))],
      ["limit", File.loadContents(file, { limit: 0 })],
      ["mode", File.create(file, { mode: Number.NaN })],
      ["mode", File.replaceContents(file, "a", { mode: -1 })],
      ["mode", File.makeDirectory(file, { mode: 0o10000 })]
    ]
    for (const [option, attempt] of attempts) {
      const { reason, description } = yield* Effect.flip(attempt)
      expect([reason._tag, description]).toEqual(["InvalidArgument", expect.stringContaining(option)])
    }
    expect(yield* pathsIn(folder)).toEqual([])
  }).pipe(Effect.scoped, Effect.provide(Vfs.layerMemory))
)

it.effect("the machine's files are the best extension", () =>
  Effect.map(ExtensionPoint.best(Vfs.extensionPoint), ({ name }) => expect(name).toBe("local"))
)
