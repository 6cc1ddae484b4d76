/**
 * Applies inotify's notices about the entries of folders to the mirror, in their order. A listing may have shown their
 * effect already, so each is applied to whatever is there.
 */
import * as Fs from "node:fs"
import type { FileType } from "../../FileInfo.ts"
import { typeOf } from "../local/direct.ts"
import { join } from "../location.ts"
import { forNode } from "../names.ts"
import { type Folders, NONE, type Watched } from "./folders.ts"
import { IN, NAMES, type Notice } from "./inotify.ts"

/** The name that a rename has just given in a folder. */
interface Arrived {
  readonly name: string
  /** Where from, if it took the place of another file. */
  readonly over?: { readonly folder: Watched; readonly name: string } | undefined
}

const isFolder = ({ mask }: Notice): boolean => (mask & IN.ISDIR) !== 0

export class Notices {
  private readonly folders: Folders
  /** An exchange of two names is told as a rename to one, and at once a rename away from it. */
  private readonly arrived = new WeakMap<Watched, Arrived>()

  constructor(folders: Folders) {
    this.folders = folders
  }

  onContent(mask: number, node: Watched): void {
    const { mirror } = this.folders
    if (mask & IN.MODIFY) mirror.tell("Changed", node)
    if (mask & IN.ATTRIB) mirror.tell("AttributesChanged", node)
    if (mask & IN.ATTRIB && node.type === "Directory") this.folders.retryWithin(node)
    if (mask & IN.CLOSE_WRITE && mirror.settling.has(node)) mirror.tell("ChangesDone", node)
  }

  /** For any notice but the halves of a rename that are both at hand. */
  apply(notice: Notice): void {
    const { mask, name } = notice
    for (const folder of this.folders.withId(notice.id)) {
      const node = folder.entries?.get(name)
      if (folder.isRemoved) continue
      if (mask & IN.IGNORED) {
        // If it was unmounted and not removed, another folder shows in its place.
        this.folders.bind(folder, NONE)
        this.folders.doubt(folder)
      } else if (mask & (IN.DELETE | IN.MOVED_FROM)) this.leave(folder, notice)
      else if (mask & NAMES) this.arrive(folder, notice)
      else if (node) this.onContent(mask, node)
    }
  }

  rename(departure: Notice, arrival: Notice): void {
    const { folders } = this
    const [[from, ...twins], [to, ...others]] = [folders.withId(departure.id), folders.withId(arrival.id)]
    const node = from?.entries?.get(departure.name)
    if (from && to && node && twins.length + others.length === 0) {
      const last = this.arrived.get(from)
      const isStillThere = this.checkDeparture(from, departure.name)
      if (last?.name === departure.name && last.over?.folder === to && last.over.name === arrival.name) {
        // After an exchange the first file stays. The other has left the mirror, so it comes anew.
        if (isStillThere) folders.doubtTree(node)
        else folders.mirror.remove("MovedOut", node)
        return this.arrive(to, arrival)
      }
      const type = this.typeIn(to, arrival, node.type)
      const isAlike = isFolder(arrival) === (node.type === "Directory")
      if (!isAlike) folders.doubt(from)
      else if (!to.isWithin(new Set([node])) && folders.mirror.admits(to, arrival.name, type)) {
        const over = to.entries?.has(arrival.name) ? { folder: from, name: departure.name } : undefined
        this.arrived.set(to, { name: arrival.name, over })
        node.type = type
        folders.mirror.move(node, to, arrival.name)
        folders.mirror.tell("ChangesDone", node)
        // What was looked up below it since the rename went by the old path.
        return folders.doubtTree(node)
      }
    }
    this.apply(departure)
    this.apply(arrival)
  }

  /**
   * Says whether a name that has just come and gone is there all the same, and then has its folder looked at. That it
   * replaced nothing proves nothing: the kernel tells two renames to one name in a row as one.
   */
  private checkDeparture(folder: Watched, name: string): boolean {
    const isStillThere = this.arrived.get(folder)?.name === name && this.typeAt(folder, name) !== undefined
    this.arrived.delete(folder)
    if (isStillThere) this.folders.doubt(folder)
    return isStillThere
  }

  private leave(folder: Watched, { mask, name }: Notice): void {
    this.checkDeparture(folder, name)
    const node = folder.entries?.get(name)
    if (node) this.folders.mirror.remove(mask & IN.DELETE ? "Deleted" : "MovedOut", node)
  }

  private arrive(folder: Watched, notice: Notice): void {
    const { mirror } = this.folders
    const { name } = notice
    const isMove = (notice.mask & IN.MOVED_TO) !== 0
    const old = folder.entries?.get(name)
    const type = this.typeIn(folder, notice, "File")
    if (isMove) this.arrived.set(folder, { name })
    else this.arrived.delete(folder)
    if (!mirror.admits(folder, name, type)) return old && mirror.remove("Deleted", old)
    const isListed = !isMove && old?.type === type
    const node = isListed ? old : mirror.add(isMove ? "MovedIn" : "Created", folder, name, type, NONE)
    if (isListed && type === "File" && !mirror.settling.has(node)) mirror.tell("Changed", node)
    if (!isListed && (isMove || type !== "File")) mirror.tell("ChangesDone", node)
    this.folders.doubt(node)
  }

  /** A notice tells only folders from the rest. If the name leads elsewhere by now, a later notice puts that right. */
  private typeIn(folder: Watched, notice: Notice, assumed: FileType): FileType {
    if (isFolder(notice)) return "Directory"
    return [this.typeAt(folder, notice.name), assumed].find((type) => type && type !== "Directory") ?? "File"
  }

  private typeAt(folder: Watched, name: string): FileType | undefined {
    try {
      const stats = Fs.lstatSync(forNode(join(this.folders.pathOf(folder), name)), {
        bigint: true,
        throwIfNoEntry: false
      })
      return stats && typeOf(stats)
    } catch {
      this.folders.blocked.add(folder)
      return undefined
    }
  }
}
