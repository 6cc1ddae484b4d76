/** Mounts from the kernel's table, and volumes from the lines of `/etc/fstab` that users may mount. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as File from "@effect-gio/fs/File"
import * as MountTable from "@effect-gio/fs/MountTable"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { execFile } from "node:child_process"
import { access, constants } from "node:fs/promises"
import { dirname } from "node:path"
import { linesOf, load, watchFiles } from "../files.ts"
import { themed } from "../icons/icon.ts"
import { type Mount, mountOf, type State, type Volume, type VolumeMonitor } from "./service.ts"

const FSTAB = "/etc/fstab"

/** Those that hold nothing of a person's. */
const virtualTypes =
  /^(autofs4?|cgroup2?|(config|debug|devtmp|ecrypt|hugetlb|security|selinux|sys|tmp)fs|devpts|fusectl|mqueue|overlay|proc|pstore)$/

const iconOf = (type: string): Volume["icon"] =>
  themed(
    /^(nfs4?|cifs|smb3|fuse\.sshfs)$/.test(type)
      ? "folder-remote"
      : /iso9660|udf/.test(type)
        ? "media-optical"
        : "drive-harddisk"
  )

/** As in GIO: below the home folder, or below `/media` or `/run/media` unless it is another user's, and not hidden. */
export const isForPeople: (path: string) => Effect.Effect<boolean> = Effect.fnUntraced(function* (path) {
  if (path.includes("/.")) return false
  if (!/^(\/run)?\/media\/./.test(path))
    return path.startsWith(`${yield* Effect.orElseSucceed(Environment.home, () => "/")}/`)
  // The mount itself is not touched, since one of the network can hang.
  return yield* Effect.isSuccess(Effect.tryPromise(() => access(dirname(path), constants.R_OK | constants.X_OK)))
})

/** An escape is a byte, so a character outside ASCII takes several. */
const unescape = (field: string): string =>
  field.replaceAll(/(?:\\[0-3][0-7]{2})+/g, (run) =>
    Buffer.from(
      run
        .slice(1)
        .split("\\")
        .map((octal) => Number.parseInt(octal, 8))
    ).toString()
  )

export const readFstab = (bytes: Uint8Array): Array<Volume> =>
  linesOf(bytes).flatMap((line) => {
    const [device = "", point = "", type = "auto", listed = ""] = line.split(/[ \t]+/).map(unescape)
    const options = listed.split(",")
    // A later option overrides an earlier one.
    const isForUsers = ["user", "users", "owner", "group"].some(
      (option) => options.lastIndexOf(option) > options.lastIndexOf(`no${option}`)
    )
    const isLeftOut = options.some((option) => /^(bind|loop|x-gvfs-hide)$/.test(option))
    if (!point.startsWith("/") || point.includes("\0") || !isForUsers || isLeftOut) return []
    const tagged = (tag: string): string | undefined => new RegExp(`^${tag}="?([^"]+)`).exec(device)?.[1]
    const root = File.fromPath(point)
    return {
      id: File.path(root),
      name: File.displayName(root),
      icon: iconOf(type),
      driveId: undefined,
      device,
      type: type === "auto" ? undefined : type,
      label: tagged("LABEL"),
      uuid: tagged("UUID"),
      shouldAutomount: false
    }
  })

export const visibleMounts: (volumes: ReadonlyArray<Volume>) => Effect.Effect<Array<Mount>, IOError.IOError> =
  Effect.fnUntraced(function* (volumes) {
    const mounts = new Map<string, Mount>()
    for (const { mountPoint: root, type, source } of yield* MountTable.list) {
      const volume = type === "autofs" ? undefined : volumes.find(({ id }) => id === root.path)
      if (volume !== undefined) mounts.set(root.path, mountOf(volume, root))
      else if (!virtualTypes.test(type) && source !== "none" && (yield* isForPeople(root.path))) {
        mounts.set(root.path, {
          id: root.path,
          name: File.displayName(root),
          icon: iconOf(type),
          volumeId: undefined,
          root
        })
      }
    }
    return [...mounts.values()]
  })

const state: Effect.Effect<State, IOError.IOError> = Effect.gen(function* () {
  const listed = readFstab((yield* load(FSTAB))?.bytes ?? new Uint8Array())
  const volumes = listed.filter((volume, index) => listed.findIndex(({ id }) => id === volume.id) === index)
  return { drives: [], volumes, mounts: yield* visibleMounts(volumes) }
})

const complaints: ReadonlyArray<readonly [RegExp, IOError.ReasonTag]> = [
  [/: target is busy/, "Busy"],
  [/: (must be superuser|only root|permission denied|operation (not )?permitted)/i, "PermissionDenied"],
  [/does not exist|: can't find|: not mounted/, "NotFound"]
]

/** Only these programs may act for a user who is not root. Interruption ends the program. */
const run = (
  command: string,
  flags: ReadonlyArray<string>,
  operation: string,
  path: string
): Effect.Effect<void, IOError.IOError> =>
  Effect.callback((resume, signal) => {
    execFile(command, [...flags, path], { signal, env: { ...process.env, LC_ALL: "C" } }, (cause, _, stderr) => {
      if (cause === null) return resume(Effect.void)
      if (stderr === "") return resume(IOError.fromCause(cause, `run ${command} for`, path))
      const reason = complaints.find(([pattern]) => pattern.test(stderr))?.[1] ?? "Failed"
      resume(IOError.make(reason, { operation, target: path, description: stderr.split("\n")[0]!, cause }))
    }).stdin?.end()
  })

export const mountTable: VolumeMonitor = {
  state,
  subscribe: Effect.zipWith(MountTable.subscribe, watchFiles([FSTAB]), (mounts, fstab) => Stream.merge(mounts, fstab)),
  mount: (volume) =>
    Effect.as(run("mount", ["--target"], "mount", volume.id), mountOf(volume, File.fromPath(volume.id))),
  unmount: ({ root }, { force }) => run("umount", force ? ["--lazy"] : [], "unmount", root.path),
  eject: ({ name }) =>
    IOError.make("NotSupported", { operation: "eject", target: name, description: "that takes UDisks2" })
}
