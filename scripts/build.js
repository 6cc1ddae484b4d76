// Compiles every package once, into `packages/*/dist` and, with imports renamed, into the root's `dist`.
// This is JavaScript because npm runs it as `prepare`, on whichever Node installs from a git URL.
import { execFileSync } from "node:child_process"
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

const root = join(import.meta.dirname, "..")

/** @type {(from: string, to: string) => void} */
const replaceFolder = (from, to) => {
  rmSync(to, { recursive: true, force: true })
  cpSync(from, to, { recursive: true })
}

const out = mkdtempSync(join(tmpdir(), "effect-gio-build-"))
try {
  // Types are checked by `check:types`; a mistake in them must not stop `pnpm install`.
  const tsc = join(root, "node_modules/.bin/tsc")
  execFileSync(tsc, ["-p", "tsconfig.build.json", "--noCheck", "--outDir", out], { cwd: root, stdio: "inherit" })
  for (const name of readdirSync(out)) {
    const compiled = join(out, name, "src")
    replaceFolder(compiled, join(root, "packages", name, "dist"))
    for (const entry of readdirSync(compiled, { recursive: true, withFileTypes: true })) {
      if (!entry.isFile()) continue
      const file = join(entry.parentPath, entry.name)
      writeFileSync(file, readFileSync(file, "utf8").replaceAll(/(from |import\()"@effect-gio\//g, '$1"effect-gio/'))
    }
    replaceFolder(compiled, join(root, "dist", name))
  }
} finally {
  rmSync(out, { recursive: true, force: true })
}
