/** Saves a file: the new content goes into a draft, which takes the file's place when it is whole and on the disk. */
import type * as IOError from "@effect-gio/core/IOError"
import * as Seekable from "@effect-gio/core/Seekable"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { tmpdir } from "node:os"
import { backUp, noBackup } from "./copy/backup.ts"
import { hiddenBeside } from "./hiddenName.ts"
import { inRealFolder, realFile } from "./links.ts"
import { etagOf } from "./load.ts"
import { entryOf, failure, type File, nameOf, resolve } from "./location.ts"
import { inherit, isAllowed } from "./metadata.ts"
import { overwrite } from "./overwrite.ts"
import { backendForMode, ifExists, syncName, unless, type Vfs } from "./service.ts"
import { type Opening, storageOf } from "./streams.ts"

/** Unlike `/tmp`, it is on a disk and outlasts a restart. */
const LASTING_FOLDER = "/var/tmp"

export interface ReplaceOptions {
  /** Fail with `WrongEtag`, and change nothing, if the file no longer has this entity tag or no longer exists. */
  readonly etag?: string | undefined
  /** Keep the old content as `name~`. */
  readonly backup?: boolean | undefined
  /** For a file that does not exist yet, less the umask. `0o666` by default. */
  readonly mode?: number | undefined
  /** Make a new file under this name: follow no link at it, and keep nothing of the old one. */
  readonly asNew?: boolean | undefined
  /** Fail with `NotSupported` where the file could only be saved by overwriting it. */
  readonly atomicOnly?: boolean | undefined
}

export interface Replacement extends Seekable.Output {
  /**
   * Closes the stream and saves now, instead of when the scope succeeds, so that a failure is typed. It gives the new
   * entity tag. Idempotent.
   */
  readonly commit: Effect.Effect<string, IOError.IOError>
}

const locks = new Map<string, { readonly semaphore: Semaphore.Semaphore; users: number }>()

/** Of two saves in this process that hold the same entity tag, the second must see what the first did. */
const alone = <A, E>(file: File, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.acquireUseRelease(
    Effect.sync(() => {
      const lock = locks.get(file.path) ?? { semaphore: Semaphore.makeUnsafe(1), users: 0 }
      locks.set(file.path, lock)
      lock.users++
      return lock
    }),
    (lock) => lock.semaphore.withPermit(effect),
    (lock) =>
      Effect.sync(() => {
        if (--lock.users === 0) locks.delete(file.path)
      })
  )

const begin = Effect.fnUntraced(function* (file: File, options: ReplaceOptions) {
  const { etag, backup = false, mode = 0o666, asNew = false, atomicOnly = false } = options
  const backend = yield* backendForMode(file, "save", mode)
  const target = yield* (asNew ? inRealFolder : realFile)(backend, file)
  const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    failure(reason, "save", file, description)

  const check = Effect.gen(function* () {
    const old = yield* ifExists(backend.stat(target, false))
    if (old?.type === "Directory") return yield* refuse("IsDirectory", "it is a folder")
    if (old && old.type !== "File" && old.type !== "SymbolicLink") {
      return yield* refuse("NotSupported", "it is not a regular file; append to it instead")
    }
    if (etag !== undefined) {
      const now = old?.type === "SymbolicLink" ? yield* ifExists(backend.stat(target, true)) : old
      if (!now || etagOf(now) !== etag) {
        return yield* refuse("WrongEtag", `it was ${now ? "changed" : "removed"} since its entity tag was read`)
      }
    }
    return old
  })

  const first = yield* check
  const isKept = first !== undefined && !asNew
  if (isKept && !(yield* backend.access(target)).write) {
    // Opening it tells why.
    yield* Effect.scoped(backend.open(target, { access: "write" }))
    return yield* refuse("PermissionDenied", "it is not writable")
  }
  let place = target
  const draftIn = (folder: string) =>
    Effect.suspend(() => backend.draft((place = entryOf(resolve(target, folder), nameOf(target))), 0o600))
  const draft = yield* Effect.catchIf(
    backend.draft(target, isKept ? 0o600 : mode),
    ({ reason }) => isKept && !atomicOnly && (reason._tag === "PermissionDenied" || reason._tag === "ReadOnly"),
    () => Effect.catch(draftIn(LASTING_FOLDER), () => draftIn(tmpdir()))
  )

  const inPlace = Effect.fnUntraced(function* (why: string) {
    if (atomicOnly) return yield* refuse("NotSupported", `it cannot be replaced in one step, since ${why}`)
    const { undo } = backup ? yield* backUp(backend, target, false) : noBackup
    return yield* overwrite(backend, target, draft, hiddenBeside(place, "saving"), undo)
  })

  const commit = Effect.gen(function* () {
    const model = asNew ? undefined : ((yield* check) ?? first)
    // A draft in a shared folder stays private, since the file's own folder may be what keeps others out.
    const isAlike =
      model === undefined ||
      place !== target ||
      (yield* Effect.catchReason(inherit({ backend, file: target, stat: model }, draft), "IOError", "NotFound", () =>
        isAllowed(draft.setAttributes({ mode: model.mode }))
      ))
    yield* draft.sync
    // Syncing is slow, so the tag is checked after it, as late as can be.
    const old = yield* check
    if (old && !asNew) {
      if (place !== target) return yield* inPlace("its folder is not writable")
      if (old.linkCount > 1) return yield* inPlace("it has other hard links")
      if (!isAlike) return yield* inPlace("its owner or attributes could not be kept")
    }
    const { undo } = old && backup ? yield* backUp(backend, target, true) : noBackup
    const publishing = Effect.tapError(Effect.as(draft.publish(target, true), true), () => undo)
    if (!(yield* unless("Busy")(publishing))) return yield* inPlace("it is a mount point")
    yield* syncName(backend, target)
    return etagOf(yield* draft.stat)
  }).pipe(Effect.scoped, Effect.uninterruptible)
  return { draft, commit: Effect.withSpan(alone(target, commit), "File.replace") }
})

export const replaceContents: (
  file: File,
  contents: Uint8Array | string,
  options?: ReplaceOptions
) => Effect.Effect<string, IOError.IOError, Vfs> = Effect.fnUntraced(function* (
  file: File,
  contents: Uint8Array | string,
  options: ReplaceOptions = {}
) {
  const bytes = typeof contents === "string" ? Buffer.from(contents) : contents
  if (!(bytes instanceof Uint8Array)) {
    return yield* failure("InvalidArgument", "save", file, "the content is neither a Uint8Array nor a string")
  }
  const { draft, commit } = yield* begin(file, options)
  yield* draft.write(bytes, 0)
  return yield* commit
}, Effect.scoped)

export const replace: (file: File, options?: ReplaceOptions) => Opening<Replacement> = Effect.fnUntraced(function* (
  file: File,
  options: ReplaceOptions = {}
) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const { draft, commit } = yield* Scope.provide(begin(file, options), scope)
  const release = Scope.close(scope, Exit.void)
  const storage = storageOf(file, draft)
  let state: "open" | "whole" | "cut" | "settled" = "open"
  let hasFailed = false
  const noting = <A>(step: Effect.Effect<A, IOError.IOError>): Effect.Effect<A, IOError.IOError> =>
    Effect.tapError(step, () => Effect.sync(() => (hasFailed = true)))
  const save = yield* Effect.cached(
    Effect.suspend(() => {
      const isWhole = state === "whole" && !hasFailed
      state = "settled"
      return Effect.ensuring(
        isWhole ? commit : failure("Closed", "save", file, "a write failed, or the stream was aborted"),
        release
      )
    })
  )
  // Added before the stream's, so it runs once the stream has been flushed and closed.
  yield* Effect.addFinalizer((exit) =>
    Effect.suspend(() => {
      if (Exit.isSuccess(exit) && state === "whole" && !hasFailed) return Effect.orDie(save)
      if (state === "settled") return Effect.ignore(save)
      state = "cut"
      return Effect.void
    })
  )
  const output = yield* Seekable.output({
    ...storage,
    write: (position, bytes) => noting(storage.write(position, bytes)),
    truncate: (length) => noting(storage.truncate(length)),
    close: Effect.sync(() => void (state = "whole")),
    abort: Effect.suspend(() => ((state = "cut"), release))
  })
  return Object.assign(output, { commit: Effect.andThen(output.close, Effect.uninterruptible(save)) })
}, Task.releaseOnError)
