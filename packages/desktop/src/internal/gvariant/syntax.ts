/** Reads the text form into a tree that has no types yet. */
import { Malformed, quote } from "../malformed.ts"
import { CONTROL_LETTERS } from "./print.ts"
import { checkSize, keywords, makeBudget, parseType, type Type, typeAt } from "./type.ts"

export type Node = { readonly at: number } & (
  | { readonly kind: "boolean" | "number" | "string"; readonly text: string }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  | { readonly kind: "nothing" }
  | { readonly kind: "just" | "variant"; readonly inner: Node }
  | { readonly kind: "declared"; readonly type: Type; readonly inner: Node }
  | { readonly kind: "array" | "dictionary" | "tuple" | "entry"; readonly items: ReadonlyArray<Node> }
)

export const problemAt = (at: number, description: string): Malformed =>
  new Malformed(`at character ${at + 1}, ${description}`)

const unescapeLetter = (letter: string): string => {
  const index = CONTROL_LETTERS.indexOf(letter)
  return index >= 0 ? String.fromCharCode(7 + index) : letter === "\n" ? "" : letter
}

const unescapeString = (body: string, at: number): string =>
  body.replaceAll(/\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))/gs, (escape, short, long, letter?: string) => {
    if (letter !== undefined && letter !== "u" && letter !== "U") return unescapeLetter(letter)
    const point = Number.parseInt(short ?? long, 16)
    if (point > 0 && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff)) return String.fromCodePoint(point)
    throw problemAt(at, `the string has ${escape}, which is not the escape of a character`)
  })

/** As in C, it ends with its first NUL. */
const unescapeBytes = (body: string): Uint8Array => {
  const text = Buffer.from(body)
    .toString("latin1")
    .replaceAll(/\\(?:([0-7]{1,3})|(.))/gs, (_, octal: string | undefined, letter: string) =>
      octal === undefined ? unescapeLetter(letter) : String.fromCharCode(Number.parseInt(octal, 8) & 0xff)
    )
  return new Uint8Array(Buffer.from(`${text.split("\0", 1)[0]}\0`, "latin1"))
}

export const readSyntax = (text: string): Node => {
  checkSize(text.length)
  if (!text.isWellFormed()) throw new Malformed("it is not Unicode text; a file that holds it must be saved as UTF-8")
  const spend = makeBudget()
  const [blanks, word] = [/[ \t-\r]*/y, /[\w.+-]*/y]
  let position = 0

  const scan = (pattern: RegExp): string => {
    pattern.lastIndex = position
    const [found] = pattern.exec(text)!
    position += found.length
    return found
  }
  const accept = (mark: string): boolean => {
    scan(blanks)
    return text[position] === mark && ++position > 0
  }
  const expected = (what: string, at = position): Malformed =>
    problemAt(at, `${what} was expected, not ${at < text.length ? quote(text.slice(at, at + 12)) : "the end"}`)
  const expect = (mark: string): void => {
    if (!accept(mark)) throw expected(`"${mark}"`)
  }
  const quoted = (): string => {
    const [start, mark] = [position, text[position++]]
    while (position < text.length && text[position] !== mark) position += text[position] === "\\" ? 2 : 1
    if (position >= text.length) throw problemAt(start, "the string has no closing quote")
    return text.slice(start + 1, position++)
  }
  const rest = (items: Array<Node>, close: string, item: () => Node): Array<Node> => {
    while (!accept(close)) {
      if (items.length > 0 && !accept(",")) throw expected(`"," or "${close}"`)
      items.push(item())
    }
    return items
  }

  const braces = (at: number, child: () => Node): Node => {
    if (accept("}")) return { at, kind: "dictionary", items: [] }
    const key = child()
    if (accept(",")) {
      const items = [key, child()]
      expect("}")
      return { at, kind: "entry", items }
    }
    const entry = (first: Node): Node => {
      expect(":")
      return { at: first.at, kind: "entry", items: [first, child()] }
    }
    return { at, kind: "dictionary", items: rest([entry(key)], "}", () => entry(child())) }
  }

  const tuple = (at: number, child: () => Node): Node => {
    if (accept(")")) return { at, kind: "tuple", items: [] }
    const items = [child()]
    expect(",")
    return { at, kind: "tuple", items: accept(")") ? items : rest([...items, child()], ")", child) }
  }

  /** `marks` counts the type annotations just before it, which nest the calls but not the value. */
  const node = (depth: number, marks = 0): Node => {
    spend(depth)
    scan(blanks)
    const at = position
    const child = (): Node => node(depth + 1)
    const declared = (type: Type): Node => {
      if (marks >= 2) throw problemAt(at, "the value has more than two type annotations")
      return { at, kind: "declared", type, inner: node(depth, marks + 1) }
    }
    if (accept("[")) return { at, kind: "array", items: rest([], "]", child) }
    if (accept("{")) return braces(at, child)
    if (accept("(")) return tuple(at, child)
    if (accept("<")) {
      const inner = child()
      expect(">")
      return { at, kind: "variant", inner }
    }
    if (accept("@")) {
      const type = typeAt(text, position)
      position += type.signature.length
      return declared(type)
    }
    const name = scan(word)
    if (text[position] === "'" || text[position] === '"') {
      if (name === "") return { at, kind: "string", text: unescapeString(quoted(), at) }
      if (name === "b") return { at, kind: "bytes", bytes: unescapeBytes(quoted()) }
    }
    if (name === "true" || name === "false") return { at, kind: "boolean", text: name }
    if (name === "nothing") return { at, kind: name }
    if (name === "just") return { at, kind: name, inner: child() }
    if (/^([\d.+-]|inf$|nan$)/.test(name)) return { at, kind: "number", text: name }
    const code = Object.keys(keywords).find((each) => keywords[each] === name)
    if (code !== undefined) return declared(parseType(code))
    throw expected(name === "" ? "a value" : "a value, such as a string in quotes,", at)
  }

  const root = node(0)
  scan(blanks)
  if (position < text.length) throw expected("the end")
  return root
}
