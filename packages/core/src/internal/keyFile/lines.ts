/** A key file as its lines, each with the text it came from, so that what is not edited is written back as it was. */

export type Line =
  /** Also a blank line. */
  | { readonly _tag: "Comment"; readonly text: string }
  | { readonly _tag: "Group"; readonly text: string; readonly group: string }
  | {
      readonly _tag: "Entry"
      readonly text: string
      readonly group: string
      readonly key: string
      readonly value: string
    }

export type Index = ReadonlyMap<string, ReadonlyMap<string, string>>

export const isGroupName = (name: string): boolean =>
  name !== "" && !/[[\]\p{Cc}]/u.test(name.replaceAll(/[\x80-\x9f]/g, " "))

export const isKey = (key: string): boolean => {
  const name = /^([^=[\]\r\n]+)(?:\[[\p{L}\p{N}_.@-]*\])?$/u.exec(key)?.[1]
  return name !== undefined && !/^[ \t#]|[ \t]$/.test(name) && !name.includes("\0")
}

const isBlank = (character: string | undefined): boolean => character === " " || character === "\t"

const trimStart = (text: string): string => text.replace(/^[ \t]+/, "")

/** A loop, since a pattern anchored only at the end takes quadratic time. */
export const trimEnd = (text: string): string => {
  let end = text.length
  while (isBlank(text[end - 1])) end--
  return text.slice(0, end)
}

/** The result is what is wrong with the line, if it is a string. */
export const parseLine = (text: string, group: string | undefined): Line | string => {
  if (text.includes("\0")) return "holds a NUL character; a key file is UTF-8 text"
  const content = trimStart(text)
  if (content === "" || content.startsWith("#")) return { _tag: "Comment", text }
  if (content.startsWith("[")) {
    const header = trimEnd(content)
    const name = header.slice(1, -1)
    return header.endsWith("]") && isGroupName(name) ? { _tag: "Group", text, group: name } : "is not a valid [group]"
  }
  const equals = content.indexOf("=")
  if (equals < 0) return "is not a [group], a key=value pair or a # comment"
  const key = trimEnd(content.slice(0, equals))
  if (!isKey(key)) return "does not have a valid key"
  if (group === undefined) return "comes before the first [group]"
  return { _tag: "Entry", text, group, key, value: trimStart(content.slice(equals + 1)) }
}

/** A group that appears twice is one group, and the last value of a key wins. */
export const indexOf = (lines: ReadonlyArray<Line>): Index => {
  const groups = new Map<string, Map<string, string>>()
  for (const line of lines) {
    if (line._tag === "Entry") groups.get(line.group)?.set(line.key, line.value)
    else if (line._tag === "Group" && !groups.has(line.group)) groups.set(line.group, new Map())
  }
  return groups
}

export const withEntry = (lines: ReadonlyArray<Line>, group: string, key: string, value: string): Array<Line> => {
  const entry = (prefix: string): Line => ({ _tag: "Entry", text: prefix + value, group, key, value })
  const at = lines.findLastIndex((line) => line._tag === "Entry" && line.group === group && line.key === key)
  const old = lines[at]
  if (old?._tag === "Entry") return lines.with(at, entry(old.text.slice(0, old.text.length - old.value.length)))
  const last = lines.findLastIndex((line) => line._tag !== "Comment" && line.group === group)
  if (last >= 0) return lines.toSpliced(last + 1, 0, entry(`${key}=`))
  const gap: Array<Line> = (lines.at(-1)?.text ?? "") === "" ? [] : [{ _tag: "Comment", text: "" }]
  return [...lines, ...gap, { _tag: "Group", text: `[${group}]`, group }, entry(`${key}=`)]
}

export const withoutEntry = (lines: ReadonlyArray<Line>, group: string, key: string): Array<Line> =>
  lines.filter((line) => line._tag !== "Entry" || line.group !== group || line.key !== key)

/** The comments that go with it are those above its entries. */
export const withoutGroup = (lines: ReadonlyArray<Line>, group: string): Array<Line> => {
  let isAboveEntry = false
  return lines
    .toReversed()
    .filter((line) => {
      if (line._tag === "Comment") return !isAboveEntry
      isAboveEntry = line._tag === "Entry" && line.group === group
      return line.group !== group
    })
    .reverse()
}
