/** Finds changes by looking: at the whole tree, or only where a hint points. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import type { Entry, VfsBackend } from "../../VfsBackend.ts"
import type { DirectList } from "../local/direct.ts"
import { directListOf } from "../local/list.ts"
import { entryOf } from "../location.ts"
import { unless } from "../service.ts"
import { Slice } from "../slices.ts"
import { Mirror } from "./mirror.ts"
import type { Request } from "./request.ts"
import { isReplaced, type Scanned, Survey } from "./survey.ts"

/** How far below a folder to look: at what is new, at everything, or at everything as if it might be new. */
type Reach = "new" | "all" | "suspect"

/** Where to look. The watched file itself always is. */
export interface Lead {
  /** By folder, the names that may have changed, or none for all of them. */
  readonly hints: ReadonlyMap<Scanned, ReadonlySet<string> | undefined>
  /** For the rest of the tree. */
  readonly reach: Reach
}

export const everywhere: Lead = { hints: new Map(), reach: "all" }

export interface Pace {
  /** Returns when it is time to look again, with where. `isSettling` says that a file awaits its `ChangesDone`. */
  readonly wait: (isSettling: boolean) => Effect.Effect<Lead>
  /** Whether every change ends the wait, so that no second look is needed to see that changes have stopped. */
  readonly isExact?: boolean
  /** Runs before a folder is listed. `isSuspect` says that it may be another than the last one of that name. */
  readonly onFolder?: (folder: Scanned, path: string, isSuspect: boolean) => void
  /** Runs for a node that is no longer listed. */
  readonly onLeft?: (node: Scanned) => void
}

/** Past this many names, listing their folder is cheaper. */
const NAMES_LIMIT = 64
const FEW_FOLDERS = 4

export const scan: (backend: VfsBackend, request: Request, pace: Pace) => Effect.Effect<never, IOError> =
  Effect.fnUntraced(function* (backend, request, pace) {
    const mirror = new Mirror<Stat>(request, (node) => pace.onLeft?.(node))
    /** What is known of a folder that cannot be read stays until it can. */
    const tolerating = (isRoot: boolean) =>
      isRoot && mirror.isSilent && !request.isResumed
        ? unless("NotFound", "NotDirectory", "TooManyLinks")
        : unless("NotFound", "NotDirectory", "TooManyLinks", "PermissionDenied")

    let wasShut = false
    /** Says whether the tree is new, or may have been opened. */
    const lookAtRoot = Effect.fnUntraced(function* (survey: Survey) {
      const finding = unless("NotFound", "NotDirectory", "TooManyLinks")(backend.stat(request.file, true))
      const found = yield* tolerating(true)(Effect.map(finding, (stat) => ({ stat })))
      const { root } = mirror
      const isReopened = wasShut
      wasShut = found === undefined
      if (found === undefined) return false
      if (root && found.stat && !isReplaced(root.data, found.stat)) {
        const before = root.data
        survey.update(root, found.stat)
        return isReopened || root.data !== before
      }
      if (root) mirror.remove("Deleted", root)
      if (found.stat) mirror.add("Created", undefined, "", found.stat.type, found.stat)
      return true
    })

    const round = Effect.fnUntraced(function* ({ hints, reach }: Lead) {
      const [survey, slice] = [new Survey(mirror), new Slice()]
      // A map's iterator also visits what is added meanwhile.
      const queue = new Map<Scanned, Reach>()
      const enqueue = (node: Scanned | undefined, reach: Reach): void => {
        if (node && mirror.isEntered(node)) queue.set(node, queue.get(node) === "suspect" ? "suspect" : reach)
        else if (node?.type === "Directory") pace.onLeft?.(node)
      }
      const isThere = (folder: Scanned): boolean => !folder.isRemoved && !folder.isWithin(survey.gone)
      let listed = 0
      let direct: DirectList | undefined

      const compare = (folder: Scanned, entries: ReadonlyArray<Entry>, reach: Reach): void => {
        let kept = 0
        for (const { name, stat } of entries) {
          const node = survey.note(folder, name, stat)
          if (node) kept++
          if (hints.get(folder)?.has(name)) enqueue(node, "suspect")
          else if (reach !== "new") enqueue(node, reach)
        }
        if (kept === (folder.entries?.size ?? 0)) return
        const names = new Set(entries.map(({ name }) => name))
        folder.entries?.forEach((_, name) => names.has(name) || survey.note(folder, name, undefined))
      }

      if (yield* lookAtRoot(survey)) enqueue(mirror.root, "suspect")
      else if (reach !== "new") enqueue(mirror.root, reach)
      else {
        for (const [folder, names] of [...hints].sort(([a], [b]) => a.depth - b.depth)) {
          if (!isThere(folder) || !mirror.isEntered(folder) || folder.isWithin(queue)) continue
          if (names === undefined || names.size > NAMES_LIMIT) {
            const entries = yield* tolerating(false)(Stream.runCollect(backend.list(mirror.fileOf(folder), true)))
            if (entries) compare(folder, entries, "new")
            continue
          }
          for (const name of names) {
            const finding = unless("NotFound")(backend.stat(entryOf(mirror.fileOf(folder), name), false))
            const found = yield* tolerating(false)(Effect.map(finding, (stat) => ({ stat })))
            if (found) enqueue(survey.note(folder, name, found.stat), "suspect")
          }
        }
      }

      do {
        for (const [folder, reach] of queue) {
          queue.delete(folder)
          if (!isThere(folder)) continue
          if (slice.isSpent) yield* slice.renew
          if (++listed === FEW_FOLDERS) direct = yield* directListOf(backend, request.file)
          const file = mirror.fileOf(folder)
          pace.onFolder?.(folder, file.path, reach === "suspect")
          const entries =
            direct?.(file, true) ?? (yield* tolerating(!folder.parent)(Stream.runCollect(backend.list(file, true))))
          if (entries) compare(folder, entries, reach)
        }
        for (const node of survey.place()) enqueue(node, "suspect")
      } while (queue.size > 0)
      survey.finish()
    })

    yield* round(everywhere)
    yield* request.ready(() => mirror.list())
    mirror.isSilent = false
    while (true) {
      const lead = yield* pace.wait(mirror.settling.size > 0)
      const began = performance.now()
      yield* round(lead)
      for (const [node, since] of mirror.settling) if (pace.isExact || since < began) mirror.tell("ChangesDone", node)
    }
  })
