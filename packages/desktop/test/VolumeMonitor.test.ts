// peers: dbus-daemon python3-gi udisks2-doc util-linux mount
import { ExtensionPoint } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { DBusConnection, DBusIntrospection, type DBusInterface } from "@effect-gio/dbus"
import { Icon, VolumeMonitor } from "@effect-gio/desktop"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, type Scope, Stream, SubscriptionRef } from "effect"
import { startService } from "../../../test/support/dbusService.ts"
import { eventually, PYTHON, run, start } from "../../../test/support/process.ts"
import { readFstab } from "../src/internal/volumes/mountTable.ts"
import { Block, Drive, Filesystem, UDISKS } from "../src/internal/volumes/udisksInterfaces.ts"
import { failureOf, makeWorld, savedForms, tap } from "./support/world.ts"

const SCRIPT = `${import.meta.dirname}/support/udisks.py`

const standIn = Effect.gen(function* () {
  const peer = yield* startService(UDISKS.name, PYTHON, [SCRIPT])
  const world = yield* makeWorld(() => ({ DBUS_SYSTEM_BUS_ADDRESS: peer.address }))
  return {
    ...peer,
    world,
    tell: (statement: string) => peer.child.stdin.write(`${statement}\n`),
    provide: <A, E, R>(effect: Effect.Effect<A, E, R>) =>
      effect.pipe(Effect.scoped, Effect.provide(VolumeMonitor.layer), world.provide)
  }
})

const icon = Icon.themed("drive-removable-media")
const stick = { name: "Acme Stick", icon, isRemovable: true, hasMedia: true, canEject: true }
const photos = {
  name: "PHOTOS",
  icon,
  device: "/dev/stick1",
  type: "vfat",
  label: "PHOTOS",
  uuid: "12AB-34CD",
  shouldAutomount: true
}

type Provide = <A, E>(
  effect: Effect.Effect<A, E, VolumeMonitor.VolumeMonitor | Scope.Scope>
) => Effect.Effect<A, unknown>

const backends: Record<"udisks2" | "memory", Effect.Effect<Provide, unknown, Scope.Scope>> = {
  udisks2: Effect.map(standIn, ({ provide }) => provide),
  memory: Effect.map(
    SubscriptionRef.make<VolumeMonitor.State>({
      drives: [{ ...stick, id: "d" }],
      volumes: [{ ...photos, id: "v", driveId: "d" }],
      mounts: []
    }),
    (ref) =>
      <A, E, R>(effect: Effect.Effect<A, E, R>) =>
        effect.pipe(Effect.scoped, Effect.provide(VolumeMonitor.layerRef(ref)))
  )
}

const itemOf = (event: VolumeMonitor.Event) =>
  "drive" in event ? event.drive : "volume" in event ? event.volume : event.mount

/** Gives an effect that takes some events. Mounts that this machine happens to have are left out. */
const follow = Effect.gen(function* () {
  const events = yield* VolumeMonitor.subscribe({ existing: true })
  const next = yield* tap(Stream.filter(events, (event) => !("mount" in event) || event.mount.volumeId !== undefined))
  return (count: number) =>
    Effect.replicateEffect(
      Effect.map(next, (event) => `${event._tag} ${itemOf(event).name}`),
      count
    )
})

const volumeNamed = (name: string) =>
  Effect.map(VolumeMonitor.list, ({ volumes }) => volumes.find((each) => each.name === name)!)

describe.each(["udisks2", "memory"] as const)("%s", (name) => {
  it.live("mounts, unmounts and ejects, and tells of each", () =>
    Effect.gen(function* () {
      const provide = yield* backends[name]
      yield* Effect.gen(function* () {
        const take = yield* follow
        expect(yield* take(2)).toEqual(["DriveAdded Acme Stick", "VolumeAdded PHOTOS"])
        const { drives, volumes } = yield* VolumeMonitor.list
        const [drive, volume] = [drives[0]!, volumes[0]!]
        expect([drive, volume]).toMatchObject([stick, { ...photos, driveId: drive.id }])

        const mount = yield* VolumeMonitor.mount(volume)
        expect((yield* VolumeMonitor.list).mounts).toContainEqual(mount)
        expect([yield* VolumeMonitor.mount(volume), yield* take(1)]).toEqual([mount, ["MountAdded PHOTOS"]])
        yield* VolumeMonitor.unmount(mount)
        expect(yield* failureOf(VolumeMonitor.unmount(mount))).toMatch(/^NotFound/)
        expect(yield* take(1)).toEqual(["MountRemoved PHOTOS"])

        yield* VolumeMonitor.mount(volume)
        yield* take(1)
        yield* VolumeMonitor.eject(drive)
        expect(yield* take(3)).toEqual(["MountRemoved PHOTOS", "VolumeRemoved PHOTOS", "DriveChanged Acme Stick"])
        expect(yield* failureOf(VolumeMonitor.mount(volume))).toMatch(/^NotFound/)
        expect(yield* failureOf(Stream.runDrain(yield* Effect.scoped(VolumeMonitor.subscribe())))).toMatch(/^Closed/)
      }).pipe(provide)
    })
  )
})

it.live("what is used of UDisks2 is as its reference manual has it", () =>
  Effect.gen(function* () {
    const { address } = yield* standIn
    const theirs = yield* Effect.forEach(["drives/Stick", "block_devices/stick1"], (path) =>
      DBusIntrospection.introspect({ name: UDISKS.name, path: `${UDISKS.path}/${path}` })
    ).pipe(Effect.provide(DBusConnection.layerAddress(address)))
    const published: Array<DBusInterface.DBusInterface> = theirs.flatMap(({ interfaces }) => interfaces)
    for (const ours of [Drive, Block, Filesystem])
      expect(published.find(({ name }) => name === ours.name)).toMatchObject(ours)
  })
)

it.live("UDisks2: hints hide volumes, refusals are typed, and a restart is followed", () =>
  Effect.gen(function* () {
    const service = yield* standIn
    yield* Effect.gen(function* () {
      const take = yield* follow
      yield* take(2)
      service.tell('drive("Disk"); volume("root", "Disk", "/", HintSystem=True); volume("efi", HintIgnore=True)')
      service.tell('volume("busy", "Stick", "/mnt/busy"); volume("guarded", HintName="Vault")')
      expect((yield* take(4)).toSorted()).toEqual([
        "DriveAdded Disk",
        "MountAdded busy",
        "VolumeAdded Vault",
        "VolumeAdded busy"
      ])
      service.tell('add(ROOT + "/block_devices/luks", Block={"Drive": ROOT + "/drives/Disk"})')
      service.tell('volume("clear", CryptoBackingDevice=ROOT + "/block_devices/luks")')
      expect(yield* take(1)).toEqual(["VolumeAdded clear"])
      const { drives, mounts } = yield* VolumeMonitor.list
      expect((yield* volumeNamed("clear")).driveId).toBe(drives[1]!.id)

      expect(yield* failureOf(VolumeMonitor.eject(drives[1]!))).toMatch(/^NotSupported/)
      expect(yield* failureOf(VolumeMonitor.eject(drives[0]!))).toBe(
        "Busy: Could not unmount /mnt/busy: target is busy"
      )
      yield* VolumeMonitor.unmount(mounts[0]!, { force: true })
      const vault = yield* volumeNamed("Vault")
      expect(yield* failureOf(VolumeMonitor.mount(vault, { interactive: false }))).toMatch(/^PermissionDenied/)
      const asking = yield* Effect.forkChild(VolumeMonitor.mount(vault))
      yield* service.waitFor(/Mount guarded\n/)
      yield* Fiber.interrupt(asking)

      expect((yield* service.kill()).stdout).not.toMatch(/Eject/)
      expect((yield* take(7)).filter((line) => line.includes("Removed"))).toHaveLength(7)
      yield* start(PYTHON, [SCRIPT], { env: service.env })
      expect(yield* take(2)).toEqual(["DriveAdded Acme Stick", "VolumeAdded PHOTOS"])
    }).pipe(service.provide)
  })
)

it.live("UDisks2: a volume has its preferred device, and of several mounts the one that is asked for goes", () =>
  Effect.gen(function* () {
    const service = yield* standIn
    yield* Effect.gen(function* () {
      const take = yield* follow
      yield* take(2)
      const block = '{"Device": b"/dev/dm-0\\0", "PreferredDevice": b"/dev/mapper/data\\0"}'
      const points = '{"MountPoints": [b"/a\\0", b"/b\\0", b"/c\\0"]}'
      service.tell(`add(ROOT + "/block_devices/dm", Block=${block}, Filesystem=${points})`)
      expect(yield* take(4)).toEqual(["VolumeAdded data", ...Array(3).fill("MountAdded data")])
      const { id, device } = yield* volumeNamed("data")
      const own = Effect.map(VolumeMonitor.list, ({ mounts }) => mounts.filter(({ volumeId }) => volumeId === id))
      yield* VolumeMonitor.unmount((yield* own)[1]!)
      expect([device, (yield* own).map(({ root }) => root.path)]).toEqual(["/dev/mapper/data", ["/c"]])
    }).pipe(service.provide)
  })
)

it.live("UDisks2: a lost bus is a failure, and not a machine without drives", () =>
  Effect.gen(function* () {
    const bus = yield* DBusConnection.connect((yield* standIn).address)
    yield* Effect.gen(function* () {
      const events = yield* VolumeMonitor.subscribe()
      yield* bus.close
      expect(yield* failureOf(VolumeMonitor.list)).toMatch(/^Closed/)
      expect(yield* failureOf(Stream.runCollect(events))).toMatch(/^Closed/)
    }).pipe(
      Effect.provide(Layer.provide(VolumeMonitor.layerUDisks2, Layer.succeed(DBusConnection.DBusConnection, bus))),
      (yield* makeWorld()).provide
    )
  })
)

it.live("UDisks2: interruption leaks nothing", () =>
  Effect.gen(function* () {
    const { provide } = yield* standIn
    const cycle = Effect.gen(function* () {
      yield* Stream.runHead(yield* VolumeMonitor.subscribe({ existing: true }))
      // A run that was interrupted can leave a signal on its way.
      yield* eventually(
        Effect.isSuccess(
          Effect.flatMap(Effect.flatMap(volumeNamed("PHOTOS"), VolumeMonitor.mount), VolumeMonitor.unmount)
        )
      )
    })
    expect((yield* interruptionSweep(provide(cycle), { grace: "10 seconds" })).steps).toBeGreaterThan(10)
  })
)

it.live("UDisks2: an interrupted ejection leaks nothing", () =>
  Effect.gen(function* () {
    const { provide } = yield* standIn
    const ejecting = Effect.flatMap(VolumeMonitor.list, ({ drives }) => VolumeMonitor.eject(drives[0]!))
    expect((yield* provide(interruptionSweep(ejecting))).steps).toBeGreaterThan(1)
  })
)

it("the lines of fstab that users may mount are those that mount(8) allows, however the file was saved", () => {
  const text = String.raw`LABEL=a\040b /media/caf\303\251 auto user
/dev/a /media/group ext4 noauto,group 0 0
/dev/b /media/not ext4 user,nouser
/dev/c /media/a\000 ext4 user
`
  for (const form of [text, ...savedForms(text).filter((each) => !each.toString().includes(" = "))]) {
    expect(readFstab(Buffer.from(form)).map(({ id, label }) => [id, label])).toEqual([
      ["/media/café", "a b"],
      ["/media/group", undefined]
    ])
  }
})

it.live("without UDisks2 the mount table is chosen", () =>
  Effect.map(ExtensionPoint.best(VolumeMonitor.extensionPoint), ({ name }) => expect(name).toBe("unix"))
)

it.live("the mount table shows what GIO shows, and mounts and unmounts", () =>
  Effect.map(run("unshare", ["-Urm", process.execPath, `${import.meta.dirname}/support/inNamespace.ts`]), (output) =>
    expect(output).toBe("passed")
  )
)
