/** Watches local files: with inotify where it sees everything, and otherwise by scanning. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Fs from "node:fs"
import type { VfsBackend, Watch } from "../../VfsBackend.ts"
import { realFile } from "../links.ts"
import { pause } from "../local/calls.ts"
import { traitsOf } from "../local/fileSystems.ts"
import { type File, folderOf } from "../location.ts"
import * as MountInfo from "../mountInfo.ts"
import { forNode } from "../names.ts"
import { IN, type Notice, subscribe } from "./inotify.ts"
import { scan } from "./scan.ts"
import { Tracker } from "./tracker.ts"

const BACKLOG_LIMIT = 65_536
/** The two halves of a rename are not queued in one step. */
const PAIRING_MILLIS = 10
const POLL_MILLIS = 1000
const GATHER_MILLIS = 25

type Watching = Effect.Effect<never, IOError, Scope.Scope>

const byInotify = Effect.fnUntraced(function* (native: Native.Native, backend: VfsBackend, watch: Watch) {
  const arrived = Latch.makeUnsafe()
  let backlog: Array<Notice> = []
  /** By cookie, the second halves of renames that have not been handled. */
  const arrivals = new Map<number, Notice>()
  const inotify = yield* subscribe(native, watch.file, (notice) => {
    if (backlog.length > BACKLOG_LIMIT || !tracker.concerns(notice)) return
    if (backlog.length === BACKLOG_LIMIT) notice = { id: -1, mask: IN.Q_OVERFLOW, cookie: 0, name: "" }
    if (notice.mask & IN.MOVED_TO) arrivals.set(notice.cookie, notice)
    backlog.push(notice)
    arrived.openUnsafe()
  })
  const tracker: Tracker = new Tracker(backend, watch, inotify)
  yield* tracker.reset()
  yield* watch.ready
  while (true) {
    const notices = backlog
    backlog = []
    arrived.closeUnsafe()
    let hasWaited = false
    for (const notice of notices) {
      if (notice.mask & IN.MOVED_TO && !arrivals.delete(notice.cookie)) continue
      const from = notice.mask & IN.MOVED_FROM ? tracker.entryFor(notice) : undefined
      if (from !== undefined && !arrivals.has(notice.cookie) && !hasWaited) {
        hasWaited = true
        yield* pause(PAIRING_MILLIS)
        inotify.drain()
      }
      const arrival = from && arrivals.get(notice.cookie)
      const to = arrival && tracker.entryFor(arrival)
      if (from === undefined || to === undefined) yield* tracker.handle(notice)
      else {
        arrivals.delete(notice.cookie)
        yield* tracker.renamed(from, to, (notice.mask & IN.ISDIR) !== 0)
      }
    }
    inotify.drain()
    const quiet = tracker.settle(backlog.length === 0)
    if (backlog.length === 0) yield* Effect.raceFirst(arrived.await, pause(quiet))
  }
})

/** Scans once a second, and sooner when Node's own watcher, which cannot say what happened, says that something did. */
const byScanning = Effect.fnUntraced(function* (backend: VfsBackend, watch: Watch) {
  const nudged = Latch.makeUnsafe()
  let watchers = new Map<string, Fs.FSWatcher>()
  let stale = new Map<string, Fs.FSWatcher>()
  const closeAll = (all: Map<string, Fs.FSWatcher>): void => all.forEach((watcher) => watcher.close())
  yield* Effect.addFinalizer(() => Effect.sync(() => [watchers, stale].forEach(closeAll)))
  const listen = (folder: File, key: string, only?: string): void => {
    try {
      const watcher =
        stale.get(key) ??
        Fs.watch(forNode(folder.path), (_, name) => {
          if (only === undefined || only.endsWith(`/${name}`)) nudged.openUnsafe()
        }).on("error", () => {})
      stale.delete(key)
      watchers.set(key, watcher)
    } catch {
      // The timer finds the change instead.
    }
  }
  const wait = Effect.fnUntraced(function* (isSettling: boolean) {
    listen(folderOf(watch.file), "", watch.file.path)
    closeAll(stale)
    stale = watchers
    watchers = new Map()
    yield* Effect.raceFirst(nudged.await, pause(isSettling ? POLL_MILLIS / 10 : POLL_MILLIS))
    yield* pause(GATHER_MILLIS)
    nudged.closeUnsafe()
  })
  return yield* scan(backend, watch, {
    wait,
    onFolder: (folder, { inode }) => listen(folder, `${inode}${folder.path}`)
  })
})

/** A folder's watch hears nothing of what is done to a file through a hard link or a mount in another folder. */
const hasOtherNames = (backend: VfsBackend, file: File): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const { type, linkCount } = yield* backend.stat(file, true)
    if (type !== "File" || linkCount > 1) return type === "File"
    const { path } = yield* realFile(backend, file)
    return (yield* MountInfo.read).some(({ mountPoint }) => mountPoint.path === path)
  }).pipe(Effect.orElseSucceed(() => false))

const isNotified = Effect.fnUntraced(function* (backend: VfsBackend, file: File) {
  if (yield* hasOtherNames(backend, file)) return false
  while (file.path !== "/" && !(yield* Effect.isSuccess(backend.stat(file, true)))) file = folderOf(file)
  return (yield* traitsOf(file)).isOnThisMachine
})

export const watchLocal: (backend: VfsBackend, watch: Watch) => Watching = Effect.fnUntraced(
  function* (backend, watch) {
    const native = yield* Native.optional
    if (native === undefined || !(yield* isNotified(backend, watch.file))) return yield* byScanning(backend, watch)
    let wasReady = false
    const ready = Effect.suspend(() => {
      wasReady = true
      return watch.ready
    })
    const error = yield* Effect.flip(Effect.scoped(byInotify(native, backend, { ...watch, ready })))
    yield* Effect.logWarning(`Polling ${watch.file.toString()} instead. ${error.message}`)
    const overflow = Effect.sync(() => watch.emit({ _tag: "Overflow", file: watch.file }))
    return yield* byScanning(backend, { ...watch, ready: wasReady ? overflow : watch.ready })
  }
)
