/**
 * Installed applications: their desktop entries, which of them open what, and starting them.
 *
 * Every operation reads the XDG folders afresh. Where many files are read, one that is damaged is logged as a warning
 * and passed over. A URI scheme has the content type `x-scheme-handler/` and its name, such as `x-scheme-handler/https`.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import * as Associations from "./internal/apps/associations.ts"
import { type Change, followInstalled } from "./internal/apps/changes.ts"
import { type AppInfo, readEntry } from "./internal/apps/entry.ts"
import { appsWithIds, appWithId, installed } from "./internal/apps/installed.ts"
import { launch as start, type LaunchOptions, resolveTarget } from "./internal/apps/launch.ts"
import { locally } from "./internal/files.ts"

export type { Action, AppInfo } from "./internal/apps/entry.ts"
export type { LaunchOptions }

type Operation<A = void> = Effect.Effect<A, IOError.IOError>

/** Sorted by id, with those that should not be shown. Of entries with one id, that of the first XDG folder counts. */
export const list: Effect.Effect<ReadonlyArray<AppInfo>> = Effect.flatMap(installed, (all) =>
  appsWithIds(all, [...all.entries.keys()].sort())
)

export type { Change }

/**
 * The changes to `list` from the moment this returns, for one consumer; with `existing`, first an `Added` for each that is
 * there. A slow reader misses what came and went meanwhile. When the scope ends the stream fails with `Closed`.
 */
export const subscribe = (
  options: { readonly existing?: boolean | undefined } = {}
): Effect.Effect<Stream.Stream<Change, IOError.IOError>, IOError.IOError, Scope.Scope> =>
  followInstalled(list, options.existing)

/** By its id, with or without `.desktop`. Fails with `NotFound` also if it is `Hidden` or its program is missing. */
export const get = (id: string): Operation<AppInfo> =>
  Effect.flatMap(installed, (all) => {
    const full = `${id}.desktop`
    return appWithId(all, all.entries.has(id) || (id.endsWith(".desktop") && !all.entries.has(full)) ? id : full)
  })

/** An entry that need not be installed. Its id is the name of its file. */
export const fromFile = (file: File.File): Operation<AppInfo> => {
  if (File.isNative(file)) return readEntry(File.name(file), File.path(file))
  const description = "it is not a path of this machine"
  return IOError.make("InvalidArgument", { operation: "load the application", target: file.toString(), description })
}

/**
 * The one that was chosen for the type, or else the first that opens it; failing both, that of a parent type. As in
 * GIO, a default need not be associated with its type, which the specification asks, and one in a desktop's own list,
 * such as `~/.config/gnome-mimeapps.list`, outranks what `setDefault` saves.
 */
export const defaultFor: (contentType: string) => Effect.Effect<Option.Option<AppInfo>> = Associations.defaultFor

export const defaultForScheme = (scheme: string): Effect.Effect<Option.Option<AppInfo>> =>
  defaultFor(`x-scheme-handler/${scheme}`)

/** Those that open this very type, the best first. */
export const recommendedFor = (contentType: string): Effect.Effect<ReadonlyArray<AppInfo>> =>
  Associations.associatedWith(contentType, false)

/** The recommended ones, and then those that open a parent type, as a text editor opens source code. */
export const allFor = (contentType: string): Effect.Effect<ReadonlyArray<AppInfo>> =>
  Associations.associatedWith(contentType, true)

type Ids = ReadonlyArray<string>

const without = (app: AppInfo) => (ids: Ids) => ids.filter((id) => id !== app.id)

const plus = (app: AppInfo) => (ids: Ids) => [...ids, app.id]

/**
 * Saves the choice in the user's `mimeapps.list`, in one step and keeping the rest. If that file is damaged it fails
 * and leaves it. The application must be installed.
 */
export const setDefault = (app: AppInfo, contentType: string): Operation =>
  Effect.flatMap(get(app.id), (found) =>
    Associations.edit(contentType, { defaults: () => [found.id], added: plus(found), removed: without(found) })
  )

/** Makes it one of those recommended for the type. It is saved as `setDefault` saves. */
export const addAssociation = (app: AppInfo, contentType: string): Operation =>
  Effect.flatMap(get(app.id), (found) =>
    Associations.edit(contentType, { defaults: (ids) => ids, added: plus(found), removed: without(found) })
  )

/** It is no longer recommended for the type, even if its entry lists it, nor the user's default. */
export const removeAssociation = (app: AppInfo, contentType: string): Operation =>
  Associations.edit(contentType, { defaults: without(app), added: without(app), removed: plus(app) })

/** Forgets all that the user has chosen for the type. */
export const resetAssociations = (contentType: string): Operation =>
  Associations.edit(contentType, { defaults: () => [], added: () => [], removed: () => [] })

/**
 * Starts an application, and gives the id of each process. A string is a URI if it begins with a scheme, and otherwise a
 * path. No shell is involved, and the processes outlive this one: interruption only keeps more from being started.
 *
 * An entry that is `DBusActivatable` is called on the session bus. Its `Exec` is run only if there is no bus, or nothing
 * on it has the name.
 *
 * An entry whose file's name is no bus name is run too. `Terminal=true` takes `xdg-terminal-exec`,
 * `x-terminal-emulator` or a well-known terminal. A `file:` URI that is given as a string keeps its query and fragment
 * for an application that takes URIs.
 */
export const launch = (
  app: AppInfo,
  targets: ReadonlyArray<File.File | string> = [],
  options: LaunchOptions = {}
): Operation<ReadonlyArray<number>> => start(app, targets, options)

/**
 * Launches the default for a URI's scheme or a local file's content type. Fails with `NotSupported` if there is none.
 * An empty file opens as text, unless an application claims `application/x-zerosize`.
 */
export const open: (
  target: File.File | string,
  options?: Omit<LaunchOptions, "action">
) => Operation<ReadonlyArray<number>> = Effect.fnUntraced(function* (target, options = {}) {
  const { file, scheme } = resolveTarget(target)
  const type =
    scheme === "file" || scheme === ""
      ? (yield* locally(File.queryInfo(file, ["contentType"]))).contentType
      : `x-scheme-handler/${scheme}`
  const app = yield* defaultFor(type)
  if (Option.isSome(app)) return yield* start(app.value, [target], options)
  const description = `no application opens ${type}`
  return yield* IOError.make("NotSupported", { operation: "open", target: file.toString(), description })
})
