// Installs the project as its users do, in folders outside the checkout and with the machine's own Node and npm: once
// from packed tarballs, and once from git, which sees only what is committed.
import { Console, Effect } from "effect"
import assert from "node:assert/strict"
import { copyFileSync, readdirSync, writeFileSync } from "node:fs"
import { delimiter, join } from "node:path"
import { startDaemon } from "../test/support/dbusDaemon.ts"
import { run, temporaryFolder } from "../test/support/process.ts"

const root = join(import.meta.dirname, "..")
const PATH = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter)
// What pnpm sets for its own scripts would steer npm too; the registry is the user's choice.
const inherited = Object.entries(process.env).filter(([name]) => !/^p?npm_/.test(name) || /registry/.test(name))
const env = { ...Object.fromEntries(inherited), PATH }

const check = Effect.fnUntraced(function* (how: string, prefix: string, specs: ReadonlyArray<string>) {
  const cwd = yield* temporaryFolder
  const { address } = yield* startDaemon()
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ private: true, type: "module" }))
  copyFileSync(join(root, "scripts/installProbe.js"), join(cwd, "probe.js"))
  yield* run("npm", ["install", "--no-audit", "--no-fund", "effect@^4.2.1", ...specs], { cwd, env })
  const packages = readdirSync(join(root, "packages"))
  assert.equal(yield* run("node", ["probe.js", prefix, address, ...packages], { cwd, env }), "42 echo")
  yield* Console.log(`Installed from ${how}, it works on Node ${yield* run("node", ["--version"], { env })}`)
})

const fromTarballs = Effect.gen(function* () {
  const folder = yield* temporaryFolder
  const tarballs = yield* run(process.execPath, [join(root, "scripts/pack.ts"), folder])
  yield* check("tarballs", "@effect-gio", tarballs.split("\n"))
})

await Effect.all([fromTarballs, check("git", "effect-gio", [`git+file://${root}`])], { concurrency: 2 }).pipe(
  Effect.scoped,
  Effect.runPromise
)
