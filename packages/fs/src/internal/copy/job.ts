/** Decides what a copy or a move is to do, and refuses what would lose a file, before anything is changed. */
import type { IOError, ReasonTag } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { identityOf, isInside, isSameEntry } from "../identity.ts"
import { realFile } from "../links.ts"
import { entryOf, failure, type File } from "../location.ts"
import { ifExists } from "../service.ts"
import { backupOf } from "./backup.ts"
import type { CopyOptions } from "./options.ts"

/** What all the jobs of one operation share. */
export interface Route {
  readonly verb: "copy" | "move"
  readonly from: VfsBackend
  readonly to: VfsBackend
  /** Whether both ends are in one tree of files, so that their identities can be compared. */
  readonly isWithinOne: boolean
  readonly options: CopyOptions
}

/** A file or a tree that takes its name in one step. */
export interface Job {
  readonly source: File
  readonly target: File
  readonly stat: Stat
  /** What is at the target, and may be overwritten. */
  readonly old: Stat | undefined
}

export const INSIDE_ITSELF = "a folder cannot go inside itself"

export const refusal = ({ verb }: Route, { source, target }: Job, reason: ReasonTag, description: string): IOError =>
  failure(reason, `${verb} ${source.toString()} to`, target, description)

const check = Effect.fnUntraced(function* (route: Route, job: Job) {
  const { from, isWithinOne, options } = route
  const { source, target, stat, old } = job
  const refuse = (reason: ReasonTag, description: string): IOError => refusal(route, job, reason, description)
  if (old === undefined) return
  if (!options.overwrite) return yield* refuse("Exists", "the target exists")
  if (old.type === "Directory") return yield* refuse("IsDirectory", "the target is a folder")
  if (stat.type === "Directory") return yield* refuse("NotDirectory", "a folder cannot replace a file")
  if (old.type !== "File" && old.type !== "SymbolicLink") {
    return yield* refuse("NotSupported", "the target is not a regular file")
  }
  if (!isWithinOne) return
  // A link that replaces the file it leads to would destroy it.
  const reached = yield* Effect.orElseSucceed(from.stat(source, true), () => stat)
  if ([stat, reached].map(identityOf).includes(identityOf(old))) {
    return yield* refuse("InvalidArgument", "they are the same file")
  }
  if (!options.backup) return
  for (const name of [source, yield* Effect.orElseSucceed(realFile(from, source), () => source)]) {
    if (yield* isSameEntry(from, name, backupOf(target))) {
      return yield* refuse("InvalidArgument", "the backup would overwrite the source")
    }
  }
})

/** The entries of a source folder that the filter lets through. */
export const entriesOf = (
  { from, options: { filter } }: Route,
  folder: File
): Stream.Stream<{ readonly name: string; readonly file: File; readonly stat: Stat }, IOError> =>
  Stream.flatMap(Stream.chunks(from.list(folder, true)), (entries) =>
    Stream.fromArray(
      entries.flatMap(({ name, stat }) => {
        const file = entryOf(folder, name)
        return stat && (filter?.(file, stat) ?? true) ? { name, file, stat } : []
      })
    )
  )

/** There is one job, unless folders are merged or what exists is skipped. */
export const plan: (route: Route, source: File, target: File) => Effect.Effect<ReadonlyArray<Job>, IOError> =
  Effect.fnUntraced(function* (route, source, target) {
    const { from, to, isWithinOne, options } = route
    const { followLinks = true, skipExisting = false, merge = skipExisting } = options
    const stat = yield* from.stat(source, followLinks)
    // As the folder to merge into, the target itself may be a link.
    const reached = merge && stat.type === "Directory" ? yield* ifExists(to.stat(target, true)) : undefined
    const old = reached?.type === "Directory" ? reached : yield* ifExists(to.stat(target, false))
    const top: Job = { source, target, stat, old }
    const refuse = (description: string): IOError => refusal(route, top, "InvalidArgument", description)
    if (skipExisting && options.overwrite) return yield* refuse("overwrite and skipExisting exclude each other")
    if (stat.type === "Directory") {
      if (!options.recursive && (!old || merge)) {
        return yield* refusal(route, top, "IsDirectory", "the source is a folder, which needs the option recursive")
      }
      const place = reached ? yield* realFile(to, target) : target
      if (isWithinOne && (!old || merge) && (yield* isInside(to, place, stat))) return yield* refuse(INSIDE_ITSELF)
    }

    const jobs: Array<Job> = []
    const add: (job: Job) => Effect.Effect<void, IOError> = Effect.fnUntraced(function* (job) {
      if (!merge || job.stat.type !== "Directory" || job.old?.type !== "Directory") {
        if (job.old && skipExisting) return
        yield* check(route, job)
        return void jobs.push(job)
      }
      if (isWithinOne && identityOf(job.old) === identityOf(stat)) return yield* refuse("it would write to the source")
      yield* Stream.runForEach(entriesOf(route, job.source), ({ name, file, stat }) => {
        const target = entryOf(job.target, name)
        return Effect.flatMap(ifExists(to.stat(target, false)), (old) => add({ source: file, target, stat, old }))
      })
    })
    yield* add(top)

    const backups = new Set(jobs.filter(({ old }) => old && options.backup).map(({ target }) => backupOf(target).path))
    const clash = jobs.find(({ target }) => backups.has(target.path))
    return clash ? yield* refusal(route, clash, "InvalidArgument", "a backup needs the same name") : jobs
  })
