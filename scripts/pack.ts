// `pnpm run pack:all DIR` writes one tarball for each package into DIR.
import { execFileSync } from "node:child_process"
import { copyFileSync, readdirSync, rmSync } from "node:fs"
import { join, resolve } from "node:path"

const [folder] = process.argv.slice(2).filter((argument) => argument !== "--")
if (folder === undefined) {
  console.error("Usage: pnpm run pack:all DIR")
  process.exit(2)
}
const root = join(import.meta.dirname, "..")
const destination = resolve(process.env.INIT_CWD ?? ".", folder)

await import("./build.js")
for (const name of readdirSync(join(root, "packages"))) {
  const cwd = join(root, "packages", name)
  copyFileSync(join(root, "LICENSE"), join(cwd, "LICENSE"))
  try {
    execFileSync("pnpm", ["pack", "--pack-destination", destination], { cwd, stdio: ["ignore", "ignore", "inherit"] })
  } finally {
    rmSync(join(cwd, "LICENSE"))
  }
}
for (const file of readdirSync(destination)) if (file.endsWith(".tgz")) console.log(join(destination, file))
