/** The inodes of a file system in memory, and the lookup of paths among them. Failures are thrown as a `Refusal`. */
import type { ReasonTag } from "@effect-gio/core/IOError"
import type { FileType, Stat } from "../../FileInfo.ts"
import { toBytes } from "../names.ts"

const LINK_LIMIT = 40
const NAME_LIMIT = 255

export class Refusal extends Error {
  readonly reason: ReasonTag
  constructor(reason: ReasonTag, description: string) {
    super(description)
    this.reason = reason
  }
}

export interface Inode {
  readonly stat: { -readonly [Key in keyof Stat]: Stat[Key] }
  readonly extended: Map<string, Uint8Array>
  readonly entries: Map<string, Inode>
  /** At least `stat.size` long, and zero beyond it. */
  content: Uint8Array
  linkTarget: string
  openCount: number
}

export interface Place {
  readonly folder: Inode
  readonly name: string
  readonly inode: Inode | undefined
}

export class Tree {
  readonly capacity: number
  readonly root: Inode
  used = 0
  /** The time of the operation under way. */
  now = 0n
  private inodeCount = 0n

  constructor(capacity: number) {
    this.capacity = capacity
    this.root = this.make("Directory", 0o755)
    this.root.stat.linkCount = 1
  }

  make(type: FileType, mode: number): Inode {
    const { now } = this
    return {
      stat: {
        type,
        mode,
        size: 0,
        allocatedSize: 0,
        modified: now,
        accessed: now,
        changed: now,
        created: now,
        uid: process.getuid?.() ?? 0,
        gid: process.getgid?.() ?? 0,
        device: 0n,
        inode: ++this.inodeCount,
        linkCount: 0
      },
      extended: new Map(),
      entries: new Map(),
      content: new Uint8Array(),
      linkTarget: "",
      openCount: 0
    }
  }

  /** Its folder must exist. */
  locate(path: string, followLinks: boolean): Place {
    const names = path.split("/")
    const folders = [this.root]
    for (let links = 0, name = names.shift(); name !== undefined; name = names.shift()) {
      const folder = folders.at(-1)!
      if (name === ".." && folders.length > 1) folders.pop()
      if (name === "" || name === "." || name === "..") continue
      if (toBytes(name).length > NAME_LIMIT) throw new Refusal("FilenameTooLong", "the name is too long")
      const inode = folder.entries.get(name)
      if (inode?.stat.type === "SymbolicLink" && (followLinks || names.length > 0)) {
        if (++links > LINK_LIMIT) throw new Refusal("TooManyLinks", "too many symbolic links were met")
        if (inode.linkTarget.startsWith("/")) folders.length = 1
        names.unshift(...inode.linkTarget.split("/"))
      } else if (names.length === 0) return { folder, name, inode }
      else folders.push(asFolder(inode))
    }
    return { folder: folders.at(-1)!, name: "", inode: folders.at(-1) }
  }

  find(path: string, followLinks: boolean): Inode {
    return existing(this.locate(path, followLinks).inode)
  }

  /** Times always advance, so that a change shows even while a test's clock stands still. */
  touch({ stat }: Inode, isContent: boolean): void {
    stat.changed = this.now > stat.changed ? this.now : stat.changed + 1n
    if (isContent) stat.modified = stat.changed
  }

  link({ folder, name, inode: old }: Place, inode: Inode): void {
    if (old !== undefined) throw new Refusal("Exists", "it exists already")
    folder.entries.set(name, inode)
    inode.stat.linkCount++
    this.touch(folder, true)
  }

  unlink({ folder, name, inode }: Place): void {
    if (name === "") throw new Refusal("Busy", "it is the root folder")
    existing(inode).stat.linkCount--
    folder.entries.delete(name)
    this.touch(folder, true)
    this.collect(existing(inode))
  }

  collect(inode: Inode): void {
    if (inode.stat.linkCount === 0 && inode.openCount === 0 && inode.stat.type === "File") this.resize(inode, 0)
  }

  resize(inode: Inode, size: number): void {
    const growth = size - inode.stat.size
    if (this.used + growth > this.capacity) throw new Refusal("NoSpace", "no space is left in the memory file system")
    if (size > inode.content.length) {
      const larger = new Uint8Array(Math.max(size, Math.min(inode.content.length * 2, this.capacity)))
      larger.set(inode.content)
      inode.content = larger
    } else inode.content.fill(0, size, inode.stat.size)
    this.used += growth
    inode.stat.size = inode.stat.allocatedSize = size
    this.touch(inode, true)
  }
}

export const existing = (inode: Inode | undefined): Inode => {
  if (inode === undefined) throw new Refusal("NotFound", "no such file or folder")
  return inode
}

export const asFolder = (inode: Inode | undefined): Inode => {
  if (existing(inode).stat.type !== "Directory") throw new Refusal("NotDirectory", "it is not a folder")
  return existing(inode)
}
