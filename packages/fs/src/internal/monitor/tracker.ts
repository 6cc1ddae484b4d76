/**
 * Turns inotify's notices into events. It watches every folder in which a name of the path is looked up, through
 * links too, so it sees the file appear, and sees it replaced at any level.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import type { Event } from "../../FileMonitor.ts"
import type { VfsBackend, Watch } from "../../VfsBackend.ts"
import { realFile } from "../links.ts"
import { at, entryOf, type File, folderOf, nameOf, pathBelow } from "../location.ts"
import { ifExists, unless } from "../service.ts"
import { identityOf } from "../identity.ts"
import { IN, type Notice, type Subscription } from "./inotify.ts"

const NAMES = IN.CREATE | IN.DELETE | IN.MOVED_FROM | IN.MOVED_TO
const EVERYTHING = NAMES | IN.MODIFY | IN.ATTRIB | IN.CLOSE_WRITE
/** How long a file must be left alone to count as done, when its writer does not close it. */
const SETTLE_MILLIS = 1000

type Step = Effect.Effect<void, IOError>

export class Tracker {
  private readonly backend: VfsBackend
  private readonly watch: Watch
  private readonly inotify: Subscription
  /** By watch id, the names on the way to the file. */
  private lookups = new Map<number, Set<string>>()
  /** The last of them. */
  private leaf: { readonly id: number; readonly name: string } | undefined
  /** By watch id, the folders whose entries are reported, named from the watched file down. */
  private readonly folders = new Map<number, File>()
  /** By path, when a file that has changed will count as done. The earliest is first. */
  private readonly settling = new Map<string, number>()
  /** Entries of new folders that were reported from a listing, and whose own notice may be on its way. */
  private readonly listed = new Set<string>()
  private real: File
  private stat: Stat | undefined

  constructor(backend: VfsBackend, watch: Watch, inotify: Subscription) {
    this.backend = backend
    this.watch = watch
    this.inotify = inotify
    this.real = watch.file
  }

  /** Whether a notice concerns this monitor, and not just a neighbour in a folder on the way. */
  concerns({ id, name }: Notice): boolean {
    return name === "" || this.folders.has(id) || (this.lookups.get(id)?.has(name) ?? true)
  }

  private emit(_tag: Exclude<Event["_tag"], "Renamed">, file: File): void {
    if (_tag !== "AttributesChanged") this.settling.delete(file.path)
    if (_tag === "Created" || _tag === "Changed") this.settling.set(file.path, performance.now() + SETTLE_MILLIS)
    this.watch.emit({ _tag, file })
  }

  private emitWhole(_tag: "Created" | "Changed" | "MovedIn", file: File): void {
    this.emit(_tag, file)
    this.emit("ChangesDone", file)
  }

  /** Ends the changes that have been quiet for long enough, and returns how long it is until the next. */
  settle(isCaughtUp: boolean): number {
    if (isCaughtUp) this.listed.clear()
    for (const [path, due] of this.settling) {
      if (due > performance.now()) return due - performance.now()
      this.emit("ChangesDone", at(this.watch.file, path))
    }
    return Infinity
  }

  private release(id: number): void {
    if (!this.folders.has(id) && !this.lookups.has(id)) this.inotify.drop(id)
  }

  /** Follows a folder that was renamed, or with no new name forgets it, and all that is below. */
  private relocate(from: File, to: File | undefined): void {
    const isMoved = (file: File): boolean => file.path === from.path || pathBelow(from, file) !== undefined
    const moved = (file: File, to: File): File => at(to, to.path + file.path.slice(from.path.length))
    for (const [id, folder] of this.folders) {
      if (!isMoved(folder)) continue
      if (to !== undefined) this.folders.set(id, moved(folder, to))
      else if (this.folders.delete(id)) this.release(id)
    }
    for (const path of [...this.settling.keys()].filter((each) => isMoved(at(from, each)))) {
      this.settling.delete(path)
      if (to !== undefined) this.settling.set(moved(at(from, path), to).path, performance.now() + SETTLE_MILLIS)
    }
  }

  /** The watch comes before the listing, so that nothing falls between them. */
  private enter(top: File, isNew: boolean): Step {
    return Effect.gen({ self: this }, function* () {
      const waiting = [top]
      for (let folder = waiting.pop(); folder !== undefined; folder = waiting.pop()) {
        const below = pathBelow(this.watch.file, folder)
        const real = below === undefined ? this.real : entryOf(this.real, below)
        const tolerate = below === undefined ? ifExists : unless("NotFound", "NotDirectory", "PermissionDenied")
        const id = yield* tolerate(this.inotify.add(real, EVERYTHING))
        if (id === undefined) continue
        this.folders.set(id, folder)
        if (!isNew && !this.watch.recursive) continue
        for (const { name, type } of (yield* tolerate(Stream.runCollect(this.backend.list(real, false)))) ?? []) {
          const file = entryOf(folder, name)
          if (type === "Directory" && this.watch.recursive) waiting.push(file)
          if (!isNew) continue
          this.listed.add(file.path)
          if (type === "File") this.emit("Created", file)
          else this.emitWhole("Created", file)
        }
      }
    })
  }

  /** Looks the path up again, watching each folder on the way before looking into it. */
  private locate(): Step {
    return Effect.gen({ self: this }, function* () {
      const lookups = new Map<number, Set<string>>()
      const note = (folder: File, name: string, mask: number): Effect.Effect<number | undefined, IOError> =>
        Effect.tap(ifExists(this.inotify.add(folder, mask)), (id) =>
          Effect.sync(() => {
            if (id === undefined) return
            lookups.set(id, (lookups.get(id) ?? new Set<string>()).add(name))
            this.lookups.get(id)?.add(name)
          })
        )
      const real = yield* realFile(this.backend, this.watch.file, (folder, name) =>
        Effect.asVoid(unless("PermissionDenied")(note(folder, name, NAMES)))
      ).pipe(unless("TooManyLinks"))
      this.real = real ?? this.watch.file
      const id = real && (yield* note(folderOf(real), nameOf(real), EVERYTHING))
      this.leaf = id === undefined ? undefined : { id, name: nameOf(this.real) }
      this.stat = real && (yield* ifExists(this.backend.stat(real, false)))
      const old = this.lookups
      this.lookups = lookups
      for (const each of old.keys()) this.release(each)
    })
  }

  /** Sets up the watches, at the start and after notices were lost, reporting nothing. */
  reset(): Step {
    return Effect.gen({ self: this }, function* () {
      const old = [...this.folders.keys()]
      this.folders.clear()
      yield* this.locate()
      if (this.stat?.type === "Directory") yield* this.enter(this.watch.file, false)
      for (const id of old) this.release(id)
    })
  }

  /** A name on the way has changed, so the path may lead to another file. */
  private refresh(mask: number, isLeaf: boolean): Step {
    return Effect.gen({ self: this }, function* () {
      const { file } = this.watch
      const old = this.stat
      yield* this.locate()
      // The number of a deleted inode may have been reused by now.
      if (isLeaf && mask & (IN.DELETE | IN.MOVED_FROM)) this.stat = undefined
      const now = this.stat
      const isSame = old && now && identityOf(old) === identityOf(now) && old.created === now.created
      // A file that was renamed into place may have been seen early, when an older notice was handled.
      if (isSame && !(isLeaf && mask & IN.MOVED_TO && now.type !== "Directory")) return
      const isReplaced = old && now && old.type !== "Directory" && now.type !== "Directory"
      if (isReplaced) return this.emitWhole("Changed", file)
      if (old) {
        this.relocate(file, undefined)
        this.emit("Deleted", file)
      }
      if (!now) return
      if (isLeaf && mask & IN.CREATE && now.type === "File") this.emit("Created", file)
      else this.emitWhole("Created", file)
      if (now.type === "Directory") yield* this.enter(file, true)
    })
  }

  private onContent(mask: number, file: File): void {
    if (mask & IN.MODIFY) this.emit("Changed", file)
    if (mask & IN.ATTRIB) this.emit("AttributesChanged", file)
    if (mask & IN.CLOSE_WRITE && this.settling.has(file.path)) this.emit("ChangesDone", file)
  }

  /** The file that a notice names, if it is within the watched folder or tree. */
  entryFor({ id, name }: Notice): File | undefined {
    const folder = this.folders.get(id)
    return folder && name !== "" ? entryOf(folder, name) : undefined
  }

  renamed(from: File, file: File, isFolder: boolean): Step {
    return Effect.suspend(() => {
      this.listed.delete(from.path)
      this.settling.delete(from.path)
      this.watch.emit({ _tag: "Renamed", file, from })
      this.emit("ChangesDone", file)
      if (!isFolder || !this.watch.recursive) return Effect.void
      // One that was renamed before it could be entered has entries that nobody has heard of.
      const wasEntered = [...this.folders.values()].some(({ path }) => path === from.path)
      this.relocate(from, file)
      return this.enter(file, !wasEntered)
    })
  }

  handle(notice: Notice): Step {
    return Effect.gen({ self: this }, function* () {
      const { id, mask, name } = notice
      if (mask & IN.Q_OVERFLOW) {
        yield* this.reset()
        return this.watch.emit({ _tag: "Overflow", file: this.watch.file })
      }
      if (mask & IN.UNMOUNT) return yield* this.refresh(mask, false)
      if (mask & IN.IGNORED) {
        this.folders.delete(id)
        return this.release(id)
      }
      if (this.lookups.get(id)?.has(name)) {
        const isLeaf = this.leaf?.id === id && this.leaf.name === name
        if (mask & NAMES) yield* this.refresh(mask, isLeaf)
        else if (isLeaf && this.stat) this.onContent(mask, this.watch.file)
      }
      const file = this.entryFor(notice)
      if (file === undefined) return
      if (!(mask & NAMES)) return this.onContent(mask, file)
      const wasListed = this.listed.delete(file.path)
      const isTree = this.watch.recursive && (mask & IN.ISDIR) !== 0
      if (mask & (IN.DELETE | IN.MOVED_FROM)) {
        if (isTree && mask & IN.MOVED_FROM) this.relocate(file, undefined)
        return this.emit(mask & IN.DELETE ? "Deleted" : "MovedOut", file)
      }
      if (mask & IN.MOVED_TO) this.emitWhole("MovedIn", file)
      else if (wasListed) return
      else if (mask & IN.ISDIR) this.emitWhole("Created", file)
      else this.emit("Created", file)
      if (isTree) yield* this.enter(file, true)
    })
  }
}
