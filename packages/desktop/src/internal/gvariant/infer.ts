/** Works out the type of text that was given none. */
import { type Node, problemAt } from "./syntax.ts"
import { parseType, type Type } from "./type.ts"

/** A type with holes: the code `*` is anything, `N` any number and `S` any kind of string. */
interface Shape {
  readonly code: string
  readonly parts: ReadonlyArray<Shape>
}

const shape = (code: string, ...parts: Array<Shape>): Shape => ({ code, parts })

const ANY = shape("*")

const shapeOfType = (type: Type): Shape => ({
  code: type.code,
  parts: ("element" in type ? [type.element] : "fields" in type ? type.fields : []).map(shapeOfType)
})

const covers = (hole: Shape, other: Shape): boolean =>
  hole.code === "*" || (hole.code === "N" ? "ynqiuhxtd" : hole.code === "S" ? "sog" : "").includes(other.code)

const unify = (a: Shape, b: Shape, at: number): Shape => {
  if (covers(a, b)) return b
  if (covers(b, a)) return a
  // `just` may be left out.
  if (a.code === "m" && b.code !== "m") return shape("m", unify(a.parts[0]!, b, at))
  if (b.code === "m" && a.code !== "m") return unify(b, a, at)
  if (a.code !== b.code || a.parts.length !== b.parts.length) {
    throw problemAt(at, "the element is not of the same type as those before it")
  }
  return { code: a.code, parts: a.parts.map((part, index) => unify(part, b.parts[index]!, at)) }
}

const shapeOf = (node: Node): Shape => {
  switch (node.kind) {
    case "boolean":
      return shape("b")
    case "number":
      return shape(/\.|inf|nan/.test(node.text) || (/e/i.test(node.text) && !/x/i.test(node.text)) ? "d" : "N")
    case "string":
      return shape("S")
    case "bytes":
      return shape("a", shape("y"))
    case "nothing":
      return shape("m", ANY)
    case "just":
      return shape("m", shapeOf(node.inner))
    case "variant":
      return shape("v")
    case "declared":
      return shapeOfType(node.type)
    case "tuple":
    case "entry":
      return { code: node.kind === "tuple" ? "(" : "{", parts: node.items.map(shapeOf) }
    default:
      return shape(
        "a",
        node.items.reduce((known, item) => unify(known, shapeOf(item), item.at), ANY)
      )
  }
}

const spellings: Readonly<Record<string, string>> = { N: "i", S: "s" }
const closers: Readonly<Record<string, string>> = { "(": ")", "{": "}" }

const spell = ({ code, parts }: Shape): string =>
  (spellings[code] ?? code) + parts.map(spell).join("") + (closers[code] ?? "")

export const infer = (node: Node): Type => {
  const signature = spell(shapeOf(node))
  if (signature.includes("*")) throw problemAt(node.at, "the type cannot be inferred; give one, as in @as []")
  return parseType(signature)
}
