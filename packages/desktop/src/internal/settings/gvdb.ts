/**
 * GVDB, the file format of compiled schemas and of dconf: tables of named GVariants and of further tables.
 *
 * A file begins with "GVariant", a version, flags, and the start and end of its root table. A table has two counts, a
 * Bloom filter, hash buckets and items of 24 bytes. An item's name is that of its parent followed by its own.
 */
import type { Variant } from "@effect-gio/dbus/Variant"
import { decode } from "../gvariant/decode.ts"
import { Malformed } from "../malformed.ts"

const ITEM_SIZE = 24
const NO_PARENT = 0xffffffff
const NAME_LIMIT = 4096
const ALL_NAMES_LIMIT = 64 * 1024 * 1024

/** Its functions throw `Malformed`. */
export interface Table {
  readonly names: ReadonlyArray<string>
  readonly has: (name: string) => boolean
  readonly value: (name: string) => Variant | undefined
  readonly table: (name: string) => Table | undefined
}

const damaged = (problem: string): Malformed => new Malformed(`it is damaged: ${problem}`)

const part = (file: Buffer, start: number, end: number): Buffer => {
  if (start > end || end > file.length) throw damaged("it points past its end")
  return file.subarray(start, end)
}

const pointee = (file: Buffer, holder: Buffer, at: number): Buffer =>
  part(file, holder.readUInt32LE(at), holder.readUInt32LE(at + 4))

const hashOf = (name: Buffer, seed: number): number =>
  name.reduce((hash, byte) => (Math.imul(hash, 33) + ((byte << 24) >> 24)) >>> 0, seed)

const readTable = (file: Buffer, table: Buffer): Table => {
  const first = table.length < 8 ? Infinity : 8 + 4 * ((table.readUInt32LE(0) % 2 ** 27) + table.readUInt32LE(4))
  const count = (table.length - first) / ITEM_SIZE
  if (count < 0 || !Number.isInteger(count)) throw damaged("a table has the wrong size")
  const itemAt = (index: number): Buffer => table.subarray(first + index * ITEM_SIZE, first + (index + 1) * ITEM_SIZE)

  const known = new Map<number, string>()
  const nameOf = (index: number, depth: number): string => {
    if (known.has(index)) return known.get(index)!
    if (index >= count || depth > NAME_LIMIT / 4) throw damaged("an item has no proper parent")
    const item = itemAt(index)
    const [parent, start] = [item.readUInt32LE(4), item.readUInt32LE(8)]
    const own = part(file, start, start + item.readUInt16LE(12))
    const name = (parent === NO_PARENT ? "" : nameOf(parent, depth + 1)) + own.toString()
    if (name.length > NAME_LIMIT) throw new Malformed(`a name is longer than the limit of ${NAME_LIMIT}`, true)
    if (hashOf(own, parent === NO_PARENT ? 5381 : itemAt(parent).readUInt32LE(0)) !== item.readUInt32LE(0)) {
      throw damaged("a name does not match its hash")
    }
    known.set(index, name)
    return name
  }

  const items = new Map<string, Buffer>()
  for (let index = 0, total = 0; index < count; index++) {
    const name = nameOf(index, 0)
    if ((total += name.length) > ALL_NAMES_LIMIT) throw new Malformed("its names pass the limit of 64 MiB", true)
    pointee(file, itemAt(index), 16)
    items.set(name, itemAt(index))
  }
  const contentOf = (name: string, kind: string): Buffer | undefined => {
    const item = items.get(name)
    return item?.[14] === kind.charCodeAt(0) ? pointee(file, item, 16) : undefined
  }
  return {
    names: [...items.keys()],
    has: (name) => items.has(name),
    value(name) {
      const content = contentOf(name, "v")
      return content && (decode("v", content).value as Variant)
    },
    table(name) {
      const content = contentOf(name, "H")
      return content && readTable(file, content)
    }
  }
}

export const readGvdb = (bytes: Uint8Array): Table => {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  const signature = file.toString("latin1", 0, 8)
  if (signature === "raVGtnai") throw new Malformed("it was written on a big-endian machine, which is not supported")
  if (file.length < 24 || signature !== "GVariant" || file.readUInt32LE(8) !== 0) throw damaged("its header is wrong")
  return readTable(file, pointee(file, file, 16))
}
