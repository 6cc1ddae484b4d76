/** Watching a tree of 20,000 folders: to begin, to follow renames, and to wait while nothing happens. */
import { Native } from "@effect-gio/core"
import { File, FileMonitor, Vfs } from "@effect-gio/fs"
import { Effect, type Scope, Stream } from "effect"
import { once } from "node:events"
import { mkdirSync, renameSync, rmdirSync } from "node:fs"
import type { Benchmark, Contender } from "../benchmark.ts"
import { FOLDERS, LAST, largeTree } from "../files/tree.ts"

/** Returns once the whole tree is watched. `onNew` is given each path that appears. */
type Watcher = (top: string, onNew: (path: string) => void) => Effect.Effect<unknown, unknown, Scope.Scope>

const ours: Watcher = (top, onNew) =>
  FileMonitor.watch(File.fromPath(top), { recursive: true }).pipe(
    Effect.flatMap((events) =>
      Effect.forkScoped(
        Stream.runForEach(events, ({ _tag, file }) =>
          Effect.sync(() => (_tag === "Created" || _tag === "Renamed") && onNew(File.path(file)))
        )
      )
    ),
    Effect.provide(Vfs.layer)
  )

const withoutKoffi: Watcher = (top, onNew) => Effect.provideService(ours(top, onNew), Native.Enabled, false)

const parcel: Watcher = (top, onNew) =>
  Effect.acquireRelease(
    Effect.promise(async () =>
      (await import("@parcel/watcher")).default.subscribe(
        top,
        (_, events) => events.forEach(({ type, path }) => type === "create" && onNew(path)),
        { backend: "inotify" }
      )
    ),
    (subscription) => Effect.promise(() => subscription.unsubscribe())
  )

const chokidar: Watcher = (top, onNew) =>
  Effect.acquireRelease(
    Effect.promise(async () => {
      const watcher = (await import("chokidar")).watch(top, { ignoreInitial: true }).on("addDir", onNew)
      await once(watcher, "ready")
      return watcher
    }),
    (watcher) => Effect.promise(() => watcher.close())
  )

/** Gives a function that makes a change and waits until the watcher has told of `path`. */
const begin = Effect.fnUntraced(function* (watcher: Watcher, top: string) {
  let onNew: (path: string) => void = () => {}
  yield* watcher(top, (path) => onNew(path))
  return (path: string, change: () => void) =>
    Effect.callback<void>((resume) => {
      onNew = (each) => each === path && resume(Effect.void)
      change()
    }).pipe(Effect.timeout("60 seconds"))
})

let marks = 0
const mark = (top: string): string => `${top}/${LAST}/${process.pid}-${marks++}`

const measuring = (watchers: Record<string, Watcher>, contender: (watcher: Watcher) => Contender) =>
  Object.fromEntries(Object.entries(watchers).map(([name, watcher]) => [name, contender(watcher)]))

/** Only the beginning is timed. The round then shows that the last folder is watched. */
const start: Benchmark = {
  name: "watch-start",
  unit: "folders",
  rounds: 3,
  fixture: largeTree,
  contenders: measuring(
    { "effect-gio": ours, "without koffi": withoutKoffi, "@parcel/watcher": parcel, chokidar },
    (watcher) => (top) => {
      let grownBytes: number | undefined
      return Effect.succeed(
        Effect.gen(function* () {
          const [began, cpuBefore, resident] = [performance.now(), process.cpuUsage(), process.memoryUsage.rss()]
          const told = yield* begin(watcher, top)
          const [seconds, { user, system }] = [(performance.now() - began) / 1e3, process.cpuUsage(cpuBefore)]
          // Of the first watch, since later ones reuse its memory or add to its garbage.
          grownBytes ??= process.memoryUsage.rss() - resident
          const path = mark(top)
          yield* told(path, () => mkdirSync(path))
          rmdirSync(path)
          return { units: FOLDERS, seconds, cpuSeconds: (user + system) / 1e6, grownBytes }
        }).pipe(Effect.scoped)
      )
    }
  )
}

const RENAMES = 200

/** Each has a tree of its own, or it would also follow the renames of the others. Compare them by processor time. */
const rename: Benchmark = {
  name: "watch-rename",
  unit: "renames",
  rounds: 5,
  contenders: measuring({ "effect-gio": ours, "without koffi": withoutKoffi, "@parcel/watcher": parcel }, (watcher) =>
    Effect.fnUntraced(function* () {
      const top = yield* largeTree
      const told = yield* begin(watcher, top)
      let round = 0
      const nameOf = (index: number, round: number): string => `${top}/${index}/${index}${"+".repeat(round)}`
      return Effect.suspend(() => {
        const path = mark(top)
        const change = (): void => {
          for (let index = 0; index < RENAMES; index++) renameSync(nameOf(index, round), nameOf(index, round + 1))
          round++
          mkdirSync(path)
        }
        return Effect.as(told(path, change), RENAMES)
      })
    })
  )
}

const IDLE_SECONDS = 3

/** Only the processor time says anything: 10,000 µs for each second is 1% of a core. */
const idle: Benchmark = {
  name: "watch-idle",
  unit: "seconds",
  rounds: 3,
  fixture: largeTree,
  contenders: measuring(
    { "without koffi": withoutKoffi, "with koffi": ours, chokidar },
    (watcher) => (top) => Effect.as(begin(watcher, top), Effect.as(Effect.sleep(IDLE_SECONDS * 1000), IDLE_SECONDS))
  )
}

export default [start, rename, idle]
