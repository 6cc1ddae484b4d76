/** The service that stores settings. It knows nothing of schemas. */
import type { IOError } from "@effect-gio/core/IOError"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"

/** A failure is a value that is there but cannot be read. */
export type Stored = Result.Result<Variant, IOError> | undefined

export interface Entry {
  /** The one in force: the user's, or the system's where there is none or a lock says so. */
  readonly value: Stored
  readonly user: Stored
  /** What is left after a reset. */
  readonly system: Stored
  readonly isLocked: boolean
}

/** The store at one moment. `path` is such as `/org/example/editor/font-size`, and `type` is what the schema expects. */
export type Snapshot = (path: string, type: string) => Entry

export interface SettingsBackend {
  /** It shows every write that has returned, also those of other processes. */
  readonly read: Effect.Effect<Snapshot, IOError>
  /** Whether keys that are not locked can be written. */
  readonly isWritable: Effect.Effect<boolean, IOError>
  /** Stores all or nothing, by path. `undefined` resets a key. The values and the locks have been checked. */
  readonly write: (changes: ReadonlyMap<string, Variant | undefined>) => Effect.Effect<void, IOError>
  /** From the moment it returns, an element after anything may have changed. It fails with `Closed` as its scope ends. */
  readonly subscribe: Effect.Effect<Stream.Stream<unknown, IOError>, IOError, Scope.Scope>
}

export const SettingsBackend: Context.Service<SettingsBackend, SettingsBackend> = Context.Service<SettingsBackend>(
  "@effect-gio/desktop/SettingsBackend"
)
