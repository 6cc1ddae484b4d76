/** The descriptors that a manager keeps for a service, which come back among the inherited ones. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { taken } from "../server/activation.ts"

export const checkName = (name: string): Effect.Effect<void, IOError.IOError> =>
  /^[ -9;-~]{1,255}$/.test(name)
    ? Effect.void
    : IOError.make("InvalidArgument", {
        operation: "name descriptors",
        target: JSON.stringify(name),
        description: 'a name is 1 to 255 printable ASCII characters other than ":"'
      })

/** These variables are of the process itself, as its descriptors are. */
export const takeStored = (
  name: string
): Effect.Effect<ReadonlyArray<FileDescriptor.FileDescriptor>, never, Scope.Scope> =>
  Effect.suspend(() => {
    const { LISTEN_PID, LISTEN_FDS, LISTEN_FDNAMES = "" } = process.env
    const names = LISTEN_PID === String(process.pid) ? LISTEN_FDNAMES.split(":").slice(0, Number(LISTEN_FDS)) : []
    const free = names.flatMap((each, index) => (each === name && !taken.has(3 + index) ? [3 + index] : []))
    // Whatever they are, no listener is to have them.
    for (const fd of free) taken.set(fd, "stream")
    return Effect.forEach(free, FileDescriptor.adopt)
  }).pipe(Effect.uninterruptible)
