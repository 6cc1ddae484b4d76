/** Makes the mirror agree with what looks at the files have found, telling renames by the identity of a file. */
import type { Stat } from "../../FileInfo.ts"
import { identityOf } from "../identity.ts"
import type { Mirror, Node } from "./mirror.ts"

export type Scanned = Node<Stat>

interface Arrival {
  readonly folder: Scanned
  readonly name: string
  readonly stat: Stat
}

/** Inode numbers are reused at once, so the time of birth is part of it. */
const lifeOf = (stat: Stat): string => `${identityOf(stat)}:${stat.created}:${stat.type}`

const isSameFile = (old: Stat, now: Stat): boolean => old.inode === now.inode && old.device === now.device

/** A file that takes another's name only changes it, but a folder is another folder. */
export const isReplaced = (old: Stat, now: Stat | undefined): boolean =>
  now?.type !== old.type || (old.type === "Directory" && !isSameFile(old, now))

const changeOf = (old: Stat, now: Stat): "Changed" | "AttributesChanged" | undefined => {
  const isFolder = now.type === "Directory"
  if (!isFolder && (!isSameFile(old, now) || old.modified !== now.modified || old.size !== now.size)) return "Changed"
  const differs = old.mode !== now.mode || old.uid !== now.uid || old.gid !== now.gid
  return differs || (!isFolder && old.changed !== now.changed) ? "AttributesChanged" : undefined
}

/** One scan. What has gone stays in the mirror until the end, since it may turn up in a folder that is new. */
export class Survey {
  readonly gone: Set<Scanned> = new Set()
  private readonly mirror: Mirror<Stat>
  private readonly byLife = new Map<string, Scanned>()
  private arrivals: Array<Arrival> = []

  constructor(mirror: Mirror<Stat>) {
    this.mirror = mirror
  }

  update(node: Scanned, stat: Stat): void {
    const change = changeOf(node.data, stat)
    // Keeping the old one where it says the same lets the new one die young.
    if (change === undefined) return
    node.data = stat
    this.mirror.tell(change, node)
  }

  /** Takes what a name of a folder leads to now. It gives the node, if that is still the same file. */
  note(folder: Scanned, name: string, stat: Stat | undefined): Scanned | undefined {
    const node = folder.entries?.get(name)
    if (node && stat && node.type === stat.type && isSameFile(node.data, stat)) {
      this.update(node, stat)
      return node
    }
    if (node && isReplaced(node.data, stat)) {
      this.gone.add(node)
      for (const each of node.subtree()) this.byLife.set(lifeOf(each.data), each)
    }
    if (stat && this.mirror.admits(folder, name, stat.type)) this.arrivals.push({ folder, name, stat })
    return undefined
  }

  /** Places the files that have arrived, and gives their nodes. */
  place(): Array<Scanned> {
    const { arrivals } = this
    this.arrivals = []
    // Renames into free names go first, since the names that they leave may have been taken again.
    const isFirst = ({ folder, name, stat }: Arrival): boolean =>
      !folder.entries?.has(name) && this.originOf(stat) !== undefined
    const first = new Set(arrivals.filter(isFirst))
    return [...first, ...arrivals.filter((each) => !first.has(each))].flatMap((each) => this.placeOne(each) ?? [])
  }

  finish(): void {
    for (const node of this.gone) if (!node.isRemoved) this.mirror.remove("Deleted", node)
  }

  private originOf(stat: Stat): Scanned | undefined {
    const node = this.byLife.size > 0 ? this.byLife.get(lifeOf(stat)) : undefined
    return node && !node.isRemoved && node.isWithin(this.gone) ? node : undefined
  }

  private placeOne({ folder, name, stat }: Arrival): Scanned | undefined {
    const { mirror } = this
    if (!mirror.isEntered(folder)) return undefined
    const occupant = folder.entries?.get(name)
    if (occupant && isReplaced(occupant.data, stat)) mirror.remove("Deleted", occupant)
    let old = folder.entries?.get(name)
    const origin = this.originOf(stat)
    if (origin && origin !== old && !folder.isWithin(new Set([origin]))) {
      this.gone.delete(origin)
      mirror.move(origin, folder, name)
      // The rename itself sets the time of its last change.
      origin.data = { ...origin.data, changed: stat.changed }
      old = origin
    }
    if (old === undefined) return mirror.add("Created", folder, name, stat.type, stat)
    this.gone.delete(old)
    this.update(old, stat)
    return old
  }
}
