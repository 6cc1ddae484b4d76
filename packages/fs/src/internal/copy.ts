/** Copies and moves. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { backUp, noBackup } from "./copy/backup.ts"
import { type Job, plan, type Route } from "./copy/job.ts"
import type { CopyOptions, MoveOptions } from "./copy/options.ts"
import { transfer } from "./copy/transfer.ts"
import type { File } from "./location.ts"
import { backendOf, unless, type Vfs } from "./service.ts"

const routeOf = Effect.fnUntraced(function* (verb: Route["verb"], source: File, target: File, options: CopyOptions) {
  const [from, to] = [yield* backendOf(source, verb), yield* backendOf(target, `${verb} ${source.toString()} to`)]
  return { verb, from, to, isWithinOne: from === to && source.authority === target.authority, options } satisfies Route
})

export const copy: (source: File, target: File, options?: CopyOptions) => Effect.Effect<void, IOError, Vfs> = Effect.fn(
  "File.copy"
)(function* (source, target, options = {}) {
  const route = yield* routeOf("copy", source, target, options)
  yield* transfer(route, yield* plan(route, source, target))
})

/** Says whether it could. */
const byRenaming = Effect.fnUntraced(
  function* ({ from, options }: Route, { source, target, stat, old }: Job) {
    const backup = old && options.backup ? yield* backUp(from, target, true) : noBackup
    const overwrite = options.overwrite === true && stat.type !== "Directory"
    yield* Effect.tapError(from.rename(source, target, overwrite), () => backup.undo)
    return true
  },
  Effect.scoped,
  Effect.uninterruptible,
  unless("NotSupported")
)

export const move: (source: File, target: File, options?: MoveOptions) => Effect.Effect<void, IOError, Vfs> = Effect.fn(
  "File.move"
)(function* (source, target, { overwrite, backup, onProgress } = {}) {
  const options = { overwrite, backup, onProgress, recursive: true, followLinks: false, metadata: "all" } as const
  const route = yield* routeOf("move", source, target, options)
  for (const job of yield* plan(route, source, target)) {
    const { stat, old = stat } = job
    if (route.isWithinOne && old.device === stat.device && (yield* byRenaming(route, job))) {
      const size = stat.type === "File" ? stat.size : 0
      if (onProgress) yield* onProgress({ bytes: size, total: size })
    } else yield* transfer(route, [job])
  }
})
