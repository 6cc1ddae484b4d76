// Checks that every relative link of the documentation leads to a file, and every anchor to a heading.
import { existsSync, globSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"

process.chdir(join(import.meta.dirname, ".."))

const proseOf = (page: string): string => readFileSync(page, "utf8").replaceAll(/^```.*?^```$/gms, "")

/** As GitHub makes them. */
const anchorsOf = (page: string): ReadonlyArray<string> =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)$/gm), ({ 1: heading = "" }) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-")
  )

let count = 0
for (const page of globSync(["*.md", "docs/**/*.md", "packages/*/*.md"])) {
  for (const { 0: link, 1: path = "", 2: anchor } of proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)) {
    count++
    const target = path === "" ? page : join(dirname(page), path)
    if (existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor))) continue
    console.error(`${page}: ${link.slice(2, -1)} leads nowhere`)
    process.exitCode = 1
  }
}
if (!process.exitCode) console.log(`${count} links resolve`)
