// Records the public surface of each package in `api/`, so that a break shows in a diff. It fails if the record is out of
// date; `--write` brings it up to date.
import { execFileSync } from "node:child_process"
import { existsSync, globSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, relative } from "node:path"

process.chdir(join(import.meta.dirname, ".."))

/** The compiler begins each top-level statement in the first column, and indents the rest. */
const statementsOf = (file: string): ReadonlyArray<string> =>
  readFileSync(file, "utf8")
    .split(/\n(?=[a-z])/)
    .map((text) => text.trim())
    .filter((text) => text !== "export {};")

const isImport = (statement: string): boolean => statement.startsWith("import ")
const nameOf = (statement: string): string | undefined =>
  /^(?:export )?(?:declare )?(?:abstract )?\w+ (\w+)/.exec(statement)?.[1]

/** A public module's own statements, with the types that it passes on from `internal/` written out. */
const surfaceOf = (file: string): ReadonlyArray<string> =>
  statementsOf(file).flatMap((statement) => {
    const [, list, from] = /^export type \{(.*)\} from "(\.\/internal\/.*)\.[jt]s";$/s.exec(statement) ?? []
    if (from === undefined) return isImport(statement) ? [] : statement
    const names = new Set(list!.match(/\w+/g))
    return statementsOf(join(dirname(file), `${from}.d.ts`)).filter(
      (each) => !isImport(each) && names.has(nameOf(each) ?? "")
    )
  })

/** Finds the declarations under `internal/` that public ones are made of, since those are part of the surface too. */
const collect = (file: string, used: ReadonlyArray<string>, found: Map<string, Set<string>>): void => {
  const words = new Set(used.join(" ").match(/\w+/g))
  const add = (target: string, names: ReadonlyArray<string>): void => {
    const known = found.get(target) ?? new Set()
    const fresh = statementsOf(target).filter(
      (each) => !isImport(each) && names.includes(nameOf(each) ?? "") && !known.has(each)
    )
    if (fresh.length === 0) return
    found.set(target, new Set([...known, ...fresh]))
    collect(target, fresh, found)
  }
  if (file.includes("/internal/")) add(file, [...words])
  for (const statement of statementsOf(file)) {
    const [, list, from] = /^(?:import|export) (?:type )?(.*) from "(\..*)\.[jt]s";$/s.exec(statement) ?? []
    const target = from === undefined ? "" : join(dirname(file), `${from}.d.ts`)
    if (!target.includes("/internal/")) continue
    const pairs = Array.from(
      list!.matchAll(/(\w+)(?: as (\w+))?\s*[,}]/g),
      ([, name, alias]) => [name!, alias ?? name!] as const
    )
    add(
      target,
      list!.startsWith("*") ? [...words] : pairs.filter(([, local]) => words.has(local)).map(([name]) => name)
    )
  }
}

const out = mkdtempSync(join(tmpdir(), "effect-gio-api-"))
try {
  const args = ["-p", "tsconfig.build.json", "--emitDeclarationOnly", "--removeComments", "--outDir", out]
  execFileSync("node_modules/.bin/tsc", args, { stdio: "inherit" })
  mkdirSync("api", { recursive: true })
  for (const name of readdirSync("packages")) {
    const source = join(out, name, "src")
    const found = new Map<string, Set<string>>()
    const modules = new Map(globSync(join(source, "*.d.ts")).map((file) => [file, surfaceOf(file)]))
    for (const [file, statements] of modules) collect(file, statements, found)
    const written = new Set([...modules.values()].flat())
    const sections = [...modules.keys(), ...found.keys()].sort().flatMap((file) => {
      const statements =
        modules.get(file) ?? statementsOf(file).filter((each) => found.get(file)!.has(each) && !written.has(each))
      if (statements.length === 0) return []
      return `// ${relative(source, file).replace(/\.d\.ts$/, "")}\n${statements.join("\n")}\n`
    })
    const record = `api/${name}.txt`
    const text = `// The public surface of @effect-gio/${name}, written by \`pnpm check:api --write\`.\n\n${sections.join("\n")}`
    if (process.argv.includes("--write")) writeFileSync(record, text)
    else if (!existsSync(record) || readFileSync(record, "utf8") !== text) {
      console.error(
        `${record} is out of date. Run \`pnpm check:api --write\`, and see in the diff that nothing breaks.`
      )
      process.exitCode = 1
    }
  }
} finally {
  rmSync(out, { recursive: true, force: true })
}
