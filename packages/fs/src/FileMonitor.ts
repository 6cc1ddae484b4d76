/**
 * Tells of changes to a file, to the entries of a folder, or to a whole tree.
 *
 * What is watched is the path, not the file that it leads to at first: the file need not exist yet, and the watch goes
 * on when it, a folder above it or a link on the way is replaced, as happens when an editor saves.
 *
 * However fast files change, replaying the events gives the tree that is there. A folder that is renamed, moved out or
 * deleted takes its entries along, and what is renamed or moved in takes the place of what had its name. When two names
 * are exchanged, one is `Renamed` and the other `MovedIn`. A folder that cannot be read keeps its known entries, and
 * catches up when it is opened; only the watched one has to be readable, as the watch begins.
 *
 * A watch keeps the name and type of every file that it covers in memory. Local files are watched through one inotify
 * instance, with one watch for each folder. Folders are read on the main thread, for 3 ms at a time plus the folder
 * that is under way, and a renamed folder is read again.
 *
 * Files are scanned instead, once a second: when the watched file is on a network, FUSE, `proc` or `sysfs` file system,
 * is a mount point or has other hard links as the watch begins; when inotify runs out of watches, with a warning in the
 * log; and on a backend that has no watcher. A local tree rests between scans for five times as long as one takes, if
 * that is more. A scan sees only the net change of sizes, times, modes and owners. With `ignore`, `maxDepth` or
 * `listAndWatch`, each event of a backend's own watcher starts a scan.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { FileType } from "./FileInfo.ts"
import type { File } from "./internal/location.ts"
import { start } from "./internal/monitor/start.ts"
import type { Vfs } from "./internal/service.ts"

interface About<Tag extends string> {
  readonly _tag: Tag
  readonly file: File
  /**
   * Also of a file that is gone. It is absent from an `Overflow`, and where a backend's own watcher does not give it.
   * Anything but a folder that was gone before it could be examined counts as a `"File"`.
   */
  readonly type?: FileType | undefined
}

export type Event =
  | About<"Created">
  /** Its content changed, or another file took the watched file's place. */
  | About<"Changed">
  /** The time to read it. It follows each run of `Created`, `Changed`, `Renamed` and `MovedIn`, if the file stays. */
  | About<"ChangesDone">
  | About<"AttributesChanged">
  | About<"Deleted">
  /** Within what is watched. `file` is the new name. */
  | (About<"Renamed"> & { readonly from: File })
  /** From outside what is watched. A scan reports `Created` instead. */
  | About<"MovedIn">
  /** To outside what is watched. A scan reports `Deleted` instead. */
  | About<"MovedOut">
  /** Events were lost, so look at the files again. `file` is the watched one, and the watch goes on. */
  | About<"Overflow">

export interface WatchOptions {
  /** Also the folders below, present and future. Links within the tree are not followed. */
  readonly recursive?: boolean | undefined
  /** How many levels below the folder to report. It is 1, the folder's own entries, or with `recursive` all of them. */
  readonly maxDepth?: number | undefined
  /**
   * Which files below the folder to leave out, with all that is below them. An ignored folder costs no watch and is
   * never read. A rename to an ignored name counts as a move out, and one from such a name as a move in.
   */
  readonly ignore?: ((file: File, type: FileType) => boolean) | undefined
  /** Scan at this interval, and do not rely on being told. */
  readonly poll?: Duration.Input | undefined
  /** How many events wait for the consumer before an `Overflow` takes the place of the rest. 16,384 by default. */
  readonly capacity?: number | undefined
}

/**
 * The events from the moment this returns, for one consumer. When the scope ends the stream fails with `Closed`.
 */
export const watch: (
  file: File,
  options?: WatchOptions
) => Effect.Effect<Stream.Stream<Event, IOError>, IOError, Vfs | Scope.Scope> = (file, options = {}) =>
  Effect.map(start(file, options, false), ({ events }) => events)

export interface Entry {
  readonly file: File
  readonly type: FileType
}

export interface Listing {
  /** The watched file, if it exists, and all that is watched below it. A folder comes before its entries. */
  readonly entries: ReadonlyArray<Entry>
  readonly events: Stream.Stream<Event, IOError>
}

/** As `watch`, with what is there at first. The events are the changes to just that listing, with none missed. */
export const listAndWatch = (
  file: File,
  options: WatchOptions = {}
): Effect.Effect<Listing, IOError, Vfs | Scope.Scope> => start(file, options, true)
