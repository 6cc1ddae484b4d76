/** The file of a Unix socket: taking over a stale one, its mode, and removing it. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import { chmodSync, lstatSync, unlinkSync } from "node:fs"
import { resolve } from "node:path"
import { format, invalid } from "../address.ts"
import { AF_UNIX, type Libc } from "../native/libc.ts"
import { encodeAddress } from "../native/sockaddr.ts"
import { dial } from "../socket.ts"

const isAbstract = ({ path }: NetAddress.UnixPathAddress): boolean => path.startsWith("\0")

/** Tells one socket file from a later one of the same name. Anything else has no identity. */
const identify = (path: string): string | undefined => {
  try {
    const stats = lstatSync(path, { bigint: true })
    return stats.isSocket() ? `${stats.dev} ${stats.ino} ${stats.mtimeNs}` : undefined
  } catch {
    return undefined
  }
}

/** Returns a function that removes the socket file that is there now, unless it has been replaced by then. */
export const remover = (address: NetAddress.UnixPathAddress): (() => void) => {
  const path = resolve(address.path)
  const identity = isAbstract(address) ? undefined : identify(path)
  return () => {
    try {
      if (identity !== undefined && identify(path) === identity) unlinkSync(path)
    } catch {
      // A file that stays is reported by whoever next binds to it.
    }
  }
}

/** Removes a socket file that refuses connections, as one does whose process has died. */
export const removeIfStale = (address: NetAddress.UnixPathAddress): Effect.Effect<void> =>
  Effect.suspend(() => {
    if (isAbstract(address) || identify(address.path) === undefined) return Effect.void
    const remove = remover(address)
    return Effect.scoped(dial(address)).pipe(
      Effect.catchReason("IOError", "ConnectionRefused", () => Effect.sync(remove)),
      Effect.ignore
    )
  })

export const checkMode = (
  address: NetAddress.UnixPathAddress,
  mode: number | undefined,
  operation: string
): Effect.Effect<void, IOError.IOError> => {
  if (mode === undefined) return Effect.void
  if (isAbstract(address)) return invalid(operation, format(address), "an abstract name has no mode")
  if (Number.isInteger(mode) && mode >= 0 && mode <= 0o777) return Effect.void
  return invalid(operation, format(address), `the mode must be from 0 to 0o777, not ${mode}`)
}

export const applyMode = (
  { path }: NetAddress.UnixPathAddress,
  mode: number | undefined
): Effect.Effect<void, IOError.IOError> =>
  mode === undefined
    ? Effect.void
    : Effect.try({
        try: () => chmodSync(path, mode),
        catch: (cause) => IOError.fromCause(cause, "set the mode of", path)
      })

/** A socket that has had `call` (`bind` or `connect`) made on it, and that the caller must close. */
export const openUnixSocket = (
  libc: Libc,
  type: number,
  call: "bind" | "connect",
  address: NetAddress.UnixPathAddress,
  operation: string
): Effect.Effect<number, IOError.IOError> =>
  Effect.suspend(() => {
    const fd = libc.socket(AF_UNIX, type)
    const name = encodeAddress(address)
    if (fd >= 0 && libc[call](fd, name, name.length) === 0) return Effect.succeed(fd)
    const error = libc.error(operation, format(address))
    if (fd >= 0) libc.close(fd)
    return error
  })
