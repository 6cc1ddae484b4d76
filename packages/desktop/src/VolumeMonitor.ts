/**
 * The drives, volumes and mounts that a file manager would show. For every mount of the system, see fs's `MountTable`.
 *
 * Each is a value of one moment, and refers to the others by id. An operation on one that has gone fails with `NotFound`.
 * One that is interrupted returns at once, but what it had asked for may still happen.
 */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import * as IOError from "@effect-gio/core/IOError"
import * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { SubscriptionRef } from "effect/SubscriptionRef"
import { isDeepStrictEqual } from "node:util"
import { follow } from "./internal/following.ts"
import { makeMemory } from "./internal/volumes/memory.ts"
import { mountTable } from "./internal/volumes/mountTable.ts"
import type { Drive, Mount, OperationOptions, State, UnmountOptions, Volume } from "./internal/volumes/service.ts"
import { VolumeMonitor } from "./internal/volumes/service.ts"
import { isPresent, makeUDisks } from "./internal/volumes/udisks.ts"

export { VolumeMonitor }
export type { Drive, Mount, OperationOptions, State, UnmountOptions, Volume }

type Operation<A = void> = Effect.Effect<A, IOError.IOError, VolumeMonitor>
type Happening = "Added" | "Changed" | "Removed"

export type Event =
  | { readonly _tag: `Drive${Happening}`; readonly drive: Drive }
  | { readonly _tag: `Volume${Happening}`; readonly volume: Volume }
  | { readonly _tag: `Mount${Happening}`; readonly mount: Mount }

export const list: Operation<State> = VolumeMonitor.use(({ state }) => state)

const compare = <A extends { readonly id: string }>(
  before: ReadonlyArray<A>,
  after: ReadonlyArray<A>,
  event: (happening: Happening, item: A) => Event
): Record<"gone" | "here", Array<Event>> => {
  const [old, now] = [new Map(before.map((item) => [item.id, item])), new Set(after.map(({ id }) => id))]
  return {
    gone: before.filter(({ id }) => !now.has(id)).map((item) => event("Removed", item)),
    here: after
      .filter((item) => !isDeepStrictEqual(old.get(item.id), item))
      .map((item) => event(old.has(item.id) ? "Changed" : "Added", item))
  }
}

const difference = (before: State, after: State): Array<Event> => {
  const kinds = [
    compare(before.drives, after.drives, (what, drive) => ({ _tag: `Drive${what}`, drive })),
    compare(before.volumes, after.volumes, (what, volume) => ({ _tag: `Volume${what}`, volume })),
    compare(before.mounts, after.mounts, (what, mount) => ({ _tag: `Mount${what}`, mount }))
  ]
  return [...kinds.toReversed().flatMap(({ gone }) => gone), ...kinds.flatMap(({ here }) => here)]
}

export interface SubscribeOptions {
  /** Begins with an `Added` for all that is there already. */
  readonly existing?: boolean | undefined
}

/**
 * The changes from the moment this returns, for one consumer. A volume is added before its mounts and removed after
 * them. A slow reader misses what came and went meanwhile. When the scope ends the stream fails with `Closed`.
 */
export const subscribe = ({ existing }: SubscribeOptions = {}): Effect.Effect<
  Stream.Stream<Event, IOError.IOError>,
  IOError.IOError,
  VolumeMonitor | Scope.Scope
> =>
  VolumeMonitor.use((monitor) =>
    follow(monitor.subscribe, monitor.state, difference, (first) =>
      existing ? difference({ drives: [], volumes: [], mounts: [] }, first) : []
    )
  )

/** Gives the operation the item as it is now. */
const acting = <Item extends Drive | Volume | Mount, A>(
  operation: string,
  { id, name }: Item,
  among: (state: State) => ReadonlyArray<Item>,
  act: (monitor: VolumeMonitor, item: Item, state: State) => Effect.Effect<A, IOError.IOError>
): Operation<A> =>
  VolumeMonitor.use((monitor) =>
    Effect.flatMap(monitor.state, (state) => {
      const item = among(state).find((each) => each.id === id)
      if (item !== undefined) return act(monitor, item, state)
      return IOError.make("NotFound", { operation, target: name, description: "it is no longer there" })
    })
  ).pipe(Effect.withSpan(`VolumeMonitor.${operation}`))

/** A volume that is mounted already gives the mount that it has. It stays mounted until it is unmounted. */
export const mount = (volume: Volume, options: OperationOptions = {}): Operation<Mount> =>
  acting(
    "mount",
    volume,
    ({ volumes }) => volumes,
    (monitor, now, { mounts }) => {
      const found = mounts.find(({ volumeId }) => volumeId === now.id)
      return found === undefined ? monitor.mount(now, options) : Effect.succeed(found)
    }
  )

/** Fails with `Busy` while it is in use. */
export const unmount = (mount: Mount, options: UnmountOptions = {}): Operation =>
  acting(
    "unmount",
    mount,
    ({ mounts }) => mounts.filter(({ volumeId }) => volumeId === mount.volumeId),
    (monitor, now) => monitor.unmount(now, options)
  )

/** Unmounts the drive's volumes and then ejects its media. If one cannot be unmounted, nothing is ejected. */
export const eject = (drive: Drive, options: UnmountOptions = {}): Operation =>
  acting(
    "eject",
    drive,
    ({ drives }) => drives,
    Effect.fnUntraced(function* (monitor, now, { volumes, mounts }) {
      if (!now.canEject) {
        return yield* IOError.make("NotSupported", {
          operation: "eject",
          target: now.name,
          description: "the drive cannot"
        })
      }
      const own = volumes.filter(({ driveId }) => driveId === now.id)
      for (const each of mounts) if (own.some(({ id }) => id === each.volumeId)) yield* monitor.unmount(each, options)
      yield* monitor.eject(now, options)
    })
  )

/** It has no drives. Its volumes are the lines of `/etc/fstab` that users may mount, and it runs `mount` and `umount`. */
export const layerMountTable: Layer.Layer<VolumeMonitor> = Layer.succeed(VolumeMonitor, mountTable)

/** Give it the system bus. It has no drives or volumes while the service is away, and follows it across restarts. */
export const layerUDisks2: Layer.Layer<VolumeMonitor, IOError.IOError, DBusConnection.DBusConnection> = Layer.effect(
  VolumeMonitor,
  makeUDisks
)

/** For tests: change the ref to plug things in. Operations change it too, and mount at `/media/` and the volume's id. */
export const layerRef = (state: SubscriptionRef<State>): Layer.Layer<VolumeMonitor> =>
  Layer.effect(VolumeMonitor, makeMemory(state))

/** It has `udisks2`, which is supported where the system bus has that service, and `unix`, which is the mount table. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<VolumeMonitor, IOError.IOError> = ExtensionPoint.make({
  name: "gio-native-volume-monitor",
  variable: "GIO_USE_VOLUME_MONITOR",
  extensions: [
    {
      name: "udisks2",
      priority: 4,
      layer: Layer.provide(layerUDisks2, DBusConnection.layerSystem),
      isSupported: Effect.orElseSucceed(Effect.provide(isPresent, DBusConnection.layerSystem), () => false)
    },
    { name: "unix", priority: 0, layer: layerMountTable }
  ]
})

/** The extension that `GIO_USE_VOLUME_MONITOR` names, or else the best that is supported. */
export const layer: Layer.Layer<VolumeMonitor, IOError.IOError> = ExtensionPoint.layer(extensionPoint)
