/** Runs inside `unshare -Urm`, where it may mount things, and checks the mount table's backend against GIO. */
import { interruptionSweep } from "@effect-gio/core/testing"
import { VolumeMonitor } from "@effect-gio/desktop"
import { Effect } from "effect"
import { deepStrictEqual as same, match } from "node:assert"
import { closeSync, openSync } from "node:fs"
import { askGio, failureOf, makeWorld, tap } from "./world.ts"

const scenario = Effect.gen(function* () {
  const world = yield* makeWorld(() => ({ GIO_USE_VOLUME_MONITOR: "unix" }))
  const { home, env, run, write } = world
  const mountOn = (type: string, path: string) =>
    Effect.acquireRelease(run("mount", "--mkdir", "-t", type, "disk", path), () => run("umount", "-l", path))
  write("my disk/.keep", "")
  const lines = ["# mine", `disk ${home}/my\\040disk ramfs user,noauto 0 0`, `disk ${home}/theirs ramfs noauto`]
  yield* run("mount", "--bind", write("fstab", `${lines.join("\n")}\n`), "/etc/fstab")
  // The mount program keeps records there.
  yield* run("mount", "-t", "tmpfs", "none", "/run")

  yield* Effect.gen(function* () {
    const events = yield* tap(yield* VolumeMonitor.subscribe())
    const next = Effect.map(events, (event) => [event._tag, "mount" in event && event.mount.name])
    const [volume] = (yield* VolumeMonitor.list).volumes
    const mount = yield* VolumeMonitor.mount(volume!)
    same([mount.root.path, yield* next], [`${home}/my disk`, ["MountAdded", "my disk"]])
    same(yield* VolumeMonitor.mount(volume!), mount)
    yield* mountOn("tmpfs", `${home}/virtual`)
    yield* mountOn("ramfs", `${home}/.hidden`)
    yield* mountOn("ramfs", `${home}/other`)
    same(yield* next, ["MountAdded", "other"])

    const { volumes, mounts } = yield* VolumeMonitor.list
    const theirs = yield* askGio(
      "[[[v.get_name() for v in m.get_volumes()], sorted([x.get_name(), x.get_volume() is not None] for x in m.get_mounts() if x.get_root().get_path().startswith(input))] for m in [Gio.VolumeMonitor.get()]][0]",
      home,
      env
    )
    const own = mounts.filter(({ root }) => root.path.startsWith(home))
    same([volumes.map(({ name }) => name), own.map(({ name, volumeId }) => [name, volumeId !== undefined])], theirs)

    const open = openSync(`${home}/my disk/file`, "w")
    match(yield* failureOf(VolumeMonitor.unmount(mount)), /^Busy: Could not unmount .*my disk/)
    yield* VolumeMonitor.unmount(mount, { force: true })
    closeSync(open)
    same(yield* next, ["MountRemoved", "my disk"])
    match(yield* failureOf(VolumeMonitor.unmount(mount)), /^NotFound/)

    const cycle = Effect.andThen(
      VolumeMonitor.subscribe(),
      Effect.flatMap(VolumeMonitor.mount(volume!), VolumeMonitor.unmount)
    )
    yield* interruptionSweep(Effect.provide(cycle, VolumeMonitor.layerMountTable), { grace: "10 seconds" })
  }).pipe(Effect.scoped, Effect.provide(VolumeMonitor.layer), world.provide)
})

await Effect.runPromise(Effect.scoped(scenario))
console.log("passed")
