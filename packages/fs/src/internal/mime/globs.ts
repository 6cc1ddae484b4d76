/** The `globs2` files of the shared MIME database: types by file name. */

export interface Glob {
  readonly weight: number
  readonly type: string
  readonly pattern: string
  readonly isCaseSensitive: boolean
}

const WILDCARD = /[*?[\\]/

/** Adds a file's rules in front of those of less important folders. */
export const addGlobs = (earlier: ReadonlyArray<Glob>, text: string): Array<Glob> => {
  const cleared = new Set<string>()
  const globs = new Map<string, Glob>()
  for (const line of text.split("\n")) {
    const [weight = "", type, pattern, flags = ""] = line.split(":")
    if (!/^\d+$/.test(weight) || !type || !pattern) continue
    const isCaseSensitive = flags.split(",").includes("cs")
    if (pattern === "__NOGLOBS__") cleared.add(type)
    // A case-sensitive rule is listed a second time without its flag, for older readers.
    else if (isCaseSensitive || !globs.has(`${type}:${pattern}`)) {
      globs.set(`${type}:${pattern}`, { weight: Number(weight), type, pattern, isCaseSensitive })
    }
  }
  return [...globs.values(), ...earlier.filter(({ type }) => !cleared.has(type))]
}

const SET_LIMIT = 255

/** Tests one character. A set that makes no sense matches nothing. */
const stepOf = ([token, not, set]: RegExpExecArray): ((character: string) => boolean) => {
  if (set === undefined) return token === "?" ? () => true : (character) => character === token.replace(/^\\(?=.)/s, "")
  try {
    const members = new RegExp(`[${not ? "^" : ""}${set.replaceAll(/[\\\]]/g, "\\$&")}]`, "u")
    return (character) => members.test(character)
  } catch {
    return () => false
  }
}

/** As fnmatch(3). Only the latest star is ever tried again, where a regular expression could take exponential time. */
const compile = ({ pattern, isCaseSensitive }: Glob): ((name: string) => boolean) => {
  const fold = (text: string): string => (isCaseSensitive ? text : text.toLowerCase())
  const tokens = fold(pattern).matchAll(new RegExp(String.raw`\[(!?)(\]?[^\]]{0,${SET_LIMIT}})\]|\*+|\\?.`, "gsu"))
  const steps = Array.from(tokens, (token) => (token[0].startsWith("*") ? "star" : stepOf(token)))
  return (name) => {
    const characters = Array.from(fold(name))
    let [step, at, star, resume] = [0, 0, -1, 0]
    while (at < characters.length) {
      const test = steps[step]
      if (test === "star") [star, resume] = [step++, at]
      else if (test?.(characters[at]!)) [step, at] = [step + 1, at + 1]
      else if (star < 0) return false
      else [step, at] = [star + 1, ++resume]
    }
    return step + Number(steps[step] === "star") === steps.length
  }
}

/** Gives the types that fit a name equally well: literal names, then endings, then other patterns. */
export const globMatcher = (globs: ReadonlyArray<Glob>): ((name: string) => ReadonlyArray<string>) => {
  const literals = new Map<string, Array<Glob>>()
  const endings = new Map<string, Array<Glob>>()
  const others: Array<readonly [(name: string) => boolean, Glob]> = []
  for (const glob of globs) {
    const isEnding = glob.pattern.startsWith("*.")
    const key = glob.pattern.slice(isEnding ? 1 : 0).toLowerCase()
    const table = isEnding ? endings : literals
    if (WILDCARD.test(key)) others.push([compile(glob), glob])
    else table.set(key, [...(table.get(key) ?? []), glob])
  }
  return (name) => {
    const lower = name.toLowerCase()
    const fits = (glob: Glob): boolean => !glob.isCaseSensitive || name.endsWith(glob.pattern.replace(/^\*/, ""))
    let found = literals.get(lower)?.filter(fits) ?? []
    for (let dot = lower.indexOf("."); found.length === 0 && dot >= 0; dot = lower.indexOf(".", dot + 1)) {
      found = endings.get(lower.slice(dot))?.filter(fits) ?? []
    }
    if (found.length === 0) found = others.filter(([matches]) => matches(name)).map(([, glob]) => glob)
    found.sort((a, b) => b.weight - a.weight || b.pattern.length - a.pattern.length)
    return [...new Set(found.map(({ type }) => type))]
  }
}
