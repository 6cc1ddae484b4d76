/** What kind of socket a descriptor is, which Node does not say. */
import type { Native } from "@effect-gio/core/Native"
import { fstatSync, readFileSync } from "node:fs"
import { libcOf, SOCK_DGRAM, SOCK_STREAM, SOL_SOCKET } from "../native/libc.ts"

export type SocketKind = "stream" | "datagram"

const SO_TYPE = 3

const kinds: Readonly<Record<number, SocketKind>> = { [SOCK_STREAM]: "stream", [SOCK_DGRAM]: "datagram" }

/** The socket's row in one of the kernel's tables, whose inode is in `column`: see proc(5). */
const rowIn = (table: string, column: number, inode: number): ReadonlyArray<string> | undefined => {
  try {
    const lines = readFileSync(`/proc/net/${table}`, "latin1").split("\n")
    return lines.map((line) => line.trim().split(/ +/)).find((row) => row[column] === String(inode))
  } catch {
    return undefined
  }
}

/** The tables show only this network namespace, so a socket that is in none of them counts as a stream. */
const typeByTables = (fd: number): number => {
  const stats = fstatSync(fd)
  if (!stats.isSocket()) return 0
  if ((rowIn("udp", 9, stats.ino) ?? rowIn("udp6", 9, stats.ino)) !== undefined) return SOCK_DGRAM
  return Number(rowIn("unix", 6, stats.ino)?.[4] ?? SOCK_STREAM)
}

/** Nothing for what is closed, is no socket, or is one of another kind. */
export const kindOf = (fd: number, native: Native | undefined): SocketKind | undefined => {
  if (native !== undefined) {
    const type = new Uint32Array(1)
    libcOf(native).getsockopt(fd, SOL_SOCKET, SO_TYPE, type, Uint32Array.of(type.byteLength))
    return kinds[type[0]!]
  }
  try {
    return kinds[typeByTables(fd)]
  } catch {
    return undefined
  }
}
