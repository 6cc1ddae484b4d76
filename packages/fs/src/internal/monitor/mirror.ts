/**
 * The tree as the consumer has been told it is. Every event is a change to it, so replaying the events always gives
 * this tree, and a watcher's one task is to make it agree with the disk.
 */
import type { FileType } from "../../FileInfo.ts"
import type { Entry } from "../../FileMonitor.ts"
import { at, entryOf, type File, join } from "../location.ts"
import type { Request } from "./request.ts"

/** `Data` is what a watcher keeps about each file. */
export class Node<Data> {
  /** The watched file has none. */
  parent: Node<Data> | undefined
  name: string
  type: FileType
  data: Data
  /** Made with its first entry, since most folders of a large tree are leaves. */
  entries: Map<string, Node<Data>> | undefined = undefined
  isRemoved = false

  constructor(parent: Node<Data> | undefined, name: string, type: FileType, data: Data) {
    this.parent = parent
    this.name = name
    this.type = type
    this.data = data
  }

  get depth(): number {
    return this.parent ? this.parent.depth + 1 : 0
  }

  /** Its path, where that of the watched file is `top`. */
  pathFrom(top: string): string {
    return this.parent ? join(this.parent.pathFrom(top), this.name) : top
  }

  /** Whether it, or a folder above it, is one of these. */
  isWithin(nodes: Pick<ReadonlySet<Node<Data>>, "has">): boolean {
    return nodes.has(this) || (this.parent?.isWithin(nodes) ?? false)
  }

  /** It and all that is below, folders before their entries. */
  subtree(): Array<Node<Data>> {
    const nodes: Array<Node<Data>> = [this]
    for (const node of nodes) node.entries?.forEach((entry) => nodes.push(entry))
    return nodes
  }
}

type Tag = "Created" | "MovedIn" | "Changed" | "ChangesDone" | "AttributesChanged" | "Deleted" | "MovedOut"

export class Mirror<Data> {
  root: Node<Data> | undefined
  /** While it is, changes make no events. */
  isSilent = true
  /** The files that await their `ChangesDone`, with the time of their last change. The earliest is first. */
  readonly settling: Map<Node<Data>, number> = new Map()
  private readonly request: Request
  private readonly onRemoved: (node: Node<Data>) => void

  constructor(request: Request, onRemoved: (node: Node<Data>) => void) {
    this.request = request
    this.onRemoved = onRemoved
  }

  fileOf(node: Node<Data>): File {
    const { file } = this.request
    return node.parent ? at(file, node.pathFrom(file.path)) : file
  }

  list(): Array<Entry> {
    return this.root?.subtree().map((node) => ({ file: this.fileOf(node), type: node.type })) ?? []
  }

  /** Whether it is a folder whose entries are reported. */
  isEntered(node: Node<Data>): boolean {
    const { maxDepth } = this.request
    return node.type === "Directory" && !node.isRemoved && (maxDepth === Infinity || node.depth < maxDepth)
  }

  admits(folder: Node<Data>, name: string, type: FileType): boolean {
    return !this.request.ignore?.(entryOf(this.fileOf(folder), name), type)
  }

  tell(_tag: Tag, node: Node<Data>): void {
    if (this.isSilent) return
    if (_tag !== "AttributesChanged") this.settling.delete(node)
    if (_tag === "Created" || _tag === "Changed" || _tag === "MovedIn") this.settling.set(node, performance.now())
    this.request.emit({ _tag, file: this.fileOf(node), type: node.type })
  }

  /** With no folder it is the watched file. It takes the place of what has its name. */
  add(
    _tag: "Created" | "MovedIn",
    folder: Node<Data> | undefined,
    name: string,
    type: FileType,
    data: Data
  ): Node<Data> {
    const old = folder ? folder.entries?.get(name) : this.root
    if (old && _tag === "Created") this.remove("Deleted", old)
    else if (old) this.detach(old)
    const node = new Node(folder, name, type, data)
    if (folder) (folder.entries ??= new Map()).set(name, node)
    else this.root = node
    this.tell(_tag, node)
    return node
  }

  /** What is below a folder is `Deleted` before it, and `MovedOut` with it. */
  remove(_tag: "Deleted" | "MovedOut", node: Node<Data>): void {
    for (const each of _tag === "Deleted" ? node.subtree().reverse() : [node]) this.tell(_tag, each)
    this.detach(node)
  }

  /** Removes it with no event. */
  detach(node: Node<Data>): void {
    if (node.parent) node.parent.entries?.delete(node.name)
    else this.root = undefined
    for (const each of node.subtree()) {
      each.isRemoved = true
      this.settling.delete(each)
      this.onRemoved(each)
    }
  }

  /** It takes the place of what has its new name. What would be ignored or too deep there leaves first. */
  move(node: Node<Data>, folder: Node<Data>, name: string): void {
    const [from, file] = [this.fileOf(node), entryOf(this.fileOf(folder), name)]
    if (this.request.ignore || this.request.maxDepth < Infinity) this.prune(node, file, folder.depth + 1)
    const old = folder.entries?.get(name)
    if (old) this.detach(old)
    node.parent?.entries?.delete(node.name)
    node.parent = folder
    node.name = name
    ;(folder.entries ??= new Map()).set(name, node)
    if (this.isSilent) return
    this.settling.delete(node)
    this.settling.set(node, performance.now())
    this.request.emit({ _tag: "Renamed", file, from, type: node.type })
  }

  private prune(node: Node<Data>, place: File, depth: number): void {
    node.entries?.forEach((entry, name) => {
      const file = entryOf(place, name)
      if (depth >= this.request.maxDepth || this.request.ignore?.(file, entry.type)) this.remove("MovedOut", entry)
      else this.prune(entry, file, depth + 1)
    })
  }
}
