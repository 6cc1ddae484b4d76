/** Reads, edits and watches the machine's own files, whatever `Vfs` the program uses for its work. */
import * as IOError from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as File from "@effect-gio/fs/File"
import * as FileMonitor from "@effect-gio/fs/FileMonitor"
import * as Vfs from "@effect-gio/fs/Vfs"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import * as Stream from "effect/Stream"
import { type BigIntStats, stat } from "node:fs"
import { dirname } from "node:path"

const SIZE_LIMIT = 64 * 1024 * 1024
const EDIT_ATTEMPTS = 20
/** Longer than a tick of any file system's clock. */
const SETTLING_NANOS = 2_000_000_000n

type Operation<A> = Effect.Effect<A, IOError.IOError>

export const locally = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, Exclude<R, Vfs.Vfs>> =>
  Effect.provide(effect, Vfs.layerLocal)

export const ifExists = <A, R>(
  effect: Effect.Effect<A, IOError.IOError, R>
): Effect.Effect<A | undefined, IOError.IOError, R> =>
  Effect.catchIf(
    effect,
    ({ reason }) => reason._tag === "NotFound" || reason._tag === "NotDirectory",
    () => Effect.undefined
  )

/** Every read of a setting comes here, so it goes straight to Node. A FIFO would be waited on for ever, and is refused. */
const examine = (path: string): Operation<BigIntStats | undefined> =>
  Effect.callback((resume) => {
    if (path.includes("\0")) return resume(Effect.undefined)
    const name = path.isWellFormed() ? path : Buffer.from(File.pathBytes(File.fromPath(path)))
    stat(name, { bigint: true }, (error, stats) => {
      if (error?.code === "ENOENT" || error?.code === "ENOTDIR") resume(Effect.undefined)
      else if (error) resume(IOError.fromCause(error, "read", path))
      else if (stats.isFile() || stats.isCharacterDevice()) resume(Effect.succeed(stats))
      else resume(IOError.make("InvalidData", { operation: "read", target: path, description: "it is not a file" }))
    })
  })

/** A device counts as empty, since a link to `/dev/null` is a common way to mask a file. */
const contentsOf = (path: string, stats: BigIntStats): Operation<File.Contents | undefined> =>
  stats.isFile()
    ? locally(ifExists(File.loadContents(File.fromPath(path), { limit: SIZE_LIMIT })))
    : Effect.succeed({ bytes: new Uint8Array(), etag: "" })

export const load = (path: string): Operation<File.Contents | undefined> =>
  Effect.flatMap(examine(path), (stats) => (stats ? contentsOf(path, stats) : Effect.undefined))

export const loadKeyFile = (path: string): Operation<KeyFile.KeyFile | undefined> =>
  Effect.flatMap(load(path), (found) => (found ? KeyFile.parse(found.bytes, { name: path }) : Effect.undefined))

/** For a file among many, whose damage should not hide the others. */
export const orWarn = <A, R>(effect: Effect.Effect<A, IOError.IOError, R>): Effect.Effect<A | undefined, never, R> =>
  Effect.catch(effect, ({ message }) => Effect.as(Effect.logWarning(message), undefined))

/** The trimmed lines that are neither blank nor comments, of a file that a person may have saved in any editor. */
export const linesOf = (bytes: Uint8Array): Array<string> =>
  new TextDecoder(bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8")
    .decode(bytes)
    .split(/[\r\n]/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"))

/** An effect that gives the file as it is now, and parses it only when it has changed. */
export const cached = <A>(path: string, parse: (bytes: Uint8Array) => Operation<A>): Operation<A | undefined> => {
  let last: { readonly stamp: string | undefined; readonly bytes: Uint8Array; readonly value: A } | undefined
  return Effect.gen(function* () {
    const now = BigInt(Date.now()) * 1_000_000n
    const stats = yield* examine(path)
    if (stats === undefined) return undefined
    const stamp = `${stats.dev}:${stats.ino}:${stats.size}:${stats.ctimeNs}`
    if (last?.stamp === stamp) return last.value
    const bytes = (yield* contentsOf(path, stats))?.bytes
    if (bytes === undefined) return undefined
    const value = last !== undefined && Buffer.compare(last.bytes, bytes) === 0 ? last.value : yield* parse(bytes)
    // A file that is this new can change again and keep its times.
    last = { stamp: now - stats.ctimeNs > SETTLING_NANOS ? stamp : undefined, bytes, value }
    return value
  })
}

let editing: Semaphore.Semaphore | undefined

/** Saves in one step. A file that does not parse is left alone, and one that changes meanwhile is edited again. */
export const editKeyFile = (
  path: string,
  mode: number,
  edit: (keyFile: KeyFile.KeyFile) => Operation<KeyFile.KeyFile>
): Operation<void> =>
  Effect.gen(function* () {
    const old = yield* load(path)
    const before = yield* KeyFile.parse(old?.bytes ?? "", { name: path })
    const after = yield* edit(before)
    if (KeyFile.format(after) === KeyFile.format(before)) return
    if (old === undefined) yield* File.makeDirectory(File.fromPath(dirname(path)), { recursive: true, mode: 0o700 })
    yield* File.replaceContents(File.fromPath(path), KeyFile.encode(after), { etag: old?.etag, mode, atomicOnly: true })
  }).pipe(
    Effect.retry({ times: EDIT_ATTEMPTS, while: ({ reason }) => reason._tag === "WrongEtag" }),
    locally,
    (effect) => (editing ??= Semaphore.makeUnsafe(1)).withPermit(effect)
  )

/** Whether the file could be saved, were the folders above it made. */
export const canSave = (path: string): Operation<boolean> =>
  Effect.gen(function* () {
    const accessTo = (each: string): Effect.Effect<boolean | undefined, IOError.IOError, Vfs.Vfs> =>
      Effect.map(ifExists(File.queryInfo(File.fromPath(each), ["access"])), (info) => info?.access.write)
    if ((yield* accessTo(path)) === false) return false
    for (let folder = dirname(path); ; folder = dirname(folder)) {
      const access = yield* accessTo(folder)
      if (access !== undefined) return access
    }
  }).pipe(
    Effect.catchReason("IOError", "PermissionDenied", () => Effect.succeed(false)),
    locally
  )

/** An element whenever one of the files is worth reading again, which is not while it is being written. */
export const watchFiles = (
  paths: ReadonlyArray<string>
): Effect.Effect<Stream.Stream<unknown, IOError.IOError>, IOError.IOError, Scope.Scope> =>
  Effect.map(locally(Effect.forEach(paths, (path) => FileMonitor.watch(File.fromPath(path)))), (streams) =>
    Stream.filter(
      Stream.mergeAll(streams, { concurrency: "unbounded" }),
      ({ _tag }) => _tag !== "Created" && _tag !== "Changed"
    )
  )
