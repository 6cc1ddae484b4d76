/** Tests that need mounts of their own, or no privileges. Each runs as a program, in a namespace made for it. */
import { Native } from "@effect-gio/core"
import { File, FileMonitor, MountTable, Trash, Vfs } from "@effect-gio/fs"
import { ConfigProvider, Effect, Layer, type Scope, Stream } from "effect"
import { deepStrictEqual as same, match, ok } from "node:assert/strict"
import { randomBytes } from "node:crypto"
import { chmodSync, lstatSync, mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs"
import { PYTHON, run, start } from "../../../../test/support/process.ts"
import { local } from "../../src/internal/local/backend.ts"
import {
  ACCESS_LIST,
  askGio,
  contentsIn,
  fill,
  follow,
  folderWith,
  logsOf,
  pathsIn,
  reasonOf,
  textOf
} from "./files.ts"

type Scenario = () => Effect.gen.Return<void, unknown, Vfs.Vfs | Scope.Scope>

const mount = (folder: File.File, ...options: Array<string>) =>
  Effect.acquireRelease(run("mount", [...options, folder.path]), () => run("umount", ["-l", folder.path]))

const volume = Effect.fnUntraced(function* (entries: Record<string, string> = {}, type = "tmpfs") {
  const { folder, at } = yield* folderWith()
  yield* mount(folder, "-t", type, "-o", "size=1M", "volume")
  yield* fill(folder, entries)
  return { folder, at }
})

const withAndWithoutKoffi = (scenario: Scenario): Scenario =>
  function* () {
    for (const isOn of [true, false])
      yield* Effect.provideService(Effect.scoped(Effect.gen(scenario)), Native.Enabled, isOn)
  }

/** Leaves out the machine's own volumes. */
const trashOn = (...folders: Array<File.File>) => {
  const volumes = Effect.map(local.volumes!, (all) =>
    all.filter((top) => folders.some(({ path }) => path === top.path))
  )
  return Effect.provide(Stream.runCollect(Trash.list), Vfs.layerBackend({ ...local, volumes }))
}

export const withMounts: Record<string, Scenario> = {
  "a full disk fails a save, a copy and a move, and loses nothing": withAndWithoutKoffi(function* () {
    const small = yield* volume({ a: "old", linked: "old" })
    const source = (yield* folderWith()).at("large")
    const large = randomBytes(1_500_000)
    yield* File.replaceContents(source, large)
    same(yield* reasonOf(File.replaceContents(small.at("a"), large)), "NoSpace")
    // Not even when the failure is swallowed and the scope succeeds.
    yield* Effect.scoped(Effect.flatMap(File.replace(small.at("a")), (output) => Effect.ignore(output.write(large))))
    same(yield* reasonOf(File.copy(source, small.at("a"), { overwrite: true })), "NoSpace")
    same(yield* reasonOf(File.move(source, small.at("b"))), "NoSpace")
    // The draft fits, and overwriting the file with it does not.
    yield* File.makeHardLink(small.at("twin"), small.at("linked"))
    same(yield* reasonOf(File.replaceContents(small.at("linked"), large.subarray(0, 700_000))), "NoSpace")
    same(yield* pathsIn(small.folder), ["a", "linked", "twin"])
    same(
      [yield* textOf(small.at("a")), yield* textOf(small.at("twin")), yield* File.exists(source)],
      ["old", "old", true]
    )
  }),

  *"a full disk does not tear a file with holes that is saved in place"() {
    const { folder, at } = yield* volume({ a: "old", "a~": "older" })
    truncateSync(at("a").path, 700_000)
    yield* File.makeHardLink(at("twin"), at("a"))
    const old = readFileSync(at("a").path)
    same(yield* reasonOf(File.replaceContents(at("a"), randomBytes(700_000), { backup: true })), "NoSpace")
    ok(old.equals(readFileSync(at("twin").path)))
    same([yield* pathsIn(folder), yield* textOf(at("a~"))], [["a", "a~", "twin"], "older"])
  },

  "a move to another device keeps hard links, FIFOs and sockets, as mv does": withAndWithoutKoffi(function* () {
    const [here, there] = [yield* folderWith({ "ours/d/one": "1" }), yield* volume()]
    const bind = "import socket, sys; socket.socket(socket.AF_UNIX).bind(sys.argv[1])"
    yield* run(PYTHON, ["-c", bind, here.at("ours/socket").path])
    yield* run("mkfifo", ["-m", "640", here.at("ours/pipe").path, here.at("alone").path])
    yield* File.makeHardLink(here.at("ours/two"), here.at("ours/d/one"))
    yield* File.makeHardLink(here.at("ours/d/pipe\udcff"), here.at("ours/pipe"))
    yield* run("cp", ["-a", here.at("ours").path, here.at("theirs").path])
    yield* run("mv", [here.at("theirs").path, there.folder.path])
    for (const name of ["ours", "alone"]) yield* logsOf(File.move(here.at(name), there.at(name)))
    const describe = (name: string) =>
      Effect.map(run("find", [there.at(name).path, "-printf", "%P %y %m %n\n"]), (text) => text.split("\n").sort())
    same(yield* describe("ours"), yield* describe("theirs"))
    same([yield* pathsIn(here.folder), lstatSync(there.at("alone").path).isFIFO()], [[], true])
  }),

  *"a second mount of a folder fools neither a backup nor a copy into itself"() {
    const { at } = yield* folderWith({ "t/d/a": "target", "t/d/a~": "source", "mounted/": "" })
    yield* mount(at("mounted"), "--bind", at("t/d").path)
    for (const operation of [File.copy, File.move]) {
      const options = { overwrite: true, backup: true, recursive: true }
      same(yield* reasonOf(operation(at("mounted/a~"), at("t/d/a"), options)), "InvalidArgument")
      same(yield* reasonOf(operation(at("t"), at("mounted/inner"), options)), "InvalidArgument")
    }
    same(yield* contentsIn(at("t")), { "d/a": "target", "d/a~": "source" })
  },

  "a move crosses devices, with holes and times": withAndWithoutKoffi(function* () {
    const [here, there] = [yield* folderWith({ "d/a": "a", "d/link": "-> a" }), yield* volume()]
    const sparse = yield* File.create(here.at("d/sparse"))
    yield* Effect.all([sparse.seek(5_000_000), sparse.write("end"), sparse.close])
    yield* File.setAttributes(here.at("d/a"), { modified: 10n ** 18n })
    yield* File.move(here.at("d"), there.at("d"))
    same([yield* pathsIn(here.folder), yield* textOf(there.at("d/link"))], [[], "a"])
    same(yield* textOf(there.at("d/sparse")), `${"\0".repeat(5_000_000)}end`)
    same((yield* File.queryInfo(there.at("d/a"), ["modified"])).modified, 10n ** 18n)
    same((yield* File.measureDiskUsage(there.folder, { oneFileSystem: true })).files, 3)
  }),

  "a move warns once of attributes that the other device refuses": withAndWithoutKoffi(function* () {
    const [here, there] = [yield* folderWith({ "d/a": "", "d/b": "" }), yield* volume({}, "ramfs")]
    for (const name of ["d/a", "d/b"]) {
      const tagging = File.setAttributes(here.at(name), { extendedAttributes: { "user.tag": "x" } })
      yield* Effect.provideService(tagging, Native.Enabled, true)
    }
    const [first, ...others] = yield* logsOf(File.move(here.at("d"), there.at("d")))
    match(first!, /^The copy of .*d\/[ab] lacks extended attributes/)
    same(others.length, (yield* Native.Enabled) ? 0 : 1)
    for (const each of others)
      match(each, /^If .*d has extended attributes.*for a folder, it needs the package "koffi"/)
  }),

  *"with neither koffi nor GNU cp, a save is still one step, and says once what it may lose"() {
    const { at } = yield* folderWith({ a: "old", cp: "#!/bin/sh\nkill -INT $$\n" })
    yield* File.setAttributes(at("cp"), { mode: 0o755 })
    yield* File.setAttributes(at("a"), { extendedAttributes: { "system.posix_acl_access": ACCESS_LIST } })
    yield* mount(File.fromPath("/bin/cp"), "--bind", at("cp").path)
    const save = Effect.provideService(
      File.replaceContents(at("a"), "new", { atomicOnly: true }),
      Native.Enabled,
      false
    )
    // Ctrl-C reaches cp too, and must not cost the attributes.
    same([yield* reasonOf(save), yield* textOf(at("a"))], ["Busy", "old"])
    writeFileSync(at("cp").path, "#!/bin/sh\necho BusyBox\n")
    match((yield* logsOf(save)).join("\n"), /^If .*\/a has extended attributes or an access list.*"koffi".*GNU.*$/)
    same([yield* logsOf(save), yield* textOf(at("a"))], [[], "new"])
  },

  *"a watched file is seen to change through a mount or a hard link elsewhere"() {
    const { folder, at } = yield* folderWith({ "host/a": "", "host/b": "", mounted: "" })
    yield* mount(at("mounted"), "--bind", at("host/a").path)
    yield* File.makeHardLink(at("linked"), at("host/b"))
    const watch = (name: string) => Effect.flatMap(FileMonitor.watch(at(name)), (events) => follow(folder, events))
    const [mounted, linked] = [yield* watch("mounted"), yield* watch("linked")]
    for (const name of ["host/a", "host/b"]) writeFileSync(at(name).path, "new")
    yield* Effect.all([mounted("Changed mounted"), linked("Changed linked")])
  },

  *"a folder that is mounted twice in a tree is watched and walked under both names, and so is what an unmount bares"() {
    const { folder, at } = yield* folderWith({ "a/": "", "b/hidden": "", "c/": "", "d/": "" })
    yield* run("mount", ["--bind", at("a").path, at("c").path])
    yield* run("mount", ["-t", "tmpfs", "cover", at("b").path])
    const until = yield* follow(folder, yield* FileMonitor.watch(folder, { recursive: true }))
    yield* Effect.andThen(fill(folder, { "a/new": "" }), until("ChangesDone c/new"))
    same(yield* pathsIn(folder), ["a", "a/new", "b", "c", "c/new", "d"])
    yield* Effect.andThen(run("umount", [at("b").path, at("c").path]), until("Created b/hidden"))
  },

  *"a file that is a mount point is saved, and so is one seen through another process"() {
    const { folder, at } = yield* folderWith({ source: "old", hosts: "", "d/a": "ours" })
    yield* mount(at("hosts"), "--bind", at("source").path)
    yield* File.replaceContents(at("hosts"), "new", { backup: true })
    same([yield* textOf(at("source")), yield* textOf(at("hosts~"))], ["new", "old"])
    same(yield* pathsIn(folder), ["d", "d/a", "hosts", "hosts~", "source"])

    const other = yield* start("unshare", [
      "-m",
      "sh",
      "-c",
      'mount -t tmpfs none "$0" && echo up && exec cat',
      at("d").path
    ])
    yield* other.waitFor(/up/)
    const theirs = File.fromPath(`/proc/${other.child.pid}/root${at("d/a").path}`)
    yield* File.replaceContents(theirs, "theirs")
    same([yield* textOf(theirs), yield* textOf(at("d/a"))], ["theirs", "ours"])
  },

  *"another volume has its own trash, shared with GIO and trash-cli"() {
    const { folder, at } = yield* volume({ "d/ours": "1", "d/gio": "2", shared: "", spare: "" }, "ramfs")
    const ours = yield* File.trash(at("d/ours"))
    same(ours.file.path, at(".Trash-0/files/ours").path)
    match(
      yield* textOf(at(".Trash-0/info/ours.trashinfo")),
      /^\[Trash Info\]\nPath=d\/ours\nDeletionDate=[\d-]{10}T[\d:]{8}\n$/
    )
    yield* run("gio", ["trash", at("d/gio").path])
    // GIO does not trash on tmpfs, and trash-list does not look on ramfs.
    const listed = (yield* volume({ "a b": "" })).at("a b")
    yield* File.trash(listed)
    match(yield* run("trash-list", []), new RegExp(` ${listed.path}$`, "m"))

    yield* File.makeDirectory(at(".Trash"))
    same((yield* File.trash(at("spare"))).file.path, at(".Trash-0/files/spare").path)
    yield* File.setAttributes(at(".Trash"), { mode: 0o1777 })
    same((yield* File.trash(at("shared"))).file.path, at(".Trash/0/files/shared").path)
    yield* fill(folder, { ".Trash-0/files/out": "", ".Trash-0/info/out.trashinfo": "[Trash Info]\nPath=/elsewhere\n" })

    const restored = yield* Effect.forEach(yield* trashOn(folder), (item) => Trash.restore(item))
    same(restored.map(File.name).sort(), ["gio", "ours", "shared", "spare"])
    same(yield* textOf(at("d/gio")), "2")
  },

  *"where there can be no trash, the file stays"() {
    const { at } = yield* volume({ a: "a", "collector/": "", ".Trash-0": "-> collector" })
    same(yield* reasonOf(File.trash(at("a"))), "PermissionDenied")
    same([yield* textOf(at("a")), yield* pathsIn(at("collector"))], ["a", []])
  },

  "the mount table tells of changes, and which mount holds a file": withAndWithoutKoffi(function* () {
    const { folder, at } = yield* folderWith({ "a b\\/": "", link: "-> a b\\" })
    const point = at("a b\\")
    const changes = yield* MountTable.subscribe
    const after = (action: Effect.Effect<unknown>) =>
      Effect.zipWith(
        Stream.runCollect(
          Stream.take(
            Stream.filter(changes, ({ mount }) => mount.mountPoint.path === point.path),
            1
          )
        ),
        action,
        ([change]) => [change?._tag, change?.mount.source, change?.mount.isReadOnly],
        { concurrent: true }
      )
    same(yield* after(run("mount", ["-t", "ramfs", "my disk", point.path])), ["Added", "my disk", false])
    const script =
      "entry = Gio.unix_mount_for(given)[0]\nresult = [Gio.unix_mount_get_mount_path(entry), Gio.unix_mount_get_fs_type(entry)]"
    const { mountPoint, type } = yield* MountTable.containing(at("link"))
    same([mountPoint.path, type], yield* askGio(script, point.path))
    same(yield* after(run("mount", ["-o", "remount,ro", point.path])), ["Changed", "my disk", true])
    yield* Effect.scoped(
      Effect.gen(function* () {
        yield* Effect.andThen(mount(folder, "-t", "tmpfs", "cover"), File.makeDirectory(point))
        same((yield* MountTable.containing(point)).source, "cover")
      })
    )
    same(yield* after(run("umount", [point.path])), ["Removed", "my disk", true])
  }),

  *"a tree that needs more inotify watches than are left is polled"() {
    const { folder, at } = yield* folderWith(
      Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`${index}/`, ""]))
    )
    // The limit of this user namespace alone.
    writeFileSync("/proc/sys/user/max_inotify_watches", "10")
    const until = yield* follow(folder, yield* FileMonitor.watch(folder, { recursive: true }))
    for (let index = 0; index < 30; index++) yield* File.makeDirectory(at(`${index}/new`))
    yield* until("Created 29/new")
  }
}

export const unprivileged: Record<string, Scenario> = {
  *"the watcher's model holds where folders can be shut"() {
    const { holdsFor } = yield* Effect.promise(() => import("./model.ts"))
    const seed = Number(process.env.SEED ?? 1)
    for (const [watcher, numRuns] of Object.entries({ inotify: 30, "without koffi": 10, polled: 10 })) {
      yield* Effect.promise(() => holdsFor(watcher, { seed, numRuns }))
    }
  },

  "a watch needs a folder that it can read, and then outlasts its being shut": withAndWithoutKoffi(function* () {
    const { folder, at } = yield* folderWith({ "above/top/": "" })
    const setMode = (path: string, mode: number) => File.setAttributes(at(path), { mode })
    yield* setMode("above/top", 0)
    yield* logsOf(
      Effect.map(reasonOf(FileMonitor.watch(at("above/top"))), (reason) => same(reason, "PermissionDenied"))
    )
    yield* setMode("above/top", 0o700)
    const until = yield* follow(folder, yield* FileMonitor.watch(at("above/top"), { recursive: true }))
    mkdirSync(at("above/top/new/inner").path, { recursive: true })
    chmodSync(at("above").path, 0)
    // Long enough to have been tried in vain.
    yield* Effect.sleep("100 millis")
    yield* Effect.andThen(setMode("above", 0o700), until("Created above/top/new/inner"))
  }),

  *"a move out of a folder that is not writable leaves the target and its older backup"() {
    const files = { "locked/new": "new", a: "current", "a~": "older" }
    const { folder, at } = yield* folderWith(files)
    yield* File.setAttributes(at("locked"), { mode: 0o555 })
    same(yield* reasonOf(File.move(at("locked/new"), at("a"), { overwrite: true, backup: true })), "PermissionDenied")
    same(yield* contentsIn(folder), files)
  },

  *"a volume whose trash is unreadable, or a link, keeps no other from being listed or emptied"() {
    const record = "[Trash Info]\nPath=a\n"
    const { at } = yield* folderWith({
      "shut/.Trash-1000/files/": "",
      "linked/.Trash-1000/files": "-> ../../documents",
      "linked/.Trash-1000/info/a.trashinfo": record,
      "documents/a": "precious",
      "good/.Trash-1000/files/a": "",
      "good/.Trash-1000/info/a.trashinfo": record
    })
    yield* File.setAttributes(at("shut/.Trash-1000/files"), { mode: 0 })
    const confined = Layer.merge(
      Vfs.layerBackend({ ...local, volumes: Effect.succeed(["shut", "linked", "good"].map(at)) }),
      ConfigProvider.layer(ConfigProvider.fromEnv({ env: { XDG_DATA_HOME: at("data").path } }))
    )
    const listing = Effect.map(Stream.runCollect(Trash.list), (items) =>
      same(
        items.map(({ original }) => original.path),
        [at("good/a").path]
      )
    )
    match((yield* logsOf(Effect.provide(listing, confined))).join("\n"), /shut.*denied.*\n.*linked.*symbolic link/)
    same(yield* reasonOf(Effect.provide(Trash.empty, confined)), "PermissionDenied")
    same([yield* pathsIn(at("good/.Trash-1000")), yield* textOf(at("documents/a"))], [["files", "info"], "precious"])
  },

  *"a read-only file is not saved, and a writable one in a read-only folder is"() {
    const { folder, at } = yield* folderWith({ locked: "old", "d/a": "old" })
    yield* File.setAttributes(at("locked"), { mode: 0o444 })
    yield* File.setAttributes(at("d"), { mode: 0o555 })
    same(yield* reasonOf(File.replaceContents(at("locked"), "new")), "PermissionDenied")
    same(yield* reasonOf(File.replaceContents(at("d/a"), "new", { atomicOnly: true })), "PermissionDenied")
    const drafts: Array<string> = []
    const draft: typeof local.draft = (file, mode) =>
      Effect.tap(local.draft(file, mode), (made) =>
        Effect.addFinalizer(() =>
          Effect.map(Effect.orDie(made.stat), (stat) => drafts.push(`${file.path} ${stat.mode}`))
        )
      )
    yield* Effect.provide(File.replaceContents(at("d/a"), "newer"), Vfs.layerBackend({ ...local, draft }))
    // Where it outlasts a restart, and nobody else can read it.
    same(drafts, [`/var/tmp/a ${0o600}`])
    same([yield* textOf(at("locked")), yield* textOf(at("d/a"))], ["old", "newer"])
    same(yield* pathsIn(folder), ["d", "d/a", "locked"])
  },

  *"a folder that cannot be read fails a walk or is reported, and fails a copy cleanly"() {
    const { folder, at } = yield* folderWith({ "t/open/a": "", "t/shut/b": "" })
    yield* File.setAttributes(at("t/open"), { mode: 0o500 })
    yield* File.setAttributes(at("t/shut"), { mode: 0 })
    same(yield* reasonOf(pathsIn(folder)), "PermissionDenied")
    same(yield* reasonOf(File.exists(at("t/shut/b"))), "PermissionDenied")
    same(yield* reasonOf(File.copy(at("t"), at("copy"), { recursive: true })), "PermissionDenied")
    const errors: Array<string> = []
    const walk = File.walk(folder, [], { onError: ({ target }) => Effect.sync(() => void errors.push(target)) })
    same((yield* Stream.runCollect(walk)).map(({ name }) => name).sort(), ["a", "open", "shut", "t"])
    same(errors, [at("t/shut").path])
  }
}

if (process.argv[1] === import.meta.filename) {
  const scenario = { ...withMounts, ...unprivileged }[process.argv[2] ?? ""]
  ok(scenario)
  await Effect.gen(scenario).pipe(Effect.scoped, Effect.provide(Vfs.layerLocal), Effect.runPromise)
  console.log("passed")
}
