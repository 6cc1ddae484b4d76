// `pnpm run pack:all DIR` writes one tarball for each package into DIR.
import { execFileSync } from "node:child_process"
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"

const [folder] = process.argv.slice(2).filter((argument) => argument !== "--")
if (folder === undefined) {
  console.error("Usage: pnpm run pack:all DIR")
  process.exit(2)
}
const root = join(import.meta.dirname, "..")
const destination = resolve(process.env.INIT_CWD ?? ".", folder)

/** Packs one package with the licence and the manual, to which its README then links. */
const pack = (name: string, staging: string): string => {
  const cwd = join(root, "packages", name)
  execFileSync("pnpm", ["pack", "--pack-destination", staging], { cwd, stdio: ["ignore", "ignore", "inherit"] })
  const file = readdirSync(staging)[0]!
  execFileSync("tar", ["-xzf", file], { cwd: staging })
  for (const each of ["LICENSE", "docs"]) cpSync(join(root, each), join(staging, "package", each), { recursive: true })
  const readme = join(staging, "package/README.md")
  writeFileSync(readme, readFileSync(readme, "utf8").replaceAll("](../../docs/", "](docs/"))
  execFileSync("tar", ["-czf", join(destination, file), "package"], { cwd: staging })
  return join(destination, file)
}

await import("./build.js")
mkdirSync(destination, { recursive: true })
for (const name of readdirSync(join(root, "packages"))) {
  const staging = mkdtempSync(join(tmpdir(), "effect-gio-pack-"))
  try {
    console.log(pack(name, staging))
  } finally {
    rmSync(staging, { recursive: true })
  }
}
