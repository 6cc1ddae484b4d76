/**
 * A `File` is the immutable name of a file, which need not exist. Making one does no I/O and cannot fail: text that
 * names no file gives a value on which every operation fails with `InvalidArgument`. Operations need `Vfs`.
 *
 * Paths are bytes. In a string, a byte that is not part of valid UTF-8 is the lone surrogate U+DC00 plus the byte, so
 * every name that is listed can be opened. Show people `displayName`.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Seekable from "@effect-gio/core/Seekable"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { Attribute, Changes, FileInfo } from "./FileInfo.ts"
import { type Contents, loadContents as load, type LoadOptions } from "./internal/contents.ts"
import * as Copy from "./internal/copy.ts"
import type { CopyOptions, MoveOptions } from "./internal/copy/options.ts"
import * as Folders from "./internal/folders.ts"
import type { TemporaryOptions } from "./internal/folders.ts"
import * as Info from "./internal/info.ts"
import type { LinkOptions } from "./internal/info.ts"
import * as Location from "./internal/location.ts"
import { failure, type File } from "./internal/location.ts"
import { toBytes } from "./internal/names.ts"
import * as Replace from "./internal/replace.ts"
import type { Replacement, ReplaceOptions } from "./internal/replace.ts"
import { backendOf, backendForMode, ifExists, isWithin, type Vfs } from "./internal/service.ts"
import * as Streams from "./internal/streams.ts"
import * as Trash from "./internal/trash/put.ts"
import * as Walk from "./internal/walk.ts"
import type { DiskUsage, DiskUsageOptions, WalkOptions } from "./internal/walk.ts"
import type { Item } from "./Trash.ts"

export type { File }
export type { Contents, LoadOptions } from "./internal/contents.ts"
export type { CopyOptions, MoveOptions, Progress } from "./internal/copy/options.ts"
export type { TemporaryOptions } from "./internal/folders.ts"
export type { LinkOptions } from "./internal/info.ts"
export type { Replacement, ReplaceOptions } from "./internal/replace.ts"
export type { DiskUsage, DiskUsageOptions, WalkOptions } from "./internal/walk.ts"

type Operation<A = void> = Effect.Effect<A, IOError, Vfs>
type Opening<A> = Effect.Effect<A, IOError, Vfs | Scope.Scope>

/** A relative path starts from the working folder of this moment. `.` and `..` are resolved as text. */
export const fromPath: (path: string | Uint8Array) => File = Location.fromPath

export const fromUri: (uri: string) => File = Location.fromUri

/** A URI if it begins with a scheme and `:/`, and otherwise a path, which starts from `base` or the working folder. */
export const fromCommandLineArgument = (argument: string, base?: File): File => {
  if (/^[a-z][a-z\d+.-]*:\//i.test(argument)) return fromUri(argument)
  return base === undefined || argument === "" ? fromPath(argument) : Location.resolve(base, argument)
}

/** The absolute path. It is one of this machine only if the file `isNative`. */
export const path = (file: File): string => file.path

/** The path for `node:fs` and other programs, where the name may not be UTF-8. */
export const pathBytes = (file: File): Uint8Array => toBytes(file.path)

/** A URI of another scheme than `file` is given back as it was written. */
export const uri: (file: File) => string = Location.toUri

/** Whether it came from a path, or from a `file:` URI of this machine. */
export const isNative: (file: File) => boolean = Location.isNative

/** The last part of the path. That of the root is `/`. */
export const name: (file: File) => string = Location.nameOf

/** The name, with U+FFFD for each byte that is not UTF-8. */
export const displayName = (file: File): string => name(file).toWellFormed()

/** The root has none. */
export const parent = (file: File): Option.Option<File> =>
  file.path.length > 1 ? Option.some(Location.folderOf(file)) : Option.none()

/** A file below `folder`. A name that is absolute or has `..` in it gives an invalid file, so it cannot lead out. */
export const child: (folder: File, name: string | Uint8Array) => File = Location.child

/** Where a path leads from `base`. It may be absolute or have `..` in it. */
export const resolve: (base: File, path: string | Uint8Array) => File = Location.resolve

/** The path from `folder` down to `file`, or `None` if it is not below it. */
export const relativePath = (folder: File, file: File): Option.Option<string> =>
  Option.fromUndefinedOr(Location.pathBelow(folder, file))

/**
 * Opening a FIFO does not wait for a writer; reading does, and holds no thread. It cannot seek. A file on which a
 * server such as Samba holds a lease is waited for, up to a minute.
 */
export const read: (file: File) => Opening<Seekable.Input> = Streams.openInput

export interface CreateOptions {
  /** Of what is created, less the umask. By default `0o666` for a file and `0o777` for a folder. */
  readonly mode?: number | undefined
}

/** Fails with `Exists` if there is a file already. What is written shows at once; `replace` saves all or nothing. */
export const create = (file: File, { mode }: CreateOptions = {}): Opening<Seekable.Output> =>
  Streams.openOutput(file, { access: "write", create: "exclusive", mode })

/**
 * Creates the file if it is missing. Every write goes to its end, also when others write to it. On a FIFO that has no
 * reader it fails with `NotConnected`.
 */
export const append = (file: File, { mode }: CreateOptions = {}): Opening<Seekable.Output> =>
  Streams.openOutput(file, { access: "append", create: "ifMissing", mode })

export interface ReadWriteOptions extends CreateOptions {
  /** By default the file must exist. With `"exclusive"` it must not. */
  readonly create?: "ifMissing" | "exclusive" | undefined
}

/** Edits a file in place. Reads and writes share one position. */
export const openReadWrite = (file: File, options: ReadWriteOptions = {}): Opening<Seekable.InputOutput> =>
  Streams.openBoth(file, { ...options, access: "readWrite" })

/** The whole content, or a part of it, and the entity tag to give `replace`. */
export const loadContents: (file: File, options?: LoadOptions) => Operation<Contents> = load

/**
 * A stream whose bytes become the file's content, in one step and durably, when its scope succeeds. Until then, and
 * after a failure, an interruption, a failed write or `abort`, the file is as it was. A symbolic link stays a link, and
 * the mode, owner and extended attributes are kept. Saves of one file within a process take turns.
 *
 * A save that fails as the scope ends is a defect: run `commit` for a typed failure.
 *
 * Where only overwriting can keep the file what it is, as when it has other hard links, it is overwritten, which
 * interruption waits for and a crash can tear; see `atomicOnly`. First the draft is synced as `.name.*.saving` beside
 * the file or, if that folder is not writable, privately in `/var/tmp` or the temporary folder. Then the file's holes
 * are filled and what makes it longer is written, so that a full disk leaves the old content. A failure that still
 * leaves it torn, as on a copy-on-write disk, keeps the draft and gives its path in the message.
 */
export const replace: (file: File, options?: ReplaceOptions) => Opening<Replacement> = Replace.replace

/** Saves as `replace` does, a string as UTF-8, and gives the new entity tag. */
export const replaceContents: (
  file: File,
  contents: Uint8Array | string,
  options?: ReplaceOptions
) => Operation<string> = Replace.replaceContents

/** A new empty file that only this user can read. The scope removes it, unless it has been moved away. */
export const makeTemporary = (options?: TemporaryOptions): Opening<File> => Folders.makeTemporary("File", options)

/** A new folder that only this user can enter. The scope removes it with all that is in it. */
export const makeTemporaryDirectory = (options?: TemporaryOptions): Opening<File> =>
  Folders.makeTemporary("Directory", options)

/** Links are followed by default; one that leads nowhere is described itself. */
export const queryInfo: <const Asked extends Attribute>(
  file: File,
  attributes: ReadonlyArray<Asked>,
  options?: LinkOptions
) => Operation<FileInfo<Asked>> = Info.queryInfo

/** Links are followed by default. It fails, and does not say false, when it cannot tell. */
export const exists = (file: File, { followLinks = true }: LinkOptions = {}): Operation<boolean> =>
  Effect.flatMap(backendOf(file, "examine"), (backend) =>
    Effect.map(ifExists(backend.stat(file, followLinks)), Boolean)
  )

/** Links are followed by default. It sets the owner, extended attributes, mode and times, and stops at a failure. */
export const setAttributes: (file: File, changes: Changes, options?: LinkOptions) => Operation = Effect.fnUntraced(
  function* (file, changes, { followLinks = true } = {}) {
    const refuse = (description: string): IOError =>
      failure("InvalidArgument", "set the attributes of", file, description)
    const { mode, uid, gid, accessed = 0n, modified = 0n, extendedAttributes = {} } = changes
    const backend = yield* backendForMode(file, "set the attributes of", mode)
    if (![uid, gid].every((id) => isWithin(id, 2 ** 32 - 2))) return yield* refuse("the uid or gid is not an id")
    if (typeof accessed !== "bigint" || typeof modified !== "bigint") {
      return yield* refuse("a time must be a bigint of nanoseconds")
    }
    const bad = Object.keys(extendedAttributes).find(
      (key) => !/^(user|trusted|security|system)\../.test(key) || key.includes("\0")
    )
    if (bad !== undefined)
      return yield* refuse(`${JSON.stringify(bad)} is not a name with a namespace, such as user.comment`)
    yield* backend.setAttributes(file, changes, followLinks)
  }
)

/** The entries of a folder, in no order. One that vanishes meanwhile is left out. Links are not followed by default. */
export const enumerate = <const Asked extends Attribute = never>(
  folder: File,
  attributes?: ReadonlyArray<Asked>,
  options?: LinkOptions
): Stream.Stream<FileInfo<Asked>, IOError, Vfs> => Walk.walk(folder, attributes, { ...options, maxDepth: 1 })

/**
 * As `enumerate`, for all that is below a folder. A folder comes before its entries. When links are followed, one
 * that leads back to a folder above it is reported and not entered.
 *
 * It holds about 1,000 entries and one descriptor for each level. On this machine's own file systems it reads small
 * folders and examines entries on the main thread, for 3 ms at a time plus the call that is under way. On network and
 * FUSE file systems it uses the thread pool only.
 */
export const walk: <const Asked extends Attribute = never>(
  folder: File,
  attributes?: ReadonlyArray<Asked>,
  options?: WalkOptions<NoInfer<Asked>>
) => Stream.Stream<FileInfo<Asked>, IOError, Vfs> = Walk.walk

/** Links are not followed, and the bytes of a file with several hard links count once. It remembers each such file. */
export const measureDiskUsage: (file: File, options?: DiskUsageOptions) => Operation<DiskUsage> = Walk.measureDiskUsage

/**
 * `target` is the name of the copy, not the folder to put it in. It appears whole or not at all, on failure and
 * interruption too. Holes stay holes. The two may be on different backends. A source that shrinks fails with `Busy`.
 *
 * It is synced to the disk only when it overwrites a file or is part of a move. In a folder, hard links become separate
 * files, and a FIFO, socket or device fails the copy. A merge follows no link below the target.
 */
export const copy: (source: File, target: File, options?: CopyOptions) => Operation = Copy.copy

/**
 * Renames where it can. Between devices or backends it copies, with all metadata, and removes the source last; once
 * the copy is in place, interruption waits for that. A link is moved as a link, and hard links within a folder stay
 * names of one file.
 *
 * Such a move keeps a list of the entries in memory. What changed in the source meanwhile is not removed, and the move
 * fails with `Busy` or `NotEmpty`. Between local devices, FIFOs, sockets and devices arrive as what they were.
 */
export const move: (source: File, target: File, options?: MoveOptions) => Operation = Copy.move

/** Gives a file another name in its folder, and returns it under that name. It never overwrites. */
export const rename: (file: File, name: string) => Operation<File> = Effect.fnUntraced(function* (file, name) {
  const backend = yield* backendOf(file, "rename")
  const target = child(Location.folderOf(file), name)
  if (name.includes("/") || Location.problemOf(target) !== undefined) {
    return yield* failure("InvalidArgument", "rename", file, `${JSON.stringify(name)} is not the name of a file`)
  }
  yield* target.path === file.path ? backend.stat(file, false) : backend.rename(file, target, false)
  return target
})

export interface RecursiveOptions {
  readonly recursive?: boolean | undefined
}

/**
 * Removes a file, a link, or a folder, which must be empty unless `recursive`. No link is followed. A removal that is
 * interrupted stops where it is.
 */
export const remove = (file: File, { recursive }: RecursiveOptions = {}): Operation =>
  Effect.flatMap(backendOf(file, "remove"), (backend) =>
    recursive ? Folders.removeTree(backend, file) : backend.remove(file)
  )

/**
 * Moves it to the trash of its volume: `$XDG_DATA_HOME/Trash` if that is on the same mount, and otherwise `.Trash/$uid`
 * or `.Trash-$uid` at the top of its own. Where there can be none it fails, and never deletes instead. See `Trash`.
 */
export const trash: (file: File) => Operation<Item> = Trash.trash

/** With `recursive` it makes the folders above too, and succeeds if the folder exists. */
export const makeDirectory = (
  file: File,
  { recursive, mode = 0o777 }: CreateOptions & RecursiveOptions = {}
): Operation =>
  Effect.flatMap(backendForMode(file, "make the folder", mode), (backend) =>
    recursive ? Folders.makeFolders(backend, file, mode) : backend.makeDirectory(file, mode)
  )

/** Makes `link` hold the text `target`, which is relative to the link's folder and need not exist. */
export const makeSymbolicLink = (link: File, target: string): Operation =>
  Effect.flatMap(backendOf(link, "make the link"), (backend) =>
    target === "" || target.includes("\0")
      ? failure("InvalidArgument", "make the link", link, "its target is empty or holds a NUL")
      : backend.makeSymbolicLink(link, target)
  )

/** Makes `link` another name of `existing`. */
export const makeHardLink: (link: File, existing: File) => Operation = Effect.fnUntraced(function* (link, existing) {
  const backend = yield* backendOf(link, "make the link")
  if (backend !== (yield* backendOf(existing, "link to"))) {
    return yield* failure("NotSupported", "make the link", link, `${existing.toString()} is on another backend`)
  }
  yield* backend.makeHardLink(link, existing)
})
