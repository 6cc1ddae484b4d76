/**
 * What a file system implements to serve a URI scheme. The primitives are close to POSIX and fail with its reasons;
 * replacing, copying, walking, content types, trash and polling are built on them, and so work on every backend.
 * Unless it says otherwise, a primitive acts on a symbolic link itself.
 */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { Access, Changes, FileType, Space, Stat } from "./FileInfo.ts"
import type { Event } from "./FileMonitor.ts"
import type { File } from "./internal/location.ts"

export interface VfsBackend {
  readonly stat: (file: File, followLinks: boolean) => Effect.Effect<Stat, IOError>
  /** Follows a link to the folder. With `withStat`, every entry has its `stat`, and one that vanished is left out. */
  readonly list: (folder: File, withStat: boolean) => Stream.Stream<Entry, IOError>
  /** Follows links, and fails with `IsDirectory` for a folder. */
  readonly open: (file: File, options: OpenOptions) => Effect.Effect<Handle, IOError, Scope.Scope>
  /** An empty file, out of sight, in the folder of `file`. The scope discards it unless it was published. */
  readonly draft: (file: File, mode: number) => Effect.Effect<Draft, IOError, Scope.Scope>
  readonly makeDirectory: (file: File, mode: number) => Effect.Effect<void, IOError>
  readonly makeSymbolicLink: (file: File, target: string) => Effect.Effect<void, IOError>
  readonly makeHardLink: (file: File, existing: File) => Effect.Effect<void, IOError>
  /** Makes a FIFO, socket or device like `source`. Without it, a move that has to copy one fails. */
  readonly copySpecial?: ((source: File, target: File) => Effect.Effect<void, IOError>) | undefined
  readonly readLink: (file: File) => Effect.Effect<string, IOError>
  /** A folder must be empty. */
  readonly remove: (file: File) => Effect.Effect<void, IOError>
  /** In one step. `NotSupported`, as between devices, makes a move copy instead. */
  readonly rename: (from: File, to: File, overwrite: boolean) => Effect.Effect<void, IOError>
  readonly setAttributes: (file: File, changes: Changes, followLinks: boolean) => Effect.Effect<void, IOError>
  /** Empty where there can be none. `NotSupported` means that it cannot tell, of which saves and moves then warn. */
  readonly extendedAttributes: (
    file: File,
    followLinks: boolean
  ) => Effect.Effect<ReadonlyMap<string, Uint8Array>, IOError>
  /** Follows links. */
  readonly access: (file: File) => Effect.Effect<Access, IOError>
  readonly space: (file: File) => Effect.Effect<Space, IOError>
  /** Returns once the names in a folder would survive a power cut. By default they are taken to, from the start. */
  readonly syncFolder?: ((folder: File) => Effect.Effect<void, IOError>) | undefined
  /** The top folders of its volumes, each of which can have a trash. By default there is only the home trash. */
  readonly volumes?: Effect.Effect<ReadonlyArray<File>, IOError> | undefined
  /** Reports changes until it is interrupted, running `ready` once none can be missed. By default files are polled. */
  readonly watch?: ((watch: Watch) => Effect.Effect<never, IOError, Scope.Scope>) | undefined
}

export interface Entry {
  readonly name: string
  readonly type: FileType
  readonly stat?: Stat | undefined
}

export interface OpenOptions {
  readonly access: "read" | "write" | "append" | "readWrite"
  /** By default the file must exist. With `"exclusive"` it must not, even as a link. */
  readonly create?: "ifMissing" | "exclusive" | undefined
  /** Of a file that is created. */
  readonly mode?: number | undefined
}

export interface Handle {
  readonly stat: Effect.Effect<Stat, IOError>
  /** Returns how many bytes it put in `buffer`, which is none only at the end. */
  readonly read: (buffer: Uint8Array, position: number) => Effect.Effect<number, IOError>
  /** Writes all of the bytes: at the end, whatever the position, if the file was opened to append. */
  readonly write: (bytes: Uint8Array, position: number) => Effect.Effect<void, IOError>
  readonly truncate: (size: number) => Effect.Effect<void, IOError>
  /** Returns once what was written would survive a power cut. */
  readonly sync: Effect.Effect<void, IOError>
  /** Where there is one, streams and copies use it directly. */
  readonly descriptor?: FileDescriptor | undefined
}

export interface Draft extends Handle {
  readonly setAttributes: (changes: Changes) => Effect.Effect<void, IOError>
  /** Gives it a name in its folder, in one step. It stays open, and after a failure it can be given another. */
  readonly publish: (file: File, overwrite: boolean) => Effect.Effect<void, IOError>
}

export interface Watch {
  readonly file: File
  readonly recursive: boolean
  readonly emit: (event: Event) => void
  readonly ready: Effect.Effect<void>
}
