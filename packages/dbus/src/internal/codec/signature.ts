/** Parses signatures, and holds the limits of the wire format. */
export const ARRAY_LIMIT: number = 2 ** 26
export const MESSAGE_LIMIT: number = 2 ** 27
/** Containers within containers, variants included. */
export const DEPTH_LIMIT = 64
const SIGNATURE_LIMIT = 255
const NESTING_LIMIT = 32
const CACHE_LIMIT = 2048

export type BasicCode = "y" | "b" | "n" | "q" | "i" | "u" | "x" | "t" | "d" | "s" | "o" | "g" | "h"

export type Type = { readonly signature: string; readonly alignment: number; readonly depth: number } & (
  | { readonly kind: "basic"; readonly signature: BasicCode }
  | { readonly kind: "variant" }
  | { readonly kind: "array"; readonly element: Type }
  | { readonly kind: "dictionary"; readonly key: Type; readonly value: Type }
  | { readonly kind: "struct"; readonly fields: ReadonlyArray<Type> }
)

/** Thrown inside the codec, and caught at its edge. It is no Error, since it needs no stack. */
export class Malformed {
  readonly problem: string
  readonly tooLarge: boolean
  /** Where in the value, such as `[1]["key"]`. Containers add to it as the exception passes. */
  location = ""

  constructor(problem: string, tooLarge = false) {
    this.problem = problem
    this.tooLarge = tooLarge
  }
}

const alignments: Readonly<Record<BasicCode, number>> = {
  y: 1,
  b: 4,
  n: 2,
  q: 2,
  i: 4,
  u: 4,
  x: 8,
  t: 8,
  d: 8,
  s: 4,
  o: 4,
  g: 1,
  h: 4
}

const isBasic = (code: string): code is BasicCode => Object.hasOwn(alignments, code)

/** Remembers results, within a bound, since a peer chooses the signatures. */
export const cached = <A>(compute: (signature: string) => A): ((signature: string) => A) => {
  const cache = new Map<string, A>()
  return (signature) => {
    let result = cache.get(signature)
    if (result === undefined) {
      if (cache.size >= CACHE_LIMIT) cache.clear()
      cache.set(signature, (result = compute(signature)))
    }
    return result
  }
}

/** Most variants hold a basic type, which is found here without hashing. */
export const cachedSingle = <A>(compute: (type: Type) => A): ((signature: string) => A) => {
  const byText = cached((signature) => compute(parseSingle(signature)))
  const byCode: Array<A | undefined> = Array.from({ length: 128 })
  return (signature) =>
    typeof signature === "string" && signature.length === 1
      ? (byCode[signature.charCodeAt(0)] ??= byText(signature))
      : byText(signature)
}

export const parseSignature: (signature: string) => ReadonlyArray<Type> = cached((text) => {
  if (typeof text !== "string") throw new Malformed("a signature must be a string")
  if (text.length > SIGNATURE_LIMIT) throw new Malformed(`a signature is longer than ${SIGNATURE_LIMIT} characters`)
  const invalid = (why: string): Malformed => new Malformed(`${JSON.stringify(text)} is not a valid signature: ${why}`)
  let at = 0

  const next = (arrays: number, structs: number): Type => {
    if (Math.max(arrays, structs) > NESTING_LIMIT) throw invalid(`it nests more than ${NESTING_LIMIT} deep`)
    const start = at
    const code = text[at++]
    if (code === undefined) throw invalid("it ends inside a container")
    if (isBasic(code)) return { kind: "basic", signature: code, alignment: alignments[code], depth: 0 }
    if (code === "v") return { kind: "variant", signature: code, alignment: 1, depth: 0 }
    if (code === "(") {
      const fields: Array<Type> = []
      while (text[at] !== ")") fields.push(next(arrays, structs + 1))
      if (fields.length === 0) throw invalid("a struct is empty")
      const depth = 1 + Math.max(...fields.map((field) => field.depth))
      return { kind: "struct", fields, signature: text.slice(start, ++at), alignment: 8, depth }
    }
    if (code !== "a") throw invalid(`${JSON.stringify(code)} does not begin a type`)
    if (text[at] !== "{") {
      const element = next(arrays + 1, structs)
      return { kind: "array", element, signature: text.slice(start, at), alignment: 4, depth: 1 + element.depth }
    }
    at++
    const key = next(arrays + 1, structs)
    if (key.kind !== "basic") throw invalid("a dictionary's key is not of a basic type")
    const value = next(arrays + 1, structs)
    if (text[at++] !== "}") throw invalid("a dictionary needs exactly a key and a value")
    return { kind: "dictionary", key, value, signature: text.slice(start, at), alignment: 4, depth: 2 + value.depth }
  }

  const types: Array<Type> = []
  while (at < text.length) types.push(next(0, 0))
  return types
})

export const parseSingle = (signature: string): Type => {
  const types = parseSignature(signature)
  if (types.length !== 1) throw new Malformed(`${JSON.stringify(signature)} is not one complete type`)
  return types[0]!
}

export const checkDepth = (depth: number): void => {
  if (depth > DEPTH_LIMIT) throw new Malformed(`values nest more than ${DEPTH_LIMIT} deep`)
}
