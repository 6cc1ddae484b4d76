// peers: python3-gi shared-mime-info
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Equal, Fiber, HashSet, Option, Stream } from "effect"
import * as fc from "fast-check"
import { existsSync, readdirSync, writeFileSync } from "node:fs"
import { PYTHON, run, start } from "../../../test/support/process.ts"
import { spaceOf } from "../src/internal/local/fileSystems.ts"
import { onDisk, type Subject } from "./support/backends.ts"
import { askGio, folderWith, reasonOf, textOf } from "./support/files.ts"

const test: Subject["test"] = (name, body) => it.live(name, () => onDisk(Effect.gen(body)))
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex")

const part = fc.oneof(
  fc.constantFrom(".", "..", "", "é💀", "a b", "%41", "\ufffd").map((text) => Buffer.from(text)),
  fc.uint8Array({ min: 1, maxLength: 6 })
)
const anyPath = fc
  .array(part, { maxLength: 4 })
  .map((parts) => Buffer.concat([Buffer.from("/r"), ...parts.flatMap((each) => [Buffer.from("/"), each])]))

it("any path survives its string, its bytes and its URI", () =>
  fc.assert(
    fc.asyncProperty(anyPath, (bytes) => {
      const file = File.fromPath(bytes)
      const again = [File.fromPath(File.path(file)), File.fromPath(File.pathBytes(file)), File.fromUri(File.uri(file))]
      expect(HashSet.size(HashSet.make(file, ...again))).toBe(1)
    })
  ))

it("a child never leads out of its folder", () => {
  const folder = File.fromPath("/srv/data")
  const name = fc.string({ unit: fc.constantFrom("/", ".", "..", "a", "\0", "data", "\udc2f") })
  return fc.assert(
    fc.asyncProperty(name, (text) => {
      const child = File.child(folder, text)
      expect(File.isNative(child)).toBe(File.path(child).startsWith("/srv/data/"))
    })
  )
})

it("files relate as their paths do", () => {
  const file = File.fromCommandLineArgument("../b/./c:d", File.fromPath("/r/a"))
  expect([File.path(file), File.name(file), file.toString()]).toEqual(["/r/b/c:d", "c:d", "/r/b/c:d"])
  expect(File.relativePath(File.fromPath("/r"), file)).toEqual(Option.some("b/c:d"))
  expect(File.relativePath(File.fromPath("/r/b/c"), file)).toEqual(Option.none())
  expect(File.parent(File.fromPath("/"))).toEqual(Option.none())
  expect(Equal.equals(File.fromCommandLineArgument("FILE://localhost/r/b/c%3Ad"), file)).toBe(true)
  expect(Equal.equals(File.fromUri("sftp://host/r/b/c:d"), file)).toBe(false)
  expect(File.path(File.fromCommandLineArgument("12:30.txt"))).toBe(`${process.cwd()}/12:30.txt`)
  for (const uri of ["https://host/a%2Fb/?q#f", "mailto:me@host.test"]) expect(File.uri(File.fromUri(uri))).toBe(uri)
})

test("text that names no file fails every operation, and touches nothing", function* () {
  const { folder, at } = yield* folderWith({ a: "" })
  const uri = File.uri(folder)
  const invalid = [
    File.fromPath(""),
    at("a\0b"),
    at(".."),
    File.fromUri(`${uri}%2Fa`),
    File.fromUri(`${uri}/%zz`),
    File.fromUri(folder.path)
  ]
  const asString = folder.path as unknown as File.File
  expect((yield* Effect.flip(File.loadContents(asString))).message).toContain("File.fromPath")
  expect((yield* Effect.flip(File.replaceContents(asString, ""))).message).toContain("File.fromPath")
  for (const file of invalid) expect(yield* reasonOf(File.queryInfo(file, []))).toBe("InvalidArgument")
  expect(yield* reasonOf(File.read(File.fromUri(`file://elsewhere.test${folder.path}/a`)))).toBe("NotSupported")
})

test("paths, URIs and parents are those of GIO, in both directions", function* () {
  const paths = yield* Effect.promise(() => fc.sample(anyPath, { numRuns: 500 }))
  const files = paths.map((bytes) => File.fromPath(bytes))
  const script = `
def describe(path, uri):
    file = Gio.File.new_for_path(bytes.fromhex(path))
    parent = file.get_parent()
    return [file.get_uri(), os.fsencode(Gio.File.new_for_uri(uri).get_path()).hex(), parent and parent.get_uri()]
result = [describe(*each) for each in given]`
  const theirs = yield* askGio(
    script,
    files.map((file, index) => [hex(paths[index]!), File.uri(file)])
  )
  const ours = files.map((file) => [
    File.uri(file),
    hex(File.pathBytes(file)),
    Option.getOrNull(Option.map(File.parent(file), File.uri))
  ])
  expect(ours).toEqual(theirs)
})

test("information is that of GIO, and each reads the attributes that the other sets", function* () {
  const entries = {
    "a.txt": "text",
    script: "#!/bin/sh\n",
    "d/": "",
    link: "-> a.txt",
    broken: "-> none",
    ".hidden": "d\n"
  }
  const { folder, at } = yield* folderWith(entries)
  yield* run("mkfifo", [at("fifo").path])
  yield* File.setAttributes(at("script"), {
    mode: 0o751,
    modified: 1_234_567_890_123_456_789n,
    extendedAttributes: { "user.note": "ours" }
  })
  const script = `
folder = Gio.File.new_for_path(given)
folder.get_child("a.txt").set_attribute_string("xattr::note", "theirs", 0, None)
def describe(info):
    get = info.get_attribute_as_string
    return dict(
        type=["", "File", "Directory", "SymbolicLink", "FIFO"][info.get_file_type()], size=info.get_size(),
        modified=get("time::modified") + get("time::modified-nsec").zfill(9), mode=int(get("unix::mode")) & 0o7777,
        uid=int(get("unix::uid")), inode=get("unix::inode"), device=get("unix::device"), linkCount=int(get("unix::nlink")),
        allocatedSize=int(get("standard::allocated-size")), owner=dict(user=get("owner::user"), group=get("owner::group")),
        access={key: get("access::can-" + key) == "TRUE" for key in ["read", "write", "execute"]},
        hidden=info.get_is_hidden(), contentType=info.get_content_type(), linkTarget=info.get_symlink_target(),
        extendedAttributes=get("xattr::note"))
result = {info.get_name(): describe(info) for info in folder.enumerate_children("*", 0, None)}
result = [result, folder.query_filesystem_info("*", None).get_attribute_uint64("filesystem::size")]`
  const [theirs, total] = yield* askGio(script, folder.path)
  const asked = [
    "type",
    "size",
    "modified",
    "mode",
    "uid",
    "inode",
    "device",
    "linkCount",
    "allocatedSize",
    "owner"
  ] as const
  const more = ["access", "hidden", "contentType", "linkTarget", "extendedAttributes"] as const
  const infos = yield* Stream.runCollect(File.enumerate(folder, [...asked, ...more], { followLinks: true }))
  const ours = infos.map(({ file, name, ...info }) => {
    expect(file).toEqual(at(name))
    const note = info.extendedAttributes.get("user.note")
    const numbers = { modified: `${info.modified}`, inode: `${info.inode}`, device: `${info.device}` }
    return [
      name,
      {
        ...info,
        ...numbers,
        linkTarget: Option.getOrNull(info.linkTarget),
        extendedAttributes: note ? Buffer.from(note).toString() : null
      }
    ]
  })
  expect(Object.fromEntries(ours)).toEqual(theirs)
  expect([theirs.script.extendedAttributes, theirs["a.txt"].extendedAttributes]).toEqual(["ours", "theirs"])
  expect((yield* File.queryInfo(folder, ["space"])).space.total).toBe(total)
  expect(`${(yield* File.measureDiskUsage(folder)).allocatedSize}\t${folder.path}`).toBe(
    yield* run("du", ["-sB1", folder.path])
  )
})

test("a listing of many batches has every entry once, and one cut short is closed", function* () {
  const { folder, at } = yield* folderWith()
  for (let index = 0; index < 1024; index++) writeFileSync(at(`${index}`).path, "")
  const names = yield* Stream.runCollect(Stream.map(File.enumerate(folder, ["size"]), ({ name }) => name))
  expect(names.sort()).toEqual(readdirSync(folder.path).sort())
  const before = readdirSync("/proc/self/fd").length
  yield* Stream.runHead(File.enumerate(folder))
  expect(readdirSync("/proc/self/fd")).toHaveLength(before)
})

test("FIFOs that wait for a writer stall nothing else", function* () {
  const { at } = yield* folderWith({ a: "free" })
  const fifos = Array.from({ length: 8 }, (_, index) => at(`fifo${index}`))
  yield* run("mkfifo", fifos.map(File.path))
  expect(yield* reasonOf(File.append(fifos[0]!))).toBe("NotConnected")
  const inputs = yield* Effect.forEach(fifos, File.read)
  const reads = yield* Effect.forEach(inputs, (input) => Effect.forkScoped(input.readAll(), { startImmediately: true }))
  expect(yield* textOf(at("a"))).toBe("free")
  yield* Effect.scoped(Effect.flatMap(File.append(fifos[0]!), (output) => output.write("piped")))
  expect(Buffer.from(yield* Fiber.join(reads[0]!)).toString()).toBe("piped")
  expect(yield* reasonOf(inputs[1]!.seek(0))).toBe("NotSupported")
  expect(yield* reasonOf(File.replace(fifos[1]!))).toBe("NotSupported")
  expect(yield* reasonOf(File.copy(fifos[1]!, at("copy")))).toBe("NotSupported")
  expect(existsSync(at("copy").path)).toBe(false)
})

test("an endless device is loaded in part, or meets the limit", function* () {
  const zero = File.fromPath("/dev/zero")
  expect((yield* File.loadContents(zero, { length: 3 })).bytes).toEqual(new Uint8Array(3))
  expect(yield* reasonOf(File.loadContents(zero, { limit: 100_000 }))).toBe("LimitExceeded")
})

test("a file that a file server has leased is opened once the lease is given up", function* () {
  const file = (yield* folderWith({ a: "leased" })).at("a")
  const script = `import fcntl, os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
fcntl.fcntl(os.open(sys.argv[1], os.O_RDWR), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print("held", flush=True)
signal.sigwait([signal.SIGIO])`
  yield* (yield* start(PYTHON, ["-c", script, file.path])).waitFor(/held/)
  expect(yield* textOf(file)).toBe("leased")
})

it("space is counted in fragments, where a file system prefers larger transfers", () =>
  expect(spaceOf({ bsize: 2 ** 20, frsize: 4096, blocks: 10, bfree: 4, bavail: 3 })).toEqual({
    total: 40_960,
    used: 24_576,
    available: 12_288
  }))
