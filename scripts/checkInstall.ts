// Installs the project as its users do, in folders outside the checkout and with the machine's own Node and npm: once
// from packed tarballs, and once from git, which sees only what is committed. Arguments name other Nodes to try.
import { Console, Effect } from "effect"
import assert from "node:assert/strict"
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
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
  const job = 'export const double = make(import.meta.url, { name: "double", run: (n) => n * 2 })'
  writeFileSync(join(cwd, "job.js"), `import { make } from "${prefix}/core/Job"\n${job}\n`)
  yield* run("npm", ["install", "--no-audit", "--no-fund", "effect@^4.2.1", "@effect/platform-node@^4.2.1", ...specs], {
    cwd,
    env
  })

  // The declarations must compile on their own, whichever optional peers are missing.
  const imports = readdirSync(join(root, "packages")).map((name) => `export * as ${name} from "${prefix}/${name}"\n`)
  writeFileSync(join(cwd, "all.ts"), imports.join(""))
  const types = ["--typeRoots", join(root, "node_modules/@types"), "--types", "node"]
  yield* run("tsc", ["--noEmit", "--strict", "--module", "nodenext", ...types, "all.ts"], { cwd })

  const expected = `42 echo hello size=7 ${specs.includes("koffi") ? "native" : "portable"}`
  for (const node of process.argv.length > 2 ? process.argv.slice(2) : ["node"]) {
    assert.equal(yield* run(node, ["probe.js", prefix, address], { cwd, env }), expected)
    const args = ["codegen", "--bus", address, "--name", "org.freedesktop.DBus", "--out", "."]
    yield* run(node, ["node_modules/.bin/effect-dbus", ...args], { cwd, env })
    assert(readFileSync(join(cwd, "org.freedesktop.DBus.ts"), "utf8").includes(`"${prefix}/dbus/DBusInterface"`))
    yield* Console.log(`Installed from ${how}, it works on Node ${yield* run(node, ["--version"], { env })}`)
  }
})

const fromTarballs = Effect.gen(function* () {
  const tarballs = (yield* run(process.execPath, [join(root, "scripts/pack.ts"), yield* temporaryFolder])).split("\n")
  for (const tarball of tarballs) {
    yield* run("publint", ["--strict", tarball])
    yield* run("attw", ["--profile", "esm-only", tarball])
  }
  yield* check("tarballs, without koffi", "@effect-gio", tarballs)
})

const fromGit = check("git, with koffi", "effect-gio", ["--allow-git=root", `git+file://${root}`, "koffi"])

await Effect.all([fromTarballs, fromGit], { concurrency: 2 }).pipe(Effect.scoped, Effect.runPromise)
