/**
 * Gives the mirror's folders their inotify watches, and lists them.
 *
 * Notices tell of the past and a path leads to the present, so a look at a folder counts only if the notices that came
 * by its end show that the path still led there. Otherwise the folder is looked at again, once they have been applied.
 */
import * as IOError from "@effect-gio/core/IOError"
import type { Entry } from "../../VfsBackend.ts"
import { readFolder } from "../local/direct.ts"
import type { Slice } from "../slices.ts"
import type { Anchor } from "./anchor.ts"
import { EVERYTHING, IN, NAMES, type Notice, type Subscription } from "./inotify.ts"
import { Mirror, type Node } from "./mirror.ts"
import type { Request } from "./request.ts"

/** Its data is its watch id, which is the same under any of its names. */
export type Watched = Node<number>

/** The id of a file, or of a folder that has no watch. The kernel's begin at 1. */
export const NONE = 0

export interface Look {
  readonly folder: Watched
  readonly id: number
  readonly found: ReadonlyArray<Entry> | IOError.IOError
}

const PASSING: ReadonlyArray<IOError.ReasonTag> = ["NotFound", "NotDirectory", "PermissionDenied", "TooManyLinks"]

export class Folders {
  readonly mirror: Mirror<number>
  /** Those that are to be looked at. */
  readonly pending: Set<Watched> = new Set()
  /** Those that could not be read, until they or a folder above them changes. */
  readonly blocked: Set<Watched> = new Set()
  /** Watch ids that may no longer be in use. */
  readonly spare: Array<number> = []
  /** A folder that is mounted twice within the tree has two nodes. */
  private readonly byId = new Map<number, ReadonlyArray<Watched>>()
  private readonly inotify: Subscription
  private readonly anchor: Anchor

  constructor(request: Request, inotify: Subscription, anchor: Anchor) {
    this.inotify = inotify
    this.anchor = anchor
    this.mirror = new Mirror(request, (node) => this.forget(node))
  }

  withId(id: number): ReadonlyArray<Watched> {
    return this.byId.get(id) ?? []
  }

  pathOf(node: Watched): string {
    return node.pathFrom(this.anchor.real.path)
  }

  /** Has a folder looked at, since the mirror may be wrong about it. */
  doubt(node: Watched): void {
    if (this.mirror.isEntered(node)) this.pending.add(node)
    else this.forget(node)
  }

  doubtTree(node: Watched): void {
    for (const each of node.subtree()) this.doubt(each)
  }

  /** For a folder whose mode or owner has changed. */
  retryWithin(folder: Watched): void {
    const changed = new Set([folder])
    for (const each of this.blocked) if (each.isWithin(changed)) this.pending.add(each)
  }

  /** Gives it another watch id, or none. The one it had is kept until `tidy`, since another node may be taking it. */
  bind(node: Watched, id: number): void {
    if (node.data !== NONE) {
      const others = this.withId(node.data).filter((each) => each !== node)
      if (others.length > 0) this.byId.set(node.data, others)
      else this.byId.delete(node.data)
      this.spare.push(node.data)
    }
    if ((node.data = id) !== NONE) this.byId.set(id, this.withId(id).concat(node))
  }

  /** Gives up the watches that nothing uses any more. */
  tidy(): void {
    for (const id of this.spare.splice(0)) if (!this.byId.has(id) && !this.anchor.uses(id)) this.inotify.drop(id)
  }

  private forget(node: Watched): void {
    if (node.type !== "Directory") return
    this.pending.delete(node)
    this.blocked.delete(node)
    this.bind(node, NONE)
  }

  /** The watch comes before the listing, so that nothing falls between them. */
  look(slice: Slice): Array<Look> {
    const looks: Array<Look> = []
    for (const folder of this.pending) {
      const path = this.pathOf(folder)
      const id = this.inotify.add(path, EVERYTHING)
      try {
        looks.push(typeof id === "number" ? { folder, id, found: readFolder(path) } : { folder, id: NONE, found: id })
      } catch (cause) {
        looks.push({ folder, id: Number(id), found: IOError.fromCause(cause, "list", path.toWellFormed()) })
      }
      if (slice.isSpent) break
    }
    return looks
  }

  /** `notices` are all that have not been applied. It gives the failure that the watch cannot outlast, if any. */
  accept(
    looks: ReadonlyArray<Look>,
    notices: ReadonlyArray<Notice>,
    isRootNeeded: boolean
  ): IOError.IOError | undefined {
    const displaced = new Set<Watched | undefined>()
    for (const notice of notices) {
      const { id, mask, name } = notice
      if (mask & IN.Q_OVERFLOW || (mask & NAMES && this.anchor.isOnTheWay(notice))) displaced.add(this.mirror.root)
      if (mask & NAMES) for (const folder of this.withId(id)) displaced.add(folder.entries?.get(name))
    }
    for (const { folder, id, found } of looks) {
      if (id !== NONE) this.spare.push(id)
      if (folder.isRemoved || (displaced.size > 0 && folder.isWithin(displaced))) continue
      this.pending.delete(folder)
      if (id !== NONE && id !== folder.data) {
        this.bind(folder, id)
        // They were those of another folder.
        folder.entries?.forEach((node) => this.mirror.remove("Deleted", node))
      }
      if (!("reason" in found)) this.reconcile(folder, found)
      else if (!PASSING.includes(found.reason._tag)) return found
      else if (isRootNeeded && !folder.parent && found.reason._tag === "PermissionDenied") return found
      // Where Node has to look types up, an entry that vanishes fails the listing.
      else (id !== NONE && found.reason._tag === "NotFound" ? this.pending : this.blocked).add(folder)
    }
    return undefined
  }

  private reconcile(folder: Watched, found: ReadonlyArray<Entry>): void {
    const { mirror } = this
    this.blocked.delete(folder)
    if (folder.entries?.size) {
      const types = new Map(found.map(({ name, type }) => [name, type]))
      for (const [name, node] of folder.entries) if (types.get(name) !== node.type) mirror.remove("Deleted", node)
    }
    for (const { name, type } of found) {
      if (folder.entries?.has(name) || !mirror.admits(folder, name, type)) continue
      const node = mirror.add("Created", folder, name, type, NONE)
      if (type !== "File") mirror.tell("ChangesDone", node)
      this.doubt(node)
    }
  }
}
