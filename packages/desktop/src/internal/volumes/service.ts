/** What drives, volumes and mounts are, and the service that a backend provides. */
import type { IOError } from "@effect-gio/core/IOError"
import type { File } from "@effect-gio/fs/File"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { Icon } from "../icons/icon.ts"

interface Item {
  /** Opaque, and the same for as long as the thing is there. */
  readonly id: string
  /** For people. */
  readonly name: string
  readonly icon: Icon
}

/** A piece of hardware that holds media. */
export interface Drive extends Item {
  /** Whether it or its media can be taken away. */
  readonly isRemovable: boolean
  readonly hasMedia: boolean
  readonly canEject: boolean
}

/** A file system that can be mounted. */
export interface Volume extends Item {
  readonly driveId: string | undefined
  /** Such as `/dev/sdb1`, or whatever else `/etc/fstab` names. */
  readonly device: string
  /** Such as `vfat`. */
  readonly type: string | undefined
  readonly label: string | undefined
  readonly uuid: string | undefined
  /** Whether a desktop would mount it as it appears. */
  readonly shouldAutomount: boolean
}

/** A mounted file system that a person would want to see, which those of the system itself are not. */
export interface Mount extends Item {
  readonly volumeId: string | undefined
  readonly root: File
}

export interface State {
  readonly drives: ReadonlyArray<Drive>
  readonly volumes: ReadonlyArray<Volume>
  readonly mounts: ReadonlyArray<Mount>
}

export interface OperationOptions {
  /** Whether UDisks2 may ask the user for a password, which is waited for. True by default. */
  readonly interactive?: boolean | undefined
}

export interface UnmountOptions extends OperationOptions {
  /** Detaches a file system that is in use, instead of failing with `Busy`. */
  readonly force?: boolean | undefined
}

/** What a backend provides. It is only asked to act on what is in its `state`, and to mount what is not mounted. */
export interface VolumeMonitor {
  readonly state: Effect.Effect<State, IOError>
  /** From the moment it returns, an element after the state may have changed. */
  readonly subscribe: Effect.Effect<Stream.Stream<unknown, IOError>, IOError, Scope.Scope>
  readonly mount: (volume: Volume, options: OperationOptions) => Effect.Effect<Mount, IOError>
  readonly unmount: (mount: Mount, options: UnmountOptions) => Effect.Effect<void, IOError>
  /** Its volumes have been unmounted. */
  readonly eject: (drive: Drive, options: OperationOptions) => Effect.Effect<void, IOError>
}

export const VolumeMonitor: Context.Service<VolumeMonitor, VolumeMonitor> = Context.Service<VolumeMonitor>(
  "@effect-gio/desktop/VolumeMonitor"
)

export const mountOf = ({ id, name, icon }: Volume, root: File): Mount => ({
  id: root.path,
  name,
  icon,
  volumeId: id,
  root
})
