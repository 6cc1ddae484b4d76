/** The descriptors that a service manager passed to this process, as sd_listen_fds(3) describes. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"

const FIRST_DESCRIPTOR = 3

/** A number that was handed out may have been closed, and reused for something else. */
const taken = new Set<number>()

/** Hands out up to `most` descriptors, each only once in the life of the process. */
export const takeInherited = (
  name: string | undefined,
  most = Infinity
): Effect.Effect<ReadonlyArray<number>, IOError.IOError> =>
  Effect.suspend(() => {
    const { LISTEN_PID, LISTEN_FDS = "", LISTEN_FDNAMES = "" } = process.env
    const target = name === undefined ? "the inherited sockets" : `the inherited socket "${name}"`
    const fail = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation: "take", target, description })
    if (LISTEN_PID !== String(process.pid)) return fail("NotFound", "LISTEN_PID does not name this process")
    if (!/^\d{1,5}$/.test(LISTEN_FDS)) return fail("InvalidData", `LISTEN_FDS is "${LISTEN_FDS}", which is not a count`)
    const given = LISTEN_FDNAMES.split(":")
    const names = Array.from({ length: Number(LISTEN_FDS) }, (_, index) => given[index] || "unknown")
    const passed = names.flatMap((each, index) =>
      name === undefined || each === name ? [FIRST_DESCRIPTOR + index] : []
    )
    if (passed.length === 0) return fail("NotFound", `those that were passed are: ${names.join(", ") || "none"}`)
    const free = passed.filter((fd) => !taken.has(fd)).slice(0, most)
    if (free.length === 0) return fail("Busy", "each can be taken only once")
    for (const fd of free) taken.add(fd)
    return Effect.succeed(free)
  })
