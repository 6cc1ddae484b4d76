/** What kind of socket a descriptor is, which Node does not say. */
import type { Native } from "@effect-gio/core/Native"
import { libc, loadLibc, SO, SOCK_DGRAM, SOCK_STREAM, SOL_SOCKET } from "../native/libc.ts"
import { typeByTables } from "../portable/kernelTables.ts"

export type SocketKind = "stream" | "datagram"

const kinds: Readonly<Record<number, SocketKind>> = { [SOCK_STREAM]: "stream", [SOCK_DGRAM]: "datagram" }

/** Nothing for what is closed, is no socket, or is one of another kind. */
export const kindOf = (fd: number, native: Native | undefined): SocketKind | undefined => {
  if (native !== undefined) {
    loadLibc(native)
    return kinds[libc.intOption(fd, SOL_SOCKET, SO.TYPE)]
  }
  try {
    return kinds[typeByTables(fd)]
  } catch {
    return undefined
  }
}
