/** What our own watchers are asked for, which is more than a backend's `watch` knows of. */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { FileType } from "../../FileInfo.ts"
import type { Entry, Event } from "../../FileMonitor.ts"
import type { Watch } from "../../VfsBackend.ts"
import type { File } from "../location.ts"

export interface Request {
  readonly file: File
  /** With 1, only the folder's own entries. */
  readonly maxDepth: number
  readonly ignore: ((file: File, type: FileType) => boolean) | undefined
  readonly emit: (event: Event) => void
  /** Runs before any event, once none can be missed. `list` gives what is there, until the next event. */
  readonly ready: (list: () => Array<Entry>) => Effect.Effect<void>
  /** Whether it takes over a watch that has begun, which a folder that is shut must not end. */
  readonly isResumed?: boolean
}

export type Watching = Effect.Effect<never, IOError, Scope.Scope>
export type Watcher = (request: Request) => Watching
type BackendWatcher = (watch: Watch) => Watching

const ours = new WeakMap<BackendWatcher, Watcher>()

export const forBackend = (watcher: Watcher): BackendWatcher => {
  const plain: BackendWatcher = ({ file, recursive, emit, ready }) =>
    watcher({ file, maxDepth: recursive ? Infinity : 1, ignore: undefined, emit, ready: () => ready })
  ours.set(plain, watcher)
  return plain
}

/** What `forBackend` was given, unless a user wrote this one. */
export const watcherBehind = (plain: BackendWatcher): Watcher | undefined => ours.get(plain)
