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

/** As fnmatch(3). A pattern that makes no sense matches nothing. */
const compile = ({ pattern, isCaseSensitive }: Glob): RegExp => {
  const source = pattern.replaceAll(/\[(!?)(\]?[^\]]*)\]|\*+|\\?./gs, (token, not?: string, set?: string) => {
    if (set !== undefined) return `[${not ? "^" : ""}${set.replaceAll(/[\\\]]/g, "\\$&")}]`
    if (token.startsWith("*")) return ".*"
    return token === "?" ? "." : token.slice(-1).replace(/[^\w]/, "\\$&")
  })
  try {
    return new RegExp(`^${source}$`, isCaseSensitive ? "s" : "is")
  } catch {
    return /(?!)/
  }
}

/** Gives the types that fit a name equally well: literal names, then endings, then other patterns. */
export const globMatcher = (globs: ReadonlyArray<Glob>): ((name: string) => ReadonlyArray<string>) => {
  const literals = new Map<string, Array<Glob>>()
  const endings = new Map<string, Array<Glob>>()
  const others: Array<readonly [RegExp, Glob]> = []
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
    if (found.length === 0) found = others.filter(([pattern]) => pattern.test(name)).map(([, glob]) => glob)
    found.sort((a, b) => b.weight - a.weight || b.pattern.length - a.pattern.length)
    return [...new Set(found.map(({ type }) => type))]
  }
}
