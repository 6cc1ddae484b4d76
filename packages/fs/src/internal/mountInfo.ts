/** The kernel's table of this process's mounts: its format, and how to wait for it to change. */
import { calls, Descriptor, O_CLOEXEC, READABLE } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { readFile } from "node:fs/promises"
import type { Mount } from "../MountTable.ts"
import { at, type File, pathBelow, root } from "./location.ts"
import { fromBytes } from "./names.ts"

const TABLE = "/proc/self/mountinfo"

const unescape = (field: string): string =>
  fromBytes(
    Buffer.from(
      field.replaceAll(/\\([0-3][0-7]{2})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8))),
      "latin1"
    )
  )

/** The format is that of proc(5), given as Latin-1. */
export const parse = (text: string): Array<Mount> =>
  text.split("\n").flatMap((line) => {
    const fields = line.split(" ")
    const separator = fields.indexOf("-", 6)
    if (separator < 0) return []
    const [id, parentId, , subtree = "", path = "", own = ""] = fields
    const [type = "", source = "", shared = ""] = fields.slice(separator + 1)
    // An SELinux context that has a comma is in quotes.
    const all = Array.from(`${own},${shared}`.matchAll(/[^,="]*="[^"]*"|[^,]+/g), ([option]) => unescape(option))
    const isReadOnly = all.includes("ro")
    return {
      id: Number(id),
      parentId: Number(parentId),
      mountPoint: at(root, unescape(path)),
      root: unescape(subtree),
      source: unescape(source),
      type: unescape(type),
      options: [...new Set(all.map((option) => (option === "rw" && isReadOnly ? "ro" : option)))],
      isReadOnly
    }
  })

export const read: Effect.Effect<ReadonlyArray<Mount>, IOError.IOError> = Effect.tryPromise({
  try: async () => parse(await readFile(TABLE, "latin1")),
  catch: (cause) => IOError.fromCause(cause, "read the mount table in", TABLE)
})

/** Follows the tree of mounts down as the kernel does, so that one hidden under another is never the answer. */
export const holderOf = (mounts: ReadonlyArray<Mount>, real: File): Mount | undefined => {
  const ids = new Set(mounts.map(({ id }) => id))
  const above = mounts
    .filter(({ mountPoint }) => mountPoint.path === real.path || pathBelow(mountPoint, real) !== undefined)
    .sort((a, b) => a.mountPoint.path.length - b.mountPoint.path.length)
  let holder: Mount | undefined
  let next = above.find(({ id, parentId }) => id === parentId || !ids.has(parentId))
  while (next !== undefined) {
    const { id } = (holder = next)
    next = above.find((mount) => mount.parentId === id && mount.id !== id)
  }
  return holder
}

/** Gives an effect that returns once the table may have changed since it last did. */
export const watch: Effect.Effect<Effect.Effect<void>, IOError.IOError, Scope.Scope> = Effect.gen(function* () {
  const native = yield* Native.optional
  if (native === undefined) return Effect.sleep("1 second")
  const changed = Latch.makeUnsafe()
  // Asking the table whether it has changed clears the answer, and the event loop asks before the reactor does. But each
  // change is also an edge of its being readable.
  yield* Effect.acquireRelease(
    Effect.suspend(() => {
      const fd = calls.open(TABLE, O_CLOEXEC)
      if (fd < 0) return Effect.fail(native.error("watch", TABLE))
      const table = new Descriptor(fd, { wakesOnEdges: true })
      const waiter = {
        onReady(): void {
          if (table.fd >= 0) table.wait(READABLE, waiter)
          changed.openUnsafe()
        }
      }
      table.wait(READABLE, waiter)
      return Effect.succeed(table)
    }),
    (table) => Effect.sync(() => table.close())
  )
  return Effect.asVoid(Effect.andThen(changed.await, changed.close))
})
