/** Carries out jobs. Each target is built out of sight and takes its name in one step, so no part of it is ever seen. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import { discard } from "../folders.ts"
import { hiddenBeside } from "../hiddenName.ts"
import { identityOf } from "../identity.ts"
import { etagOf } from "../load.ts"
import { entryOf, type File } from "../location.ts"
import { type Heir, isAllowed, metadataCopier } from "../metadata.ts"
import { ifExists, syncName, unless } from "../service.ts"
import { backUp, noBackup } from "./backup.ts"
import { copyContent } from "./content.ts"
import { entriesOf, INSIDE_ITSELF, type Job, refusal, type Route } from "./job.ts"
import { type Meter, startMeter } from "./progress.ts"

type Step = Effect.Effect<void, IOError>
type Dress = (heir: Heir, file: File, stat: Stat) => Effect.Effect<unknown, IOError>
/** The sources, children first, as they were when they were copied. */
type Copied = Array<readonly [File, Stat]>

/** Leaves what was changed or added since it was copied. */
const removeSources = Effect.fnUntraced(function* (route: Route, job: Job, copied: Copied) {
  for (const [file, stat] of copied) {
    const now = yield* ifExists(route.from.stat(file, false))
    if (now && now.type !== "Directory" && etagOf(now) !== etagOf(stat)) {
      const description = `${file.toString()} changed while it was being copied, so it was not removed`
      return yield* refusal(route, job, "Busy", description)
    }
    yield* ifExists(route.from.remove(file))
  }
})

/** Builds the target, which the scope discards unless `publish` has given it its name. */
const stage = Effect.fnUntraced(function* (route: Route, job: Job, meter: Meter, dress: Dress) {
  const { from, to, isWithinOne } = route
  const { metadata, overwrite = false } = route.options
  const isMove = route.verb === "move"
  // The new content must be on the disk before the last other copy of anything goes.
  const isDurable = isMove || job.old !== undefined
  const copied: Copied = []

  const draftOf = Effect.fnUntraced(function* (file: File, copy: File, stat: Stat) {
    const handle = yield* from.open(file, { access: "read" })
    const draft = yield* to.draft(copy, metadata === "none" ? 0o666 : 0o600)
    yield* copyContent(file, handle, copy, draft, meter.next())
    yield* dress(draft, file, stat)
    if (isDurable) yield* draft.sync
    return draft
  })
  if (job.stat.type === "File") {
    const draft = yield* draftOf(job.source, job.target, job.stat)
    copied.push([job.source, job.stat])
    return { publish: draft.publish(job.target, overwrite), copied, isDurable }
  }

  /** For a move, the first copy of each file that has several names. One that was edited since counts as another. */
  const firsts = new Map<string, File>()
  const linkToFirst = Effect.fnUntraced(function* (copy: File, stat: Stat) {
    const key = `${stat.device}:${etagOf(stat)}`
    const first = firsts.get(key)
    const linking = first && Effect.as(to.makeHardLink(copy, first), true)
    if (linking && (yield* unless("NotSupported", "PermissionDenied", "TooManyLinks")(linking))) {
      if (stat.type === "File") yield* meter.next()(stat.size)
      return true
    }
    firsts.set(key, copy)
    return false
  })

  let own: string | undefined
  const fillFolder = Effect.fnUntraced(function* (folder: File, copy: File, stat: Stat) {
    // A mount can put the target within the source, though no folder above the target shows it.
    if (identityOf(stat) === own) return yield* refusal(route, job, "InvalidArgument", INSIDE_ITSELF)
    yield* to.makeDirectory(copy, metadata === "none" ? 0o777 : 0o700)
    if (isWithinOne) own ??= identityOf(yield* to.stat(copy, false))
    yield* Stream.runForEach(entriesOf(route, folder), ({ name, file, stat }) => build(file, entryOf(copy, name), stat))
    if (isDurable && to.syncFolder) yield* to.syncFolder(copy)
  })

  const create = Effect.fnUntraced(function* (file: File, copy: File, stat: Stat) {
    if (stat.type === "File") {
      return yield* Effect.scoped(Effect.flatMap(draftOf(file, copy, stat), (draft) => draft.publish(copy, false)))
    }
    if (stat.type === "Directory") yield* fillFolder(file, copy, stat)
    else if (stat.type === "SymbolicLink") yield* to.makeSymbolicLink(copy, yield* from.readLink(file))
    else if (isMove && isWithinOne && to.copySpecial) yield* to.copySpecial(file, copy)
    else
      return yield* refusal(route, job, "NotSupported", `${file.toString()} is not a regular file, a folder or a link`)
    yield* dress({ setAttributes: (changes) => to.setAttributes(copy, changes, false) }, file, stat)
  })

  const build: (file: File, copy: File, stat: Stat) => Step = Effect.fnUntraced(function* (file, copy, stat) {
    const hasTwins = isMove && stat.type !== "Directory" && stat.linkCount > 1
    if (!(hasTwins && (yield* linkToFirst(copy, stat)))) yield* create(file, copy, stat)
    if (isMove) copied.push([file, stat])
  })

  const hidden = hiddenBeside(job.target)
  yield* Effect.addFinalizer(() => discard(to, hidden))
  yield* build(job.source, hidden, job.stat)
  return { publish: to.rename(hidden, job.target, overwrite && job.stat.type !== "Directory"), copied, isDurable }
})

const commit = Effect.fnUntraced(
  function* (route: Route, job: Job, { publish, copied, isDurable }: Effect.Success<ReturnType<typeof stage>>) {
    const { from, to, options } = route
    const backup = job.old && options.backup ? yield* backUp(to, job.target, true) : noBackup
    yield* Effect.tapError(options.skipExisting ? unless("Exists")(publish) : publish, () => backup.undo)
    yield* Effect.all([
      isDurable ? syncName(to, job.target) : Effect.void,
      route.verb === "move" ? removeSources(route, job, copied) : Effect.void
    ]).pipe(Effect.tapError(() => Effect.ignore(Effect.andThen(from.stat(job.source, false), backup.revert))))
  },
  Effect.scoped,
  Effect.uninterruptible
)

export const transfer: (route: Route, jobs: ReadonlyArray<Job>) => Step = Effect.fnUntraced(function* (route, jobs) {
  const { metadata = "permissions" } = route.options
  const copyMetadata = metadataCopier()
  const dress: Dress = (heir, file, stat) => {
    if (metadata === "all") return copyMetadata({ backend: route.from, file, stat }, heir)
    const takesMode = metadata === "permissions" && stat.type !== "SymbolicLink"
    return takesMode ? isAllowed(heir.setAttributes({ mode: stat.mode & 0o1777 })) : Effect.void
  }
  const meter = yield* startMeter(route, jobs)
  for (const job of jobs) {
    yield* stage(route, job, meter, dress).pipe(
      Effect.tap(() => (job === jobs.at(-1) ? meter.finish : Effect.void)),
      Effect.flatMap((staged) => commit(route, job, staged)),
      Effect.scoped
    )
  }
})
