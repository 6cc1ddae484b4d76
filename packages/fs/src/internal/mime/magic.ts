/** The `magic` files of the shared MIME database: types by content. */
import { endianness } from "node:os"

interface Rule {
  readonly offset: number
  readonly range: number
  readonly value: Buffer
  readonly mask: Buffer | undefined
  readonly children: Array<Rule>
}

export interface Magic {
  readonly priority: number
  readonly type: string
  readonly rules: Array<Rule>
}

const HEADER = "MIME-Magic\0\n"
const DEPTH_LIMIT = 64

const toHostOrder = (latin1: string, wordSize: number): Buffer => {
  const bytes = Buffer.from(latin1, "latin1")
  if (wordSize > 1 && endianness() === "LE") {
    for (let at = 0; at < bytes.length; at += wordSize) bytes.subarray(at, at + wordSize).reverse()
  }
  return bytes
}

/** Adds a file's rules, given as Latin-1, to those of less important folders. Lines that make no sense are skipped. */
export const addMagic = (earlier: ReadonlyArray<Magic>, text: string): Array<Magic> => {
  const sections: Array<Magic> = []
  const cleared = new Set<string>()
  /** Where a rule of each depth goes. */
  let levels: Array<Array<Rule>> = []
  let at = text.startsWith(HEADER) ? HEADER.length : text.length
  const take = (pattern: RegExp): Array<string | undefined> | undefined => {
    pattern.lastIndex = at
    const match = pattern.exec(text)
    if (match !== null) at = pattern.lastIndex
    return match?.slice(1)
  }
  const takeBytes = (length: number): string => text.slice(at, (at += length))
  while (at < text.length) {
    const [priority, type] = take(/\[(\d+):([^\]\n]+)\]\n/y) ?? []
    if (type !== undefined) {
      levels = [[]]
      sections.push({ priority: Number(priority), type, rules: levels[0]! })
      continue
    }
    if (take(/>0=__NOMAGIC__\n/y) !== undefined) {
      cleared.add(sections.at(-1)?.type ?? "")
      continue
    }
    const [indent, offset, size = "\0\0"] = take(/(\d*)>(\d+)=(..)/sy) ?? []
    const value = takeBytes(size.charCodeAt(0) * 256 + size.charCodeAt(1))
    const mask = take(/&/y) && takeBytes(value.length)
    const ending = take(/(?:~(\d+))?(?:\+(\d+))?\n/y)
    if (ending === undefined) take(/[^\n]*\n?/y)
    const depth = Number(indent)
    if (value === "__NOMAGIC__") cleared.add(sections.at(-1)?.type ?? "")
    else if (ending !== undefined && value !== "" && depth < Math.min(levels.length, DEPTH_LIMIT)) {
      const wordSize = Number(ending[0] ?? 1)
      const rule: Rule = {
        offset: Number(offset),
        range: Number(ending[1] ?? 1),
        value: toHostOrder(value, wordSize),
        mask: mask === undefined ? undefined : toHostOrder(mask, wordSize),
        children: []
      }
      levels[depth]!.push(rule)
      levels = [...levels.slice(0, depth + 1), rule.children]
    }
  }
  return [...sections, ...earlier.filter(({ type }) => !cleared.has(type))].sort((a, b) => b.priority - a.priority)
}

const occurs = ({ offset, range, value, mask }: Rule, data: Buffer): boolean => {
  if (mask === undefined && range > 1) return data.subarray(offset, offset + range - 1 + value.length).includes(value)
  const last = Math.min(offset + range - 1, data.length - value.length)
  for (let start = offset; start <= last; start++) {
    let index = 0
    while (index < value.length && ((data[start + index]! ^ value[index]!) & (mask?.[index] ?? 0xff)) === 0) index++
    if (index === value.length) return true
  }
  return false
}

const anyMatches = (rules: ReadonlyArray<Rule>, data: Buffer): boolean =>
  rules.some((rule) => occurs(rule, data) && (rule.children.length === 0 || anyMatches(rule.children, data)))

export const sniff = (magic: ReadonlyArray<Magic>, bytes: Uint8Array): Magic | undefined => {
  const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  return magic.find(({ rules }) => anyMatches(rules, data))
}
