/** Follows which applications are installed. */
import * as Environment from "@effect-gio/core/Environment"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as File from "@effect-gio/fs/File"
import * as FileMonitor from "@effect-gio/fs/FileMonitor"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { locally, orWarn } from "../files.ts"
import { follow, type Subscribe } from "../following.ts"
import type { AppInfo } from "./entry.ts"

export interface Change {
  readonly _tag: "Added" | "Changed" | "Removed"
  /** For `Removed`, as it last was. */
  readonly app: AppInfo
}

/** A folder that cannot be watched is logged, and hides nothing else. A file that is being written is not read yet. */
const watchFolders: Subscribe = Effect.gen(function* () {
  const watches = yield* Effect.forEach(yield* Environment.searchFolders("data"), (folder) =>
    orWarn(locally(FileMonitor.watch(File.fromPath(`${folder}/applications`), { recursive: true })))
  )
  const streams = watches.filter((stream) => stream !== undefined)
  return Stream.filter(
    Stream.mergeAll(streams, { concurrency: "unbounded" }),
    ({ _tag }) => _tag !== "Created" && _tag !== "Changed"
  )
})

const isSame = (a: AppInfo, b: AppInfo): boolean =>
  File.path(a.file) === File.path(b.file) && KeyFile.format(a.keyFile) === KeyFile.format(b.keyFile)

const difference = (before: ReadonlyArray<AppInfo>, after: ReadonlyArray<AppInfo>): Array<Change> => {
  const [old, now] = [new Map(before.map((app) => [app.id, app])), new Set(after.map(({ id }) => id))]
  return [
    ...before.filter(({ id }) => !now.has(id)).map((app): Change => ({ _tag: "Removed", app })),
    ...after.flatMap((app): Array<Change> => {
      const known = old.get(app.id)
      return known === undefined ? [{ _tag: "Added", app }] : isSame(known, app) ? [] : [{ _tag: "Changed", app }]
    })
  ]
}

export const followInstalled = (list: Effect.Effect<ReadonlyArray<AppInfo>>, existing = false): Subscribe<Change> =>
  // Whoever reads the stream may have another environment than the folders were chosen in.
  Effect.contextWith((context: Context.Context<never>) =>
    follow(watchFolders, Effect.provideContext(list, context), difference, (first) =>
      existing ? difference([], first) : []
    )
  )
