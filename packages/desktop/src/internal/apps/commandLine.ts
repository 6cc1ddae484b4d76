/** The `Exec` key of the Desktop Entry Specification. Everything here throws `Malformed`. */
import { Malformed, quote } from "../malformed.ts"

/** `isQuoted` says that the field code was inside quotes, where the specification forbids it and real entries have it. */
type Piece = string | { readonly code: string; readonly isQuoted: boolean }

export type Word = ReadonlyArray<Piece>

/** Quoting is undone before any field is expanded. Like GIO, it also takes a shell's single quotes and backslashes. */
export const splitWords = (line: string): Array<Word> => {
  const words: Array<Word> = []
  let word: Array<Piece> | undefined
  let mark: string | undefined
  const add = (piece: Piece): void => {
    if (word === undefined) words.push((word = []))
    const last = word.at(-1)
    if (typeof piece === "string" && typeof last === "string") word[word.length - 1] = last + piece
    else word.push(piece)
  }
  for (let at = 0; at < line.length; at++) {
    const [character, next] = [line[at]!, line[at + 1]]
    if (character === "%" && next !== undefined) {
      add(line[++at] === "%" ? "%" : { code: next, isQuoted: mark !== undefined })
    } else if (character === mark) mark = undefined
    else if (
      character === "\\" &&
      next !== undefined &&
      (mark === undefined || (mark === '"' && '"`$\\'.includes(next)))
    ) {
      add(line[++at]!)
    } else if (mark !== undefined) add(character)
    else if (character === '"' || character === "'") {
      mark = character
      add("")
    } else if (" \t\n".includes(character)) word = undefined
    else add(character)
  }
  if (mark !== undefined) throw new Malformed(`its Exec has a ${mark} that is not closed`)
  return words
}

export const textOf = (word: Word): string => word.filter((piece) => typeof piece === "string").join("")

export interface Target {
  readonly uri: string
  /** If it is a local file whose name can be passed to a program. */
  readonly path: string | undefined
}

export interface Fields {
  readonly name: string
  readonly icon: string | undefined
  readonly location: string
}

const isHarmless = (text: string): boolean => /^[\w@%+=:,./\u0080-\uffff-]*$/.test(text)

/** What a shell has open: a quote, a backslash, or both. A backquote is never taken to have closed. */
type Quoting = "" | "'" | '"' | "\\" | '"\\' | "`"

const quotingAfter = (start: Quoting, text: string): Quoting => {
  let open = start
  for (const character of text) {
    if (open === "`") break
    if (open === "\\") open = ""
    else if (open === '"\\') open = '"'
    else if (character === open) open = ""
    else if (open === '"' && character === "\\") open = '"\\'
    else if (open === "" && (character === "'" || character === '"' || character === "\\" || character === "`"))
      open = character
  }
  return open
}

/** A field in an argument such as `sh -c "view %f"` is quoted for that shell, so that a file's name cannot be run. */
const forShell = (open: Quoting, value: string): string => {
  if (open === "") return `'${value.replaceAll("'", String.raw`'\''`)}'`
  if (isHarmless(value)) return value
  throw new Malformed(`its Exec has a field code within nested quotes, where ${quote(value)} cannot be put safely`)
}

const expandWord = (word: Word, valuesOf: (code: string) => ReadonlyArray<string>): Array<string> => {
  const isCommand = !isHarmless(textOf(word))
  const done: Array<string> = []
  let current: string | undefined
  let open: Quoting = ""
  const append = (text: string): void => {
    current = (current ?? "") + text
    open = quotingAfter(open, text)
  }
  for (const piece of word) {
    const values = typeof piece === "string" ? [piece] : valuesOf(piece.code)
    const isInCommand = isCommand && typeof piece !== "string" && piece.isQuoted
    for (const [index, value] of values.entries()) {
      if (index > 0 && isInCommand) append(" ")
      else if (index > 0) {
        done.push(current!)
        current = open = ""
      }
      append(isInCommand ? forShell(open, value) : value)
    }
  }
  // A word that is only a field with nothing to stand for is left out, even if it was in quotes.
  return current === undefined || (current === "" && word.length > 1) ? done : [...done, current]
}

/** The arguments of each process to start: one, or one for each target where the entry takes them singly. */
export const expand = (line: string, fields: Fields, targets: ReadonlyArray<Target>): Array<Array<string>> => {
  const words = splitWords(line)
  const codes = words.flat().flatMap((piece) => (typeof piece === "string" ? [] : piece.code))
  const unknown = codes.find((code) => !"fFuUickdDnNvm".includes(code))
  if (unknown !== undefined)
    throw new Malformed(`its Exec has %${unknown}, which is not a field code; %% is a percent sign`)
  if (words.length === 0) throw new Malformed("it has no Exec")
  // As in GIO, an entry that says nothing of files is given them anyway.
  if (!codes.some((code) => "fFuU".includes(code))) words.push([{ code: "f", isQuoted: false }])

  const waiting = [...targets]
  const valuesOf = (code: string): ReadonlyArray<string> => {
    if (code === "i") return fields.icon === undefined ? [] : ["--icon", fields.icon]
    if (code === "c" || code === "k") return [code === "c" ? fields.name : fields.location]
    if (!"fFuU".includes(code)) return []
    return waiting.splice(0, "fu".includes(code) ? 1 : Infinity).map(({ uri, path }) => {
      // A path has no place for a query or a fragment.
      if ("uU".includes(code)) return path === undefined || /[?#]/.test(uri) ? uri : path
      if (path !== undefined) return path
      throw new Malformed(`it takes only local files with names in UTF-8, and not ${quote(uri)}`)
    })
  }
  const commands: Array<Array<string>> = []
  do commands.push(words.flatMap((word) => expandWord(word, valuesOf)))
  while (waiting.length > 0)
  return commands
}
