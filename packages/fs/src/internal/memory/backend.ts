/** A file system in memory. */
import * as IOError from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Changes } from "../../FileInfo.ts"
import type { Handle, OpenOptions, VfsBackend } from "../../VfsBackend.ts"
import { failure, type File } from "../location.ts"
import { forBackend } from "../monitor/request.ts"
import { everywhere, scan } from "../monitor/scan.ts"
import { toBytes } from "../names.ts"
import { asFolder, existing, type Inode, type Place, Refusal, Tree } from "./tree.ts"

const UMASK = 0o022

const contains = (folder: Inode, inner: Inode): boolean =>
  folder === inner || [...folder.entries.values()].some((each) => contains(each, inner))

export const makeMemory = (capacity: number): VfsBackend => {
  const tree = new Tree(capacity)
  const watchers = new Set<Latch.Latch>()

  const checked = IOError.checkOptions("use", "the memory file system", { counts: { capacity } })

  const ask = <A>(operation: string, file: File, run: () => A): Effect.Effect<A, IOError.IOError> =>
    Effect.andThen(
      checked,
      Effect.try({
        try: run,
        catch: (cause) =>
          cause instanceof Refusal
            ? failure(cause.reason, operation, file, cause.message)
            : IOError.fromCause(cause, operation, file.toString())
      })
    )

  const act = <A>(operation: string, file: File, run: () => A): Effect.Effect<A, IOError.IOError> =>
    Effect.flatMap(Clock.currentTimeNanos, (now) =>
      ask(operation, file, () => {
        tree.now = now
        const result = run()
        for (const watcher of watchers) watcher.openUnsafe()
        return result
      })
    )

  const apply = (inode: Inode, { extendedAttributes = {}, ...changes }: Changes): void => {
    const { stat, extended } = inode
    if (changes.mode !== undefined && stat.type === "SymbolicLink") {
      throw new Refusal("NotSupported", "a symbolic link has no mode of its own")
    }
    for (const key of ["mode", "uid", "gid"] as const) stat[key] = changes[key] ?? stat[key]
    for (const key of ["modified", "accessed"] as const) stat[key] = changes[key] ?? stat[key]
    for (const [name, value] of Object.entries(extendedAttributes)) {
      if (value === null) extended.delete(name)
      else extended.set(name, new Uint8Array(Buffer.from(value)))
    }
    tree.touch(inode, false)
  }

  const put = (place: Place, inode: Inode, overwrite: boolean): void => {
    const old = place.inode
    if (old === undefined || !overwrite) return tree.link(place, inode)
    if (inode.stat.type === "Directory") asFolder(old)
    else if (old.stat.type === "Directory") throw new Refusal("IsDirectory", "it is a folder")
    if (old.entries.size > 0) throw new Refusal("NotEmpty", "the folder is not empty")
    tree.unlink(place)
    tree.link({ ...place, inode: undefined }, inode)
  }

  const hold = (operation: string, file: File, find: () => Inode): Effect.Effect<Inode, IOError.IOError, Scope.Scope> =>
    Effect.acquireRelease(
      act(operation, file, () => {
        const inode = find()
        inode.openCount++
        return inode
      }),
      (inode) =>
        Effect.sync(() => {
          inode.openCount--
          tree.collect(inode)
        })
    )

  const handleOf = (file: File, inode: Inode, access: OpenOptions["access"]): Handle => ({
    stat: Effect.sync(() => ({ ...inode.stat })),
    read: (buffer, position) =>
      Effect.sync(() => {
        const bytes = inode.content.subarray(position, Math.min(position + buffer.length, inode.stat.size))
        buffer.set(bytes)
        return bytes.length
      }),
    write: (bytes, position) =>
      act("write to", file, () => {
        const start = access === "append" ? inode.stat.size : position
        tree.resize(inode, Math.max(inode.stat.size, start + bytes.length))
        inode.content.set(bytes, start)
      }),
    truncate: (size) => act("truncate", file, () => tree.resize(inode, size)),
    sync: Effect.void
  })

  const backend: VfsBackend = {
    stat: (file, followLinks) => ask("examine", file, () => ({ ...tree.find(file.path, followLinks).stat })),
    list: (folder) =>
      Stream.fromIterableEffect(
        ask("list", folder, () =>
          Array.from(asFolder(tree.find(folder.path, true)).entries, ([name, { stat }]) => ({
            name,
            type: stat.type,
            stat: { ...stat }
          }))
        )
      ),
    open: (file, { access, create, mode = 0o666 }) =>
      hold("open", file, () => {
        const place = tree.locate(file.path, create !== "exclusive")
        if (create === "exclusive" || (create === "ifMissing" && place.inode === undefined)) {
          const inode = tree.make("File", mode & ~UMASK)
          tree.link(place, inode)
          return inode
        }
        if (place.inode?.stat.type === "Directory") throw new Refusal("IsDirectory", "it is a folder")
        return existing(place.inode)
      }).pipe(Effect.map((inode) => handleOf(file, inode, access))),
    draft: (file, mode) =>
      hold("create", file, () => {
        tree.locate(file.path, false)
        return tree.make("File", mode & ~UMASK)
      }).pipe(
        Effect.map((inode) => ({
          ...handleOf(file, inode, "readWrite"),
          setAttributes: (changes) => act("set the attributes of", file, () => apply(inode, changes)),
          publish: (target, overwrite) =>
            act("save", target, () => put(tree.locate(target.path, false), inode, overwrite))
        }))
      ),
    makeDirectory: (file, mode) =>
      act("make the folder", file, () =>
        tree.link(tree.locate(file.path, false), tree.make("Directory", mode & ~UMASK))
      ),
    makeSymbolicLink: (file, target) =>
      act("make the link", file, () => {
        const inode = tree.make("SymbolicLink", 0o777)
        inode.linkTarget = target
        inode.stat.size = toBytes(target).length
        tree.link(tree.locate(file.path, false), inode)
      }),
    makeHardLink: (file, other) =>
      act(`link ${other.toString()} to`, file, () => {
        const inode = tree.find(other.path, false)
        if (inode.stat.type === "Directory") throw new Refusal("PermissionDenied", "a folder cannot have a hard link")
        tree.link(tree.locate(file.path, false), inode)
      }),
    readLink: (file) =>
      ask("read the link", file, () => {
        const { stat, linkTarget } = tree.find(file.path, false)
        if (stat.type !== "SymbolicLink") throw new Refusal("InvalidArgument", "it is not a symbolic link")
        return linkTarget
      }),
    remove: (file) =>
      act("remove", file, () => {
        const place = tree.locate(file.path, false)
        if (existing(place.inode).entries.size > 0) throw new Refusal("NotEmpty", "the folder is not empty")
        tree.unlink(place)
      }),
    rename: (from, to, overwrite) =>
      act(`move ${from.toString()} to`, to, () => {
        const [source, target] = [tree.locate(from.path, false), tree.locate(to.path, false)]
        const inode = existing(source.inode)
        if (overwrite && inode === target.inode) return
        if (contains(inode, target.folder)) throw new Refusal("InvalidArgument", "a folder cannot go inside itself")
        put(target, inode, overwrite)
        tree.unlink(source)
      }),
    setAttributes: (file, changes, followLinks) =>
      act("set the attributes of", file, () => apply(tree.find(file.path, followLinks), changes)),
    extendedAttributes: (file, followLinks) =>
      ask("examine", file, () => structuredClone(tree.find(file.path, followLinks).extended)),
    access: (file) =>
      ask("examine", file, () => tree.find(file.path, true).stat.mode).pipe(
        Effect.orElseSucceed(() => 0),
        Effect.map((mode) => ({ read: (mode & 0o400) > 0, write: (mode & 0o200) > 0, execute: (mode & 0o100) > 0 }))
      ),
    space: () => Effect.sync(() => ({ total: capacity, used: tree.used, available: capacity - tree.used })),
    watch: forBackend(
      Effect.fnUntraced(function* (request) {
        const changed = Latch.makeUnsafe()
        yield* Effect.acquireRelease(
          Effect.sync(() => watchers.add(changed)),
          () => Effect.sync(() => watchers.delete(changed))
        )
        const wait = Effect.as(Effect.andThen(changed.await, changed.close), everywhere)
        return yield* scan(backend, request, { wait: () => wait, isExact: true })
      })
    )
  }
  return backend
}
