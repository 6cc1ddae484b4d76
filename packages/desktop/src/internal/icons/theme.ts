/** The lookup of the Icon Theme Specification. */
import * as Environment from "@effect-gio/core/Environment"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { readdir, stat } from "node:fs/promises"
import { loadKeyFile, orWarn } from "../files.ts"

const EXTENSIONS = ["png", "svg", "xpm"]
const FRESH_MILLIS = 5000
const CACHE_LIMIT = 32
const PARENT_LIMIT = 256

interface Directory {
  readonly scale: number
  /** The sizes that its icons are drawn for. */
  readonly least: number
  readonly most: number
  /** How far outside those a size still matches. */
  readonly threshold: number
  /** Its place in each base folder that has it, with the names of the files there. */
  readonly copies: ReadonlyArray<{ readonly path: string; readonly files: ReadonlySet<string> }>
}

interface Theme {
  readonly parents: ReadonlyArray<string>
  readonly directories: ReadonlyArray<Directory>
}

const baseFolders: Effect.Effect<ReadonlyArray<string>> = Effect.zipWith(
  Effect.match(Environment.home, { onFailure: () => [], onSuccess: (folder) => [`${folder}/.icons`] }),
  Environment.searchFolders("data"),
  (own, data) => [
    ...own,
    ...data.map((each) => `${each}/icons`),
    ...new Set([...data, "/usr/share"].map((each) => `${each}/pixmaps`))
  ]
)

const isName = (name: string): boolean => /^[^/\0]+$/.test(name) && name !== "." && name !== ".."

const filesIn = (path: string): Effect.Effect<Set<string>> =>
  Effect.promise(async () => new Set(await readdir(path).catch(() => [])))

const statOf = (path: string): Effect.Effect<{ isFile: () => boolean; mtimeMs: number } | undefined> =>
  Effect.promise(() => stat(path).catch(() => undefined))

const readTheme = Effect.fnUntraced(function* (roots: ReadonlyArray<string>): Effect.fn.Return<Theme> {
  let index: KeyFile.KeyFile | undefined
  for (const root of roots) index ??= yield* orWarn(loadKeyFile(`${root}/index.theme`))
  const text = (group: string, key: string): string =>
    Option.getOrElse(KeyFile.getValue(index ?? KeyFile.empty, group, key), () => "").trim()
  const items = (key: string): Array<string> =>
    text("Icon Theme", key)
      .split(",")
      .map((item) => item.trim())
      .filter((item) => item !== "")
  const directory = Effect.fnUntraced(function* (name: string) {
    const number = (key: string, fallback: number): number =>
      /^\d+$/.test(text(name, key)) ? Number(text(name, key)) : fallback
    const [size, type] = [number("Size", 0), text(name, "Type")]
    const copies = []
    for (const root of size > 0 ? roots : []) {
      copies.push({ path: `${root}/${name}`, files: yield* filesIn(`${root}/${name}`) })
    }
    return {
      scale: number("Scale", 1),
      least: type === "Scalable" ? number("MinSize", size) : size,
      most: type === "Scalable" ? number("MaxSize", size) : size,
      threshold: type === "Fixed" || type === "Scalable" ? 0 : number("Threshold", 2),
      copies: copies.filter(({ files }) => files.size > 0)
    }
  })
  const names = new Set([...items("Directories"), ...items("ScaledDirectories")])
  const directories = yield* Effect.forEach(names, directory, { concurrency: 8 })
  return {
    parents: items("Inherits").slice(0, PARENT_LIMIT),
    directories: directories.filter(({ copies }) => copies.length > 0)
  }
})

const cache = new Map<string, { readonly theme: Theme; readonly expires: number }>()

/** An installer touches the theme's folder, which shows at once. Any other change shows within five seconds. */
const themeNamed = Effect.fnUntraced(function* (name: string, bases: ReadonlyArray<string>) {
  const stamps = new Map<string, number>()
  for (const base of isName(name) ? bases : []) {
    const found = yield* statOf(`${base}/${name}`)
    if (found !== undefined) stamps.set(`${base}/${name}`, found.mtimeMs)
  }
  const key = JSON.stringify([...stamps])
  const known = cache.get(key)
  if (known !== undefined && performance.now() < known.expires) return known.theme
  const theme = yield* readTheme([...stamps.keys()])
  if (cache.size >= CACHE_LIMIT) cache.clear()
  cache.set(key, { theme, expires: performance.now() + FRESH_MILLIS })
  return theme
})

/** The files of an icon: those of the exact size and scale first, and then by their distance from it in pixels. */
const candidates = ({ directories }: Theme, name: string, size: number, scale: number): Array<string> =>
  directories
    .flatMap((directory) => {
      const gap = Math.max(
        directory.least * directory.scale - size * scale,
        size * scale - directory.most * directory.scale
      )
      // A threshold widens what matches. It does not bring a folder nearer to a size that is outside it.
      const distance = gap <= directory.threshold * directory.scale ? 0 : gap
      const rank = distance === 0 && directory.scale === scale ? -1 : distance
      return directory.copies.flatMap(({ path, files }) =>
        EXTENSIONS.filter((each) => files.has(`${name}.${each}`)).map((each) => ({
          rank,
          path: `${path}/${name}.${each}`
        }))
      )
    })
    .sort((a, b) => a.rank - b.rank)
    .map(({ path }) => path)

const firstFile = (paths: ReadonlyArray<string>): Effect.Effect<Option.Option<string>> =>
  Effect.findFirst(paths, (path) => Effect.map(statOf(path), (found) => found?.isFile() === true))

export const findIcon: (
  names: ReadonlyArray<string>,
  theme: string,
  size: number,
  scale: number
) => Effect.Effect<Option.Option<string>> = Effect.fnUntraced(function* (names, first, size, scale) {
  const bases = yield* baseFolders
  const [pending, seen] = [[first, "hicolor"], new Set<string>()]
  for (let next = pending.shift(); next !== undefined; next = pending.shift()) {
    if (seen.has(next)) continue
    seen.add(next)
    const theme = yield* themeNamed(next, bases)
    const found = yield* firstFile(names.flatMap((name) => candidates(theme, name, size, scale)))
    if (Option.isSome(found)) return found
    for (const parent of theme.parents.toReversed()) if (parent !== "hicolor") pending.unshift(parent)
  }
  return yield* firstFile(
    names.filter(isName).flatMap((name) => bases.flatMap((base) => EXTENSIONS.map((each) => `${base}/${name}.${each}`)))
  )
})
