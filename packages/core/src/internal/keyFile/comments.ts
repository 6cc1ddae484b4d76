/** Which comment lines belong to a key, a group or the file. */
import type { Line } from "./lines.ts"

/** From `start` up to `end`. Where there is no comment they are equal, and say where it would go. */
export interface Span {
  readonly start: number
  readonly end: number
}

const BLANK: Line = { _tag: "Comment", text: "" }

const isRemark = (line: Line | undefined): boolean => line?._tag === "Comment" && line.text.includes("#")

const above = (lines: ReadonlyArray<Line>, end: number): Span => {
  let start = end
  while (isRemark(lines[start - 1])) start--
  return { start, end }
}

/** The file's own comment is all that comes before the first group's. It is `undefined` for what the file lacks. */
export const spanOf = (lines: ReadonlyArray<Line>, group?: string, key?: string): Span | undefined => {
  const at =
    key === undefined
      ? lines.findIndex((line) => line._tag === "Group" && line.group === (group ?? line.group))
      : lines.findLastIndex((line) => line._tag === "Entry" && line.group === group && line.key === key)
  if (group !== undefined || key !== undefined) return at < 0 ? undefined : above(lines, at)
  return { start: 0, end: at < 0 ? lines.length : above(lines, at).start }
}

export const textOf = (lines: ReadonlyArray<Line>, { start, end }: Span): string | undefined => {
  const own = lines.slice(start, end)
  const texts = own
    .slice(own.findIndex(isRemark), own.findLastIndex(isRemark) + 1)
    .map(({ text }) => text.replace(/^[ \t]*(# ?)?/, ""))
  return texts.length === 0 ? undefined : texts.join("\n").toWellFormed()
}

/** `isSetOff` puts a blank line between the comment and what follows. */
export const withText = (lines: ReadonlyArray<Line>, span: Span, text: string, isSetOff: boolean): Array<Line> => {
  const remarks = (text === "" ? [] : text.split(/\r\n?|\n/)).map((each): Line => ({
    _tag: "Comment",
    text: each === "" ? "#" : `# ${each}`
  }))
  const gap = isSetOff && text !== "" && span.end < lines.length ? [BLANK] : []
  return [...lines.slice(0, span.start), ...remarks, ...gap, ...lines.slice(span.end)]
}
