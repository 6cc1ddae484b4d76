/** The file systems that are mounted, as this process sees them. Linux only; it does not go through `Vfs`. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { realpath } from "node:fs/promises"
import { failure, type File, fromPath, isNative } from "./internal/location.ts"
import * as MountInfo from "./internal/mountInfo.ts"
import { forNode } from "./internal/names.ts"

export interface Mount {
  /** Unique while it is mounted. */
  readonly id: number
  readonly parentId: number
  readonly mountPoint: File
  /** The folder of the file system that is shown there: `/`, except for a bind mount or a subvolume. */
  readonly root: string
  /** A device such as `/dev/sda1`, or whatever else was mounted. */
  readonly source: string
  /** Such as `ext4`. */
  readonly type: string
  readonly options: ReadonlyArray<string>
  readonly isReadOnly: boolean
}

export interface Event {
  /** `Changed` means mounted again with other options. A mount that moves is `Removed` and `Added`. */
  readonly _tag: "Added" | "Removed" | "Changed"
  readonly mount: Mount
}

/** Every mount, the system's own and hidden ones included, in the kernel's order. */
export const list: Effect.Effect<ReadonlyArray<Mount>, IOError.IOError> = MountInfo.read

/** The mount that holds a file, which must exist. Symbolic links are followed. */
export const containing: (file: File) => Effect.Effect<Mount, IOError.IOError> = Effect.fnUntraced(function* (file) {
  const operation = "find the mount of"
  if (!isNative(file)) return yield* failure("NotSupported", operation, file, "it is not a path of this machine")
  const real = yield* Effect.tryPromise({
    try: () => realpath(forNode(file.path), "buffer"),
    catch: (cause) => IOError.fromCause(cause, operation, file.toString())
  })
  return (
    MountInfo.holderOf(yield* list, fromPath(real)) ??
    (yield* failure("NotFound", operation, file, "its mount is outside this process's root folder"))
  )
})

const difference = (before: ReadonlyArray<Mount>, after: ReadonlyArray<Mount>): Array<Event> => {
  // The kernel reuses ids.
  const byKey = (mounts: ReadonlyArray<Mount>): Map<string, Mount> =>
    new Map(mounts.map((each) => [[each.id, each.mountPoint.path, each.root, each.source, each.type].join("\0"), each]))
  const [old, now] = [byKey(before), byKey(after)]
  const events: Array<Event> = []
  for (const [key, mount] of old) if (!now.has(key)) events.push({ _tag: "Removed", mount })
  for (const [key, mount] of now) {
    const options = old.get(key)?.options.join()
    if (options !== mount.options.join()) events.push({ _tag: options === undefined ? "Added" : "Changed", mount })
  }
  return events
}

/**
 * The changes from the moment this returns, for one consumer. Each pull compares the table with the one before, so
 * nothing piles up, and a mount that comes and goes in between is not seen. Without koffi it looks once a second.
 * When the scope ends the stream fails with `Closed`.
 */
export const subscribe: Effect.Effect<Stream.Stream<Event, IOError.IOError>, IOError.IOError, Scope.Scope> = Effect.gen(
  function* () {
    const wait = yield* MountInfo.watch
    const ended = Latch.makeUnsafe()
    yield* Effect.addFinalizer(() => ended.open)
    const closed = Effect.flatMap(ended.await, () =>
      IOError.make("Closed", { operation: "watch", target: "the mount table", description: "its scope has ended" })
    )
    let known = yield* list
    const next = Effect.gen(function* () {
      while (true) {
        const now = yield* list
        const found = difference(known, now)
        known = now
        if (found.length > 0) return found
        yield* wait
      }
    })
    return Stream.fromIterableEffectRepeat(Effect.raceFirst(closed, next))
  }
).pipe(Task.releaseOnError)
