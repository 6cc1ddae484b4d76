/** The file of a Unix socket: its identity, its mode, and removing it. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import { chmodSync, lstatSync, unlinkSync } from "node:fs"
import { resolve } from "node:path"
import { format, invalid } from "../address.ts"

const isAbstract = ({ path }: NetAddress.UnixPathAddress): boolean => path.startsWith("\0")

/** Tells one socket file from a later one of the same name. Anything else has no identity. */
export const identify = (path: string): string | undefined => {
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

export const hasSocketFile = (address: NetAddress.UnixPathAddress): boolean =>
  !isAbstract(address) && identify(address.path) !== undefined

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
): IOError.IOError | undefined => {
  try {
    if (mode !== undefined) chmodSync(path, mode)
    return undefined
  } catch (cause) {
    return IOError.fromCause(cause, "set the mode of", path)
  }
}
