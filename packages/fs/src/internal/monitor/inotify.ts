/** One inotify instance for all monitors, since a user may have only 128. It is open while any monitor is. */
import { disown, own } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { Native, Poll } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { constants, readSync } from "node:fs"
import { libcFunction } from "../local/calls.ts"
import { at, failure, type File } from "../location.ts"
import { forLibc, fromBytes } from "../names.ts"

export const IN = {
  MODIFY: 0x2,
  ATTRIB: 0x4,
  CLOSE_WRITE: 0x8,
  MOVED_FROM: 0x40,
  MOVED_TO: 0x80,
  CREATE: 0x100,
  DELETE: 0x200,
  UNMOUNT: 0x2000,
  Q_OVERFLOW: 0x4000,
  IGNORED: 0x8000,
  ISDIR: 0x40000000
} as const

export const NAMES: number = IN.CREATE | IN.DELETE | IN.MOVED_FROM | IN.MOVED_TO
export const EVERYTHING: number = NAMES | IN.MODIFY | IN.ATTRIB | IN.CLOSE_WRITE

const ONLYDIR_DONT_FOLLOW_EXCL_UNLINK_MASK_ADD = 0x01000000 | 0x02000000 | 0x04000000 | 0x20000000
const IN_CLOEXEC = 0o2000000
const HEADER = 16
const LONGEST = HEADER + 256
const ENOSPC = 28
/** Each watch that is given up queues a notice, so a large tree could overflow the queue that all monitors share. */
const DROPS_PER_DRAIN = 1024

export interface Notice {
  readonly id: number
  readonly mask: number
  readonly cookie: number
  /** Empty when it is about the folder itself. */
  readonly name: string
}

export interface Subscription {
  /** Gives the id that the folder's notices carry, which is the same under any of its names. */
  readonly add: (path: string, mask: number) => number | IOError
  readonly drop: (id: number) => void
  /** Delivers all that the kernel holds now. */
  readonly drain: () => void
}

export interface Listener {
  /** It must only take note, since it is called while the notices are being read. */
  readonly note: (notice: Notice) => void
  /** Runs once all that the kernel held has been noted. */
  readonly wake: () => void
}

interface Instance {
  readonly fd: number
  readonly poll: Poll
  readonly drain: () => void
  readonly listeners: Set<Listener>
  readonly byId: Map<number, ReadonlyArray<Listener>>
}

let shared: Instance | undefined

const open = (native: Native, fd: number): Instance => {
  const buffer = Buffer.allocUnsafeSlow(256 * 1024)
  const listeners = new Set<Listener>()
  const byId = new Map<number, ReadonlyArray<Listener>>()
  const told = new Set<Listener>()
  const read = (): void => {
    let length: number
    try {
      length = readSync(fd, buffer)
    } catch {
      // There was nothing to read.
      return
    }
    for (let at = 0; at < length;) {
      const padded = buffer.subarray(at + HEADER, at + HEADER + buffer.readUInt32LE(at + 12))
      const notice: Notice = {
        id: buffer.readInt32LE(at),
        mask: buffer.readUInt32LE(at + 4),
        cookie: buffer.readUInt32LE(at + 8),
        name: padded.length === 0 ? "" : fromBytes(padded.subarray(0, padded.indexOf(0)))
      }
      for (const listener of notice.mask & IN.Q_OVERFLOW ? listeners : (byId.get(notice.id) ?? [])) {
        listener.note(notice)
        told.add(listener)
      }
      at += HEADER + padded.length
    }
    if (length > buffer.length - LONGEST) read()
  }
  const drain = (): void => {
    read()
    for (const listener of told) if (told.delete(listener)) listener.wake()
  }
  const poll = native.poll(fd, drain)
  poll.want({ readable: true })
  return { fd, poll, drain, listeners, byId }
}

export const subscribe: (
  native: Native,
  file: File,
  listener: Listener
) => Effect.Effect<Subscription, IOError, Scope.Scope> = Effect.fnUntraced(function* (
  native: Native,
  file: File,
  listener: Listener
) {
  if (shared === undefined) {
    const fd: number = libcFunction(native, "int inotify_init1(int)")?.(constants.O_NONBLOCK | IN_CLOEXEC) ?? -1
    if (fd < 0) return yield* native.error("watch", file.toString())
    shared = open(native, own(fd))
  }
  const { fd, poll, drain, listeners, byId } = shared
  const addWatch = libcFunction(native, "int inotify_add_watch(int, const char *, unsigned int)")
  const removeWatch = libcFunction(native, "int inotify_rm_watch(int, int)")
  /** One list serves for all the watches that no other monitor has. */
  const alone = [listener]
  let drops = 0
  const drop = (id: number): void => {
    const others = byId.get(id)?.filter((each) => each !== listener)
    if (others === undefined) return
    if (others.length > 0) return void byId.set(id, others)
    byId.delete(id)
    removeWatch?.(fd, id)
    if (++drops % DROPS_PER_DRAIN === 0) drain()
  }
  listeners.add(listener)
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      listeners.delete(listener)
      if (listeners.size > 0) return byId.forEach((_, id) => drop(id))
      shared = undefined
      poll.close()
      disown(fd)
    })
  )
  // Direct, so that no notice for the id can be read before its listener is known.
  const add: Subscription["add"] = (path, mask) => {
    const name = path.isWellFormed() ? path : forLibc(path)
    const id: number = addWatch?.(fd, name, mask | ONLYDIR_DONT_FOLLOW_EXCL_UNLINK_MASK_ADD) ?? -1
    if (id < 0) {
      return native.koffi.errno() === ENOSPC
        ? failure(
            "LimitExceeded",
            "watch",
            at(file, path),
            "no inotify watch is left; raise fs.inotify.max_user_watches"
          )
        : native.error("watch", path.toWellFormed())
    }
    const others = byId.get(id)
    if (!others?.includes(listener)) byId.set(id, others ? [...others, listener] : alone)
    return id
  }
  return { add, drop, drain }
}, Effect.uninterruptible)
