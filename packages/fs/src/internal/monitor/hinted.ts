/** Scans local files where Node's own watcher, which cannot say what happened, says that something did. */
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Fs from "node:fs"
import type { VfsBackend } from "../../VfsBackend.ts"
import { pause } from "../local/calls.ts"
import { folderOf, nameOf } from "../location.ts"
import { forNode, fromBytes } from "../names.ts"
import type { Request, Watching } from "./request.ts"
import { type Lead, scan } from "./scan.ts"
import type { Scanned } from "./survey.ts"

const POLL_MILLIS = 1000
const SETTLE_MILLIS = 100
const GATHER_MILLIS = 25
/**
 * Hints can be lost, so the whole tree is still scanned, after a rest of this many times what the last such scan took.
 * The rest is short where there are changes that no hint tells of.
 */
const REST = { heard: 500, unheard: 5 }
const LONGEST_REST_MILLIS = 600_000
/** Node does not tell of an overflow of the kernel's queue, which by default holds twice as many. */
const FLOOD = 8192

/** `isLocal` says that this machine's kernel knows of every change. */
export const byHints: (backend: VfsBackend, request: Request, isLocal: boolean) => Watching = Effect.fnUntraced(
  function* (backend, request, isLocal) {
    const nudged = Latch.makeUnsafe()
    const watchers = new Map<Scanned | "parent", Fs.FSWatcher>()
    /** The folders for which the system has no watch left. */
    const unheard = new Set<Scanned | "parent">()
    let hints = new Map<Scanned, Set<string> | undefined>()
    let count = 0
    let isRootSuspect = false
    yield* Effect.addFinalizer(() => Effect.sync(() => watchers.forEach((watcher) => watcher.close())))

    const stop = (key: Scanned | "parent"): void => {
      watchers.get(key)?.close()
      watchers.delete(key)
      unheard.delete(key)
    }
    const hear = (key: Scanned | "parent", bytes: Buffer | null): void => {
      const name = bytes === null ? undefined : fromBytes(bytes)
      count++
      if (key !== "parent") {
        const names = hints.has(key) ? hints.get(key) : new Set<string>()
        hints.set(key, name === undefined ? undefined : names?.add(name))
      } else if (name === undefined || name === nameOf(request.file)) isRootSuspect = true
      else if (count < FLOOD) return
      nudged.openUnsafe()
    }
    /** The new watcher comes before the old one goes, so that nothing falls between them. */
    const listen = (key: Scanned | "parent", path: string): void => {
      try {
        const watcher = Fs.watch(forNode(path), "buffer", (_, name) => hear(key, name))
        stop(key)
        watchers.set(
          key,
          watcher.on("error", () => (stop(key), unheard.add(key)))
        )
      } catch (cause) {
        stop(key)
        // A folder that is gone or shut has a hint in the folder above it when that changes.
        if (!/^E(NOENT|NOTDIR|ACCES)/.test((cause as Error).message)) unheard.add(key)
      }
    }

    let sweepBegan: number | undefined = performance.now()
    let sweep = { ended: 0, took: 0 }
    const wait = Effect.fnUntraced(function* (isSettling: boolean) {
      if (sweepBegan !== undefined) sweep = { ended: performance.now(), took: performance.now() - sweepBegan }
      listen("parent", folderOf(request.file).path)
      yield* Effect.raceFirst(nudged.await, pause(isSettling ? SETTLE_MILLIS : POLL_MILLIS))
      yield* pause(GATHER_MILLIS)
      nudged.closeUnsafe()
      const rest = sweep.took * (isLocal && unheard.size === 0 ? REST.heard : REST.unheard)
      const isDue = performance.now() - sweep.ended >= Math.max(POLL_MILLIS, Math.min(rest, LONGEST_REST_MILLIS))
      const lead: Lead = { hints, reach: isRootSuspect || count >= FLOOD ? "suspect" : isDue ? "all" : "new" }
      hints = new Map()
      count = 0
      isRootSuspect = false
      sweepBegan = lead.reach === "new" ? undefined : performance.now()
      return lead
    })

    listen("parent", folderOf(request.file).path)
    return yield* scan(backend, request, {
      wait,
      onFolder: (folder, path, isSuspect) => (isSuspect || !watchers.has(folder)) && listen(folder, path),
      onLeft: stop
    })
  }
)
