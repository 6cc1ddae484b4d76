/** Copies and moves. The target is built out of sight and takes its name in one step, so no part of it is ever seen. */
import type { IOError, ReasonTag } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../FileInfo.ts"
import type { VfsBackend } from "../VfsBackend.ts"
import { discard } from "./folders.ts"
import { hiddenBeside } from "./hiddenName.ts"
import { inRealFolder, realFile } from "./links.ts"
import { etagOf } from "./load.ts"
import { entryOf, failure, type File, pathBelow } from "./location.ts"
import { type Heir, isAllowed, metadataCopier } from "./metadata.ts"
import { backendOf, ifExists, syncName, unless, type Vfs } from "./service.ts"
import { backUp, copyContent } from "./transfer.ts"
import { identityOf, walkOn } from "./walk.ts"

export interface Progress {
  readonly bytes: number
  /** It grows if the source does. */
  readonly total: number
}

export interface MoveOptions {
  /** Replace a file or link at the target. A folder is never replaced or merged into. */
  readonly overwrite?: boolean | undefined
  /** Keep what is overwritten as `name~`. */
  readonly backup?: boolean | undefined
  /** Runs first with no bytes, then as they are copied, and last with all of them. */
  readonly onProgress?: ((progress: Progress) => Effect.Effect<void>) | undefined
}

export interface CopyOptions extends MoveOptions {
  /** Copy a folder with all that is in it. */
  readonly recursive?: boolean | undefined
  /** False copies a source that is a link as a link. Links within a folder are always copied as links. */
  readonly followLinks?: boolean | undefined
  /**
   * By default a copy has its source's `"permissions"`. `"all"` adds the owner, times and extended attributes, as far
   * as the target allows; attributes that it refuses are logged as a warning. With `"none"` it is as any new file.
   */
  readonly metadata?: "none" | "permissions" | "all" | undefined
}

interface Job {
  readonly from: VfsBackend
  readonly to: VfsBackend
  readonly source: File
  readonly target: File
  readonly stat: Stat
  /** What is at the target, and may be overwritten. */
  readonly old: Stat | undefined
  readonly refuse: (reason: ReasonTag, description: string) => IOError
}

type Step = Effect.Effect<void, IOError>

const prepare = Effect.fnUntraced(function* (verb: string, source: File, target: File, options: CopyOptions) {
  const operation = `${verb} ${source.toString()} to`
  const [from, to] = [yield* backendOf(source, verb), yield* backendOf(target, operation)]
  const refuse: Job["refuse"] = (reason, description) => failure(reason, operation, target, description)
  const stat = yield* from.stat(source, options.followLinks ?? true)
  const old = yield* ifExists(to.stat(target, false))
  if (old && !options.overwrite) return yield* refuse("Exists", "the target exists")
  if (old?.type === "Directory") return yield* refuse("IsDirectory", "the target is a folder")
  if (old && stat.type === "Directory") return yield* refuse("NotDirectory", "a folder cannot replace a file")
  if (old && old.type !== "File" && old.type !== "SymbolicLink") {
    return yield* refuse("NotSupported", "the target is not a regular file")
  }
  if (from === to && source.authority === target.authority) {
    // A link that replaces the file it leads to would destroy it.
    const reached = old && (yield* Effect.orElseSucceed(from.stat(source, true), () => stat))
    if (old && [stat, reached ?? stat].map(identityOf).includes(identityOf(old))) {
      return yield* refuse("InvalidArgument", "they are the same file")
    }
    if (stat.type === "Directory" && pathBelow(yield* realFile(from, source), yield* inRealFolder(to, target))) {
      return yield* refuse("InvalidArgument", "a folder cannot go inside itself")
    }
  }
  if (old && options.backup && from === to && source.path === `${target.path}~`) {
    return yield* refuse("InvalidArgument", "the backup would overwrite the source")
  }
  return { from, to, source, target, stat, old, refuse } satisfies Job
})

const sizeOf = ({ from, source, stat }: Job): Effect.Effect<number, IOError> =>
  stat.type !== "Directory"
    ? Effect.succeed(stat.type === "File" ? stat.size : 0)
    : Stream.runFold(
        walkOn(from, source, ["type", "size"]),
        () => 0,
        (sum, { type, size }) => sum + (type === "File" ? size : 0)
      )

/** Removes the sources of a move, children first, but nothing that was changed or added since it was copied. */
const removeSources = Effect.fnUntraced(function* (
  { from, refuse }: Job,
  copied: ReadonlyArray<readonly [File, Stat]>
) {
  for (const [file, stat] of copied) {
    const now = yield* ifExists(from.stat(file, false))
    if (now && now.type !== "Directory" && etagOf(now) !== etagOf(stat)) {
      return yield* refuse("Busy", `${file.toString()} changed while it was being copied, so it was not removed`)
    }
    yield* ifExists(from.remove(file))
  }
})

const transfer = Effect.fnUntraced(function* (job: Job, options: CopyOptions, isMove: boolean) {
  const { from, to, source, target, stat, old } = job
  const { metadata = "permissions", overwrite = false, onProgress } = options
  // The new content must be on the disk before the last other copy of anything goes.
  const durable = isMove || old !== undefined
  const copied: Array<readonly [File, Stat]> = []

  let total = onProgress ? yield* sizeOf(job) : 0
  let finished = 0
  let reported = -1
  const report = (bytes: number): Effect.Effect<void> => {
    if (!onProgress || bytes === reported) return Effect.void
    total = Math.max(total, (reported = bytes))
    return onProgress({ bytes, total })
  }
  yield* report(0)

  const copyMetadata = metadataCopier()
  const dress = (heir: Heir, file: File, stat: Stat): Effect.Effect<unknown, IOError> => {
    if (metadata === "all") return copyMetadata({ backend: from, file, stat }, heir)
    const takesMode = metadata === "permissions" && stat.type !== "SymbolicLink"
    return takesMode ? isAllowed(heir.setAttributes({ mode: stat.mode & 0o1777 })) : Effect.void
  }

  const draftOf = Effect.fnUntraced(function* (file: File, copy: File, stat: Stat) {
    const handle = yield* from.open(file, { access: "read" })
    const draft = yield* to.draft(copy, metadata === "none" ? 0o666 : 0o600)
    yield* copyContent(handle, draft, copy, (bytes) => report(finished + bytes))
    finished = reported
    yield* dress(draft, file, stat)
    if (durable) yield* draft.sync
    return draft
  })

  const build: (file: File, copy: File, stat: Stat) => Step = Effect.fnUntraced(function* (file, copy, stat) {
    if (stat.type === "File") {
      yield* Effect.scoped(Effect.flatMap(draftOf(file, copy, stat), (draft) => draft.publish(copy, false)))
    } else {
      if (stat.type === "SymbolicLink") yield* to.makeSymbolicLink(copy, yield* from.readLink(file))
      else if (stat.type === "Directory") {
        yield* to.makeDirectory(copy, metadata === "none" ? 0o777 : 0o700)
        yield* Stream.runForEach(from.list(file, true), ({ name, stat }) =>
          stat ? build(entryOf(file, name), entryOf(copy, name), stat) : Effect.void
        )
        if (durable && to.syncFolder) yield* to.syncFolder(copy)
      } else return yield* job.refuse("NotSupported", `${file.toString()} is not a regular file, a folder or a link`)
      yield* dress({ setAttributes: (changes) => to.setAttributes(copy, changes, false) }, file, stat)
    }
    if (isMove) copied.push([file, stat])
  })

  let publish: Step
  if (stat.type === "File") {
    const draft = yield* draftOf(source, target, stat)
    copied.push([source, stat])
    publish = draft.publish(target, overwrite)
  } else {
    const hidden = hiddenBeside(target)
    yield* Effect.addFinalizer(() => discard(to, hidden))
    yield* build(source, hidden, stat)
    publish = to.rename(hidden, target, overwrite && stat.type !== "Directory")
  }
  if (onProgress && reported < total) yield* onProgress({ bytes: reported, total: reported })
  yield* Effect.uninterruptible(
    Effect.gen(function* () {
      if (old && options.backup) yield* backUp(to, target, true)
      yield* publish
      if (durable) yield* syncName(to, target)
      if (isMove) yield* removeSources(job, copied)
    })
  )
}, Effect.scoped)

export const copy: (source: File, target: File, options?: CopyOptions) => Effect.Effect<void, IOError, Vfs> = Effect.fn(
  "File.copy"
)(function* (source, target, options = {}) {
  const job = yield* prepare("copy", source, target, options)
  if (job.stat.type === "Directory" && !options.recursive) {
    return yield* job.refuse("IsDirectory", "the source is a folder, which needs the option recursive")
  }
  yield* transfer(job, options, false)
})

export const move: (source: File, target: File, options?: MoveOptions) => Effect.Effect<void, IOError, Vfs> = Effect.fn(
  "File.move"
)(function* (source, target, { overwrite = false, backup = false, onProgress } = {}) {
  const options = { overwrite, backup, onProgress, followLinks: false, metadata: "all" } as const
  const job = yield* prepare("move", source, target, options)
  const { from, to, stat, old } = job
  if (from === to && source.authority === target.authority && (!old || old.device === stat.device)) {
    const renaming = Effect.andThen(
      old && backup ? backUp(to, target, true) : Effect.void,
      from.rename(source, target, overwrite && stat.type !== "Directory")
    )
    if (yield* unless("NotSupported")(Effect.as(Effect.uninterruptible(renaming), true))) {
      const size = stat.type === "File" ? stat.size : 0
      return yield* onProgress?.({ bytes: size, total: size }) ?? Effect.void
    }
  }
  yield* transfer(job, options, true)
})
