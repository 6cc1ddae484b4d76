/** The descriptors that a service manager passed to this process, as sd_listen_fds(3) describes. */
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import { kindOf, type SocketKind } from "./socketKind.ts"

const FIRST_DESCRIPTOR = 3

/** A number that was handed out may have been closed, and reused for something else. */
export const taken = new Map<number, SocketKind>()

/**
 * Hands out every stream socket or the next datagram socket, each only once in the life of the process. Descriptors of
 * other kinds, such as a FIFO of the same unit, are left alone.
 */
export const takeInherited = (
  kind: SocketKind,
  name: string | undefined
): Effect.Effect<ReadonlyArray<number>, IOError.IOError> =>
  Effect.flatMap(Native.optional, (native) => {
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
    const wanted = passed.filter((fd) => (taken.get(fd) ?? kindOf(fd, native)) === kind)
    if (wanted.length === 0) return fail("NotFound", `none that was passed is a ${kind} socket`)
    const free = wanted.filter((fd) => !taken.has(fd)).slice(0, kind === "stream" ? undefined : 1)
    if (free.length === 0) return fail("Busy", "each can be taken only once")
    for (const fd of free) taken.set(fd, kind)
    return Effect.succeed(free)
  })
