/** The watcher's model: after any operations, at any speed, replaying the events gives the tree that is on the disk. */
import { Native } from "@effect-gio/core"
import { File, type FileInfo, FileMonitor, Vfs } from "@effect-gio/fs"
import { Effect, Fiber, Stream } from "effect"
import * as fc from "fast-check"
import { deepStrictEqual as same, ok } from "node:assert/strict"
import { once } from "node:events"
import * as Fs from "node:fs"
import { dirname } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { Worker } from "node:worker_threads"
import { local } from "../../src/internal/local/backend.ts"
import { churn, operations, prepare, type Step } from "./churn.ts"

interface Known {
  readonly type: FileInfo.FileType
  /** Of a file that no event has named as changed. */
  size?: number | undefined
}

type Tree = Map<string, Known>

/** It refuses an event that does not fit the tree so far. */
const replay = (tree: Tree, event: FileMonitor.Event, top: string): void => {
  const { _tag, type, file } = event
  const take = (from: string) =>
    [...tree].filter(([path]) => (path === from || path.startsWith(`${from}/`)) && tree.delete(path))
  ok(type, `${_tag} has no type`)
  if (_tag === "Created" || _tag === "MovedIn" || _tag === "Renamed") {
    ok(file.path === top || tree.get(dirname(file.path))?.type === "Directory", "its folder is unknown")
    const from = _tag === "Renamed" ? event.from.path : file.path
    const moved = _tag === "Renamed" ? take(from) : []
    ok(_tag !== "Renamed" || moved.length > 0, "its old name is unknown")
    ok(take(file.path).length === 0 || _tag !== "Created", "it is known already")
    for (const [path, known] of moved) tree.set(file.path + path.slice(from.length), known)
    // Its `ChangesDone` has it read again.
    return void tree.set(file.path, { type })
  }
  ok(tree.has(file.path), "it is unknown")
  if (_tag === "Deleted" || _tag === "MovedOut") take(file.path)
  if (_tag === "Changed") tree.set(file.path, { type })
}

const onDisk = (path: string, { maxDepth = Infinity, ignore }: FileMonitor.WatchOptions, tree: Tree = new Map()) => {
  const stats = Fs.lstatSync(path, { throwIfNoEntry: false })
  if (stats === undefined) return tree
  const type = stats.isDirectory() ? "Directory" : stats.isFile() ? "File" : stats.isFIFO() ? "FIFO" : "SymbolicLink"
  if (tree.size > 0 && ignore?.(File.fromPath(path), type)) return tree
  tree.set(path, type === "File" ? { type, size: stats.size } : { type })
  if (type !== "Directory" || maxDepth === 0) return tree
  for (const name of Fs.readdirSync(path)) onDisk(`${path}/${name}`, { maxDepth: maxDepth - 1, ignore }, tree)
  return tree
}

/** By its name, and by its place, so that renaming a folder changes what is ignored below it. */
const ignore = (file: File.File): boolean => File.name(file) === "skip" || file.path.endsWith("/b/a")

const check = Effect.fnUntraced(function* (
  options: FileMonitor.WatchOptions,
  change: (base: string) => Promise<unknown>
) {
  const base = (yield* File.makeTemporaryDirectory()).path
  const top = `${base}/top`
  prepare(base)
  const { entries, events } = yield* FileMonitor.listAndWatch(File.fromPath(top), options)
  const tree: Tree = new Map(entries.map(({ file, type }) => [file.path, { type }]))
  const log: Array<string> = []
  const follower = yield* Stream.runForEach(events, (event) =>
    Effect.sync(() => {
      const from = event._tag === "Renamed" ? `${event.from.path} ` : ""
      log.push(`${event._tag} ${event.type} ${from}${event.file.path}`.replaceAll(`${base}/`, ""))
      replay(tree, event, top)
    })
  ).pipe(Effect.forkScoped)

  /** `isTold` waits for every file to have been named as changed. */
  const agree = Effect.fnUntraced(function* (isTold: boolean) {
    // The watched path is followed if it is a link, and these lead nowhere.
    const disk = Fs.existsSync(top) ? onDisk(top, options) : new Map<string, Known>()
    const filled = (): Tree =>
      new Map(
        Array.from(tree, ([path, { type, size }]) => [
          path,
          type === "File"
            ? { type, size: isTold && size !== undefined ? -1 : (size ?? disk.get(path)?.size) }
            : { type }
        ])
      )
    const deadline = performance.now() + 10_000
    while (!isDeepStrictEqual(filled(), disk) && performance.now() < deadline) yield* Effect.sleep(2)
    same(filled(), disk)
    for (const [path, known] of disk) tree.set(path, known)
    return disk
  })

  yield* Effect.gen(function* () {
    yield* agree(false)
    yield* Effect.promise(() => change(base))
    // Every folder is still watched, under its true path.
    for (const [path, { type }] of yield* agree(false)) {
      if (type === "File") Fs.appendFileSync(path, "more")
      if (type === "Directory") Fs.writeFileSync(`${path}/last`, "")
    }
    yield* agree(true)
  }).pipe(
    Effect.raceFirst(Fiber.join(follower)),
    Effect.catchDefect((cause) => Effect.die(new Error(`After these events:\n${log.join("\n")}`, { cause })))
  )
}, Effect.scoped)

type Check = Effect.Effect<void, unknown, Vfs.Vfs>
const onLocal = Effect.provide(Vfs.layerLocal)

export const watchers: Record<string, { poll?: number; provide: (check: Check) => Effect.Effect<void, unknown> }> = {
  inotify: { provide: onLocal },
  "without koffi": { provide: (check) => Effect.provideService(onLocal(check), Native.Enabled, false) },
  polled: { poll: 1, provide: onLocal },
  "a backend's own": { provide: Effect.provide(Vfs.layerBackend({ ...local, watch: (watch) => local.watch!(watch) })) }
}

export const holdsFor = async (watcher: string, parameters: fc.Parameters<unknown>): Promise<void> => {
  const { poll, provide } = watchers[watcher]!
  const worker = new Worker(new URL("./churn.ts", import.meta.url), { execArgv: [] })
  const step: fc.Arbitrary<Step> = fc.tuple(
    fc.constantFrom(...Object.keys(operations)),
    fc.noBias(fc.nat(0xffff)),
    fc.noBias(fc.nat(0xffff)),
    fc.constantFrom(0, 0, 0, 0, 1, 1, 2)
  )
  const run = fc.record({
    steps: fc.array(step, { minLength: 1, maxLength: 40, size: "max" }),
    isConcurrent: fc.boolean(),
    isIgnoring: fc.boolean(),
    maxDepth: fc.constantFrom(Infinity, Infinity, Infinity, 1, 2, 3)
  })
  const property = fc.asyncProperty(run, ({ steps, isConcurrent, isIgnoring, maxDepth }) => {
    const change = (base: string) =>
      isConcurrent ? (worker.postMessage([base, steps]), once(worker, "message")) : churn(base, steps)
    return Effect.runPromise(provide(check({ poll, maxDepth, ignore: isIgnoring ? ignore : undefined }, change)))
  })
  await fc.assert(property, { ...parameters, endOnFailure: true }).finally(() => worker.terminate())
}
