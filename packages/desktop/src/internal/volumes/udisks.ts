/** Drives and volumes from UDisks2. Mounts that it does not know, such as those of the network, come from the table. */
import type * as IOError from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"
import type { DBusInterface } from "@effect-gio/dbus/DBusInterface"
import * as DBusObjectManager from "@effect-gio/dbus/DBusObjectManager"
import type { PropertyValues } from "@effect-gio/dbus/DBusProxy"
import * as Variant from "@effect-gio/dbus/Variant"
import * as File from "@effect-gio/fs/File"
import * as MountTable from "@effect-gio/fs/MountTable"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { asIOError, BUS } from "../bus.ts"
import { makeNotifier } from "../following.ts"
import { themed } from "../icons/icon.ts"
import { isForPeople, mountTable, visibleMounts } from "./mountTable.ts"
import { type Drive, type Mount, mountOf, type UnmountOptions, type Volume, type VolumeMonitor } from "./service.ts"
import * as U from "./udisksInterfaces.ts"

const SIGNAL_DEADLINE = "2 seconds"

/** A path travels as bytes with a NUL at their end. */
const fileAt = (bytes: Uint8Array = new Uint8Array()): File.File =>
  File.fromPath(bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes)

const driveOf = (id: string, properties: PropertyValues<typeof U.Drive.definition>): Drive => {
  const {
    Vendor,
    Model,
    MediaCompatibility = [],
    Removable = false,
    MediaAvailable = false,
    Ejectable = false
  } = properties
  const isOptical = MediaCompatibility.some((media) => media.startsWith("optical"))
  return {
    id,
    name: [Vendor, Model].filter(Boolean).join(" ") || id.slice(id.lastIndexOf("/") + 1),
    icon: themed(isOptical ? "drive-optical" : Removable ? "drive-removable-media" : "drive-harddisk"),
    isRemovable: Removable,
    hasMedia: MediaAvailable,
    canEject: Ejectable
  }
}

type Block = PropertyValues<typeof U.Block.definition>

/** The one to show is last: `/dev/mapper/home` for `/dev/dm-0`. */
const devicesOf = ({ Device, PreferredDevice }: Block): Array<File.File> =>
  [Device, PreferredDevice].map(fileAt).filter(File.isNative)

const volumeOf = (id: string, block: Block, drive: Drive | undefined): Volume => {
  const device = devicesOf(block).at(-1) ?? fileAt()
  return {
    id,
    name: block.HintName || block.IdLabel || File.displayName(device),
    icon: block.HintIconName ? themed(block.HintIconName) : (drive?.icon ?? themed("drive-harddisk")),
    driveId: drive?.id,
    device: File.path(device),
    type: block.IdType || undefined,
    label: block.IdLabel || undefined,
    uuid: block.IdUUID || undefined,
    shouldAutomount: block.HintAuto ?? false
  }
}

export const isPresent: Effect.Effect<boolean, DBusError | IOError.IOError, DBusConnection> = DBusConnection.use(
  (bus) =>
    Effect.map(
      Effect.forEach(["ListNames", "ListActivatableNames"], (member) =>
        bus.call({ ...BUS, member, replySignature: "as" })
      ),
      (replies) => replies.flat(2).includes(U.UDISKS.name)
    )
)

export const makeUDisks: Effect.Effect<VolumeMonitor, IOError.IOError, DBusConnection | Scope.Scope> = Effect.gen(
  function* () {
    const bus = yield* DBusConnection
    const view = yield* Effect.mapError(
      DBusObjectManager.view({ ...U.UDISKS, signals: { capacity: 1, overflow: "dropOldest" } }),
      asIOError("list the objects of", "UDisks2")
    )
    const notifier = makeNotifier("UDisks2")
    for (const each of [U.Drive, U.Block, U.Filesystem] as ReadonlyArray<DBusInterface>) {
      yield* Stream.runForEach(view.changes(each), () => Effect.sync(notifier.notify)).pipe(
        Effect.catch((error) => Effect.sync(() => notifier.fail(error))),
        Effect.forkScoped({ startImmediately: true })
      )
    }

    const state = Effect.gen(function* () {
      // With the bus gone, the view would pass for a machine with no drives.
      yield* bus.flush
      const [hardware, blocks, systems] = yield* Effect.all([
        view.objects(U.Drive),
        view.objects(U.Block),
        view.objects(U.Filesystem)
      ])
      const drives = Array.from(hardware, ([id, { properties }]) => driveOf(id, properties))
      const [volumes, mounts, taken] = [[] as Array<Volume>, [] as Array<Mount>, new Set<string>()]
      for (const [id, { properties }] of systems) {
        const block = blocks.get(id)?.properties
        const roots = (properties.MountPoints ?? []).map(fileAt)
        for (const { path } of roots) taken.add(path)
        if (block === undefined || block.HintIgnore) continue
        const shown = block.HintSystem ? yield* Effect.filter(roots, ({ path }) => isForPeople(path)) : roots
        if (shown.length === 0 && roots.length > 0) continue
        // An unlocked device names no drive, and the encrypted one beneath it does.
        const driveId = (blocks.get(block.CryptoBackingDevice ?? "/")?.properties ?? block).Drive
        const volume = volumeOf(
          id,
          block,
          drives.find((drive) => drive.id === driveId)
        )
        volumes.push(volume)
        mounts.push(...shown.map((root) => mountOf(volume, root)))
      }
      // The kernel can be ahead of UDisks2, so a mount of a device that it knows is left to it.
      const devices = new Set([...blocks.values()].flatMap(({ properties }) => devicesOf(properties).map(File.path)))
      for (const { source, mountPoint } of yield* MountTable.list) if (devices.has(source)) taken.add(mountPoint.path)
      return { drives, volumes, mounts: [...mounts, ...(yield* visibleMounts([])).filter(({ id }) => !taken.has(id))] }
    })

    const call = (
      { name }: DBusInterface,
      member: "Mount" | "Unmount" | "Eject",
      path: string,
      target: string,
      { interactive = true, force }: UnmountOptions
    ): Effect.Effect<ReadonlyArray<unknown>, IOError.IOError> => {
      const options = {
        "auth.no_user_interaction": Variant.make("b", !interactive),
        ...(force && member === "Unmount" && { force: Variant.make("b", true) })
      }
      const replySignature: string = member === "Mount" ? "s" : ""
      // A password, or the flush of a slow stick, takes as long as it takes.
      return bus
        .call(
          {
            destination: U.UDISKS.name,
            path,
            interface: name,
            member,
            signature: "a{sv}",
            body: [options],
            replySignature
          },
          { timeout: Duration.infinity }
        )
        .pipe(Effect.mapError(asIOError(member.toLowerCase(), target)))
    }

    const mountPointsOf = (id: string) =>
      Effect.map(view.objects(U.Filesystem), (all) =>
        (all.get(id)?.properties.MountPoints ?? []).map((each) => fileAt(each).path)
      )

    /** A reply can overtake the signal that tells of its effect, and the caller's next look must show it. */
    const announced = (id: string, isDone: (paths: ReadonlyArray<string>) => boolean): Effect.Effect<void> =>
      view.changes(U.Filesystem).pipe(
        Stream.merge(Stream.make(undefined)),
        Stream.mapEffect(() => mountPointsOf(id)),
        Stream.takeUntil(isDone),
        Stream.runDrain,
        Effect.timeout(SIGNAL_DEADLINE),
        Effect.ignore
      )

    return {
      state,
      subscribe: Effect.zipWith(notifier.subscribe, MountTable.subscribe, (own, table) => Stream.merge(own, table)),
      mount: Effect.fnUntraced(function* (volume, options) {
        const [path] = yield* call(U.Filesystem, "Mount", volume.id, volume.device, options)
        yield* announced(volume.id, (paths) => paths.length > 0)
        return mountOf(volume, File.fromPath(path as string))
      }),
      unmount: Effect.fnUntraced(function* (mount, options) {
        const { volumeId } = mount
        if (volumeId === undefined) return yield* mountTable.unmount(mount, options)
        // The call names a device, and takes away one of its mounts, which need not be this one.
        for (let left = (yield* mountPointsOf(volumeId)).length; left > 0; left--) {
          if (!(yield* mountPointsOf(volumeId)).includes(mount.id)) return
          yield* call(U.Filesystem, "Unmount", volumeId, mount.root.toString(), options)
          yield* announced(volumeId, (paths) => paths.length < left)
        }
      }),
      eject: (drive, options) => Effect.asVoid(call(U.Drive, "Eject", drive.id, drive.name, options))
    }
  }
)
