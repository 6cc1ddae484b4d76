/** Watches with inotify: takes turns between applying its notices and looking at the folders that they bring. */
import type { IOError } from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type { Stat } from "../../FileInfo.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { identityOf } from "../identity.ts"
import { pause } from "../local/calls.ts"
import { Slice } from "../slices.ts"
import { Anchor } from "./anchor.ts"
import { Folders, NONE } from "./folders.ts"
import { IN, NAMES, type Notice, subscribe } from "./inotify.ts"
import { Notices } from "./notices.ts"
import type { Request, Watching } from "./request.ts"

const BACKLOG_LIMIT = 65_536
/** The two halves of a rename are not queued in one step. */
const PAIRING_MILLIS = 10
/** How long a file must be left alone to count as done, when its writer does not close it. */
const SETTLE_MILLIS = 1000

export const byInotify: (native: Native, backend: VfsBackend, request: Request) => Watching = Effect.fnUntraced(
  function* (native, backend, request) {
    const arrived = Latch.makeUnsafe()
    let backlog: Array<Notice> = []
    /** By cookie, the second halves of renames that have not been applied. */
    const arrivals = new Map<number, Notice>()
    /** While it is, a folder may have a watch and no node yet. */
    let isLooking = false
    const isForNeighbour = (notice: Notice): boolean =>
      notice.name !== "" && anchor.uses(notice.id) && !anchor.isOnTheWay(notice) && !folders.withId(notice.id)[0]
    const note = (notice: Notice): void => {
      if (backlog.length > BACKLOG_LIMIT || (!isLooking && isForNeighbour(notice))) return
      if (backlog.length === BACKLOG_LIMIT) notice = { id: -1, mask: IN.Q_OVERFLOW, cookie: 0, name: "" }
      if (notice.mask & IN.MOVED_TO) arrivals.set(notice.cookie, notice)
      backlog.push(notice)
    }
    const inotify = yield* subscribe(native, request.file, {
      note,
      wake: () => backlog.length > 0 && arrived.openUnsafe()
    })
    const anchor: Anchor = new Anchor(backend, request.file, inotify)
    const folders: Folders = new Folders(request, inotify, anchor)
    const notices = new Notices(folders)
    const { mirror } = folders
    const slice = new Slice()
    let known: Stat | undefined
    let lastOnLeaf = 0

    /** A name on the way has changed, so the path may lead to another file. `mask` is given if it is the last name. */
    const refresh = Effect.fnUntraced(function* (mask: number) {
      const [old, found] = [known, yield* anchor.locate(folders.spare)]
      // The number of a deleted inode may have been reused by now.
      const now = (known = mask & (IN.DELETE | IN.MOVED_FROM) ? undefined : found)
      let node = mirror.root
      const isSame = old && now && identityOf(old) === identityOf(now) && old.created === now.created
      // A file that was renamed into place may have been seen early, when an older notice was applied.
      if (node && isSame && !(mask & IN.MOVED_TO && now.type !== "Directory")) return folders.doubtTree(node)
      if (node && now && node.type !== "Directory" && now.type !== "Directory") {
        node.type = now.type
        mirror.tell("Changed", node)
        return mirror.tell("ChangesDone", node)
      }
      if (node) {
        // One event stands for the whole tree, which may only have been moved.
        mirror.tell("Deleted", node)
        mirror.detach(node)
      }
      if (!now) return
      folders.doubt((node = mirror.add("Created", undefined, "", now.type, NONE)))
      if (!(mask & IN.CREATE && now.type === "File")) mirror.tell("ChangesDone", node)
    })

    const onTheWay = Effect.fnUntraced(function* (notice: Notice) {
      const mask = anchor.isLeaf(notice) ? notice.mask : 0
      if (!(notice.mask & NAMES)) return mirror.root && notices.onContent(mask, mirror.root)
      yield* refresh(mask)
      // An exchange is told as an arrival and then a departure, and leaves a file there.
      if (mask & IN.MOVED_FROM && lastOnLeaf & IN.MOVED_TO) yield* refresh(0)
      if (mask) lastOnLeaf = mask
    })

    /** Notices were lost, so the mirror is made anew, in silence. */
    const restart = Effect.suspend(() => {
      mirror.isSilent = true
      if (mirror.root) mirror.detach(mirror.root)
      return refresh(0)
    })

    const applyBacklog = Effect.fnUntraced(function* () {
      const taken = backlog
      backlog = []
      let hasWaited = false
      for (const notice of taken) {
        const { id, mask, cookie } = notice
        if (slice.isSpent) yield* slice.renew
        const isAbove = anchor.uses(id) && (notice.name === "" || anchor.isOnTheWay(notice))
        if (mask & IN.ATTRIB && isAbove && mirror.root) folders.retryWithin(mirror.root)
        if (mask & IN.Q_OVERFLOW) yield* restart
        else if (anchor.isOnTheWay(notice)) yield* onTheWay(notice)
        else if (mask & IN.UNMOUNT && (anchor.uses(id) || id === mirror.root?.data)) yield* refresh(0)
        if (mask & IN.MOVED_TO && !arrivals.delete(cookie)) continue
        const isDeparture = (mask & IN.MOVED_FROM) !== 0 && folders.withId(id).length > 0
        if (isDeparture && !arrivals.has(cookie) && !hasWaited) {
          hasWaited = true
          yield* pause(PAIRING_MILLIS)
          inotify.drain()
        }
        const arrival = isDeparture ? arrivals.get(cookie) : undefined
        if (arrival && folders.withId(arrival.id).length > 0 && arrivals.delete(cookie)) notices.rename(notice, arrival)
        else notices.apply(notice)
      }
    })

    let hasBegun = false
    const look = (): IOError | undefined => {
      isLooking = true
      const looks = folders.look(slice)
      inotify.drain()
      isLooking = false
      return folders.accept(looks, backlog, !hasBegun)
    }

    /** Ends the changes that have been quiet for long enough, and gives the time until the next. */
    const settle = (): number => {
      for (const [node, since] of mirror.settling) {
        const left = since + SETTLE_MILLIS - performance.now()
        if (left > 0) return left
        mirror.tell("ChangesDone", node)
      }
      return Infinity
    }

    yield* restart
    while (true) {
      yield* slice.renew
      const error = folders.pending.size > 0 ? look() : undefined
      if (error) return yield* error
      if (mirror.isSilent && folders.pending.size === 0) {
        if (hasBegun) request.emit({ _tag: "Overflow", file: request.file })
        else yield* request.ready(() => mirror.list())
        hasBegun = true
        mirror.isSilent = false
      }
      yield* applyBacklog()
      folders.tidy()
      const quiet = settle()
      if (backlog.length > 0 || folders.pending.size > 0 || mirror.isSilent) continue
      arrived.closeUnsafe()
      yield* Effect.raceFirst(arrived.await, pause(quiet))
    }
  }
)
