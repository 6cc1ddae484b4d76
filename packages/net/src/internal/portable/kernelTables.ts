/** What Node does not tell of a socket, from the kernel's tables where there are any: see proc_net(5). */
import { fstatSync, readFileSync } from "node:fs"

const [SOCK_STREAM, SOCK_DGRAM] = [1, 2]
const KEPT_MILLIS = 2000

type Row = ReadonlyArray<string>

const readTable = (table: string, inodeColumn: number): ReadonlyMap<string, Row> => {
  try {
    const rows = readFileSync(`/proc/self/net/${table}`, "latin1").split("\n")
    return new Map(rows.map((line) => line.trim().split(/ +/)).map((row) => [row[inodeColumn] ?? "", row]))
  } catch {
    return new Map()
  }
}

/** The tables show only this network namespace, so a socket that is in none of them counts as a stream. */
export const typeByTables = (fd: number): number => {
  const stats = fstatSync(fd)
  if (!stats.isSocket()) return 0
  const inode = String(stats.ino)
  if (readTable("udp", 9).has(inode) || readTable("udp6", 9).has(inode)) return SOCK_DGRAM
  return Number(readTable("unix", 6).get(inode)?.[4] ?? SOCK_STREAM)
}

/** What a Unix socket is bound to, or the empty path. */
export const pathByTables = (fd: number): string => {
  try {
    const row = new RegExp(`^(?:\\S+ +){6}${fstatSync(fd).ino} (.*)$`, "m").exec(readFileSync("/proc/net/unix", "utf8"))
    return row?.[1]!.replace(/^@/, "\0") ?? ""
  } catch {
    return ""
  }
}

let tcp: { readonly at: number; readonly tables: ReadonlyArray<ReadonlyMap<string, Row>> } | undefined

/**
 * How many bytes the peer of a TCP socket has yet to acknowledge, or -1 if that is not known yet as of `since`. All sockets share
 * one reading of the tables, which is slow, for as long as it is no older than they can use.
 */
export const unacknowledgedByTables = (fd: number, maxAgeMillis: number, since = 0): number | undefined => {
  if (fd < 0 || process.platform !== "linux") return undefined
  if (tcp === undefined || performance.now() - tcp.at > maxAgeMillis) {
    const tables = [readTable("tcp", 9), readTable("tcp6", 9)]
    const read = (tcp = { tables, at: performance.now() })
    setTimeout(() => tcp === read && (tcp = undefined), KEPT_MILLIS).unref()
  }
  if (tcp.tables.every(({ size }) => size === 0)) return undefined
  if (tcp.at < since) return -1
  const inode = String(fstatSync(fd).ino)
  const queues = (tcp.tables[0]!.get(inode) ?? tcp.tables[1]!.get(inode))?.[4]
  return queues === undefined ? -1 : parseInt(queues, 16)
}
