// Checks that imports follow the arrows between packages, and that manifests name exactly what the sources import. The
// linter refuses circles of values everywhere; in core and net, this refuses circles of types too.
import { globSync, readdirSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"

process.chdir(join(import.meta.dirname, ".."))

/** Each may only point at those before it, so there can be no cycle. */
const arrows: Readonly<Record<string, ReadonlyArray<string>>> = {
  core: [],
  net: ["core"],
  tls: ["core", "net"],
  http: ["core", "net"],
  dbus: ["core", "net"],
  fs: ["core"],
  desktop: ["core", "net", "fs", "dbus"]
}

const needsOf = (folder: string): Readonly<Record<string, string>> => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"))
  return { ...dependencies, ...peerDependencies }
}

const withoutCircles: ReadonlySet<string> = new Set(["core", "net"])

/** One circle for each import that leads back to a file on the way to it. */
const circlesIn = (imports: ReadonlyMap<string, ReadonlyArray<string>>): ReadonlyArray<string> => {
  const circles: Array<string> = []
  const seen = new Set<string>()
  const visit = (file: string, way: ReadonlyArray<string>): void => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(" -> "))
    if (seen.has(file)) return
    seen.add(file)
    for (const next of imports.get(file) ?? []) visit(next, [...way, file])
  }
  for (const file of imports.keys()) visit(file, [])
  return circles
}

const problems: Array<string> = []
const root = needsOf(".")
for (const name of readdirSync("packages")) {
  const source = join("packages", name, "src")
  const needs = needsOf(join("packages", name))
  for (const [dependency, range] of Object.entries(needs)) {
    const sibling = /^@effect-gio\/(\w+)/.exec(dependency)?.[1]
    if (sibling !== undefined && !arrows[name]?.includes(sibling)) problems.push(`${name} may not depend on ${sibling}`)
    if (sibling === undefined && root[dependency] !== range)
      problems.push(`The root manifest lacks ${dependency} ${range}`)
  }
  const imports = new Map<string, Array<string>>()
  for (const file of globSync(`${source}/**/*.{ts,js}`)) {
    imports.set(file, [])
    for (const [, specifier = ""] of readFileSync(file, "utf8").matchAll(
      /(?:^(?:import|export|\}).* from |\bimport\(|\brequire\()"([^"]+)"/gm
    )) {
      const dependency = /^(@[^/]+\/)?[^/]+/.exec(specifier)![0]
      if (specifier.startsWith(".")) imports.get(file)!.push(join(dirname(file), specifier))
      const isAllowed = specifier.startsWith(".")
        ? join(dirname(file), specifier).startsWith(`${source}/`)
        : specifier.startsWith("node:") || dependency === `@effect-gio/${name}` || dependency in needs
      if (!isAllowed) problems.push(`${file} imports ${specifier}, which its package does not depend on`)
      if (dependency === "koffi" && name !== "core") problems.push(`${file} imports koffi; go through core's Native`)
    }
  }
  if (withoutCircles.has(name)) problems.push(...circlesIn(imports).map((circle) => `A circle of imports: ${circle}`))
}
for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
