// Type-checks every `ts` block of the documentation. Each is a module of its own; one that begins with a comment such as
// `// baker.ts` can be imported by the others of its page as "./baker.ts".
import { spawnSync } from "node:child_process"
import { globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

process.chdir(join(import.meta.dirname, ".."))

// Under `examples`, since that is where every package can be imported by its name.
const out = `examples/.docs-check/${process.pid}`
const pages = process.argv.length > 2 ? process.argv.slice(2) : globSync(["*.md", "docs/**/*.md", "packages/*/*.md"])
const origins = new Map<string, { readonly page: string; readonly line: number }>()

for (const page of pages) {
  const text = readFileSync(page, "utf8")
  const folder = join(out, page.replaceAll("/", "-"))
  mkdirSync(folder, { recursive: true })
  for (const { 1: code = "", index } of text.matchAll(/^```(?:ts|typescript)\n(.*?)^```$/gms)) {
    const line = text.slice(0, index).split("\n").length
    const file = join(folder, /^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1] ?? `${line}.ts`)
    origins.set(file, { page, line })
    writeFileSync(file, `${code}export {}\n`)
  }
}
const compilerOptions = { noEmit: true, noUnusedLocals: false }
writeFileSync(join(out, "tsconfig.json"), JSON.stringify({ extends: "../../../tsconfig.base.json", compilerOptions }))

const { status, stdout } = spawnSync("node_modules/.bin/tsc", ["-p", out, "--pretty", "false"], { encoding: "utf8" })
rmSync(out, { recursive: true })
process.stdout.write(
  stdout.replaceAll(/^(\S+\.ts)\((\d+),\d+\)/gm, (whole, file: string, line: string) => {
    const origin = origins.get(file)
    return origin === undefined ? whole : `${origin.page}:${origin.line + Number(line)}`
  })
)
if (status === 0) console.log(`${origins.size} blocks in ${pages.length} pages type-check`)
process.exit(status ?? 1)
