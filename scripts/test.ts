// Runs vitest, after seeing to the real programs that suites talk to. A suite names their Debian packages in a line
// such as `// peers: dbus-daemon systemd`.
import { spawnSync } from "node:child_process"
import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"

process.chdir(join(import.meta.dirname, ".."))

const suites = globSync(["packages/*/test/**/*.test.ts", "examples/test/**/*.test.ts", "test/**/*.test.ts"]).map(
  (file) => ({
    file,
    peers: /^\/\/ peers: (.+)$/m.exec(readFileSync(file, "utf8"))?.[1]?.trim().split(/\s+/) ?? []
  })
)

const findMissing = (): ReadonlyArray<string> => {
  if (process.env.PEERS === "present") return []
  const format = "${db:Status-Status} ${Package}\n"
  const installed = new Set(
    (spawnSync("dpkg-query", ["-W", "-f", format], { encoding: "utf8" }).stdout ?? "").split("\n")
  )
  return [...new Set(suites.flatMap(({ peers }) => peers))].filter((peer) => !installed.has(`installed ${peer}`)).sort()
}

const installLine = (peers: ReadonlyArray<string>): string =>
  `apt-get update -qq && apt-get install -qq -y --no-install-recommends ${peers.join(" ")}`

let missing = findMissing()
if (missing.length > 0 && process.geteuid?.() === 0) {
  console.log(`Installing the programs that the tests talk to: ${missing.join(" ")}`)
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" }
  spawnSync("sh", ["-c", installLine(missing)], { stdio: ["ignore", "ignore", "inherit"], env })
  missing = findMissing()
}

const leftOut = suites.filter(({ peers }) => peers.some((peer) => missing.includes(peer))).map(({ file }) => file)
const notice = `Some programs that the tests talk to are missing. To install them:

  sudo sh -c '${installLine(missing)}'

Without them these suites are skipped:
${leftOut.map((file) => `  ${file}`).join("\n")}
`
if (missing.length > 0 && process.env.CI === "true") {
  console.error(`${notice}\nWith CI=true that is a failure.`)
  process.exit(1)
}

const args = ["run", ...leftOut.flatMap((file) => ["--exclude", file]), ...process.argv.slice(2)]
const { status } = spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", ...args], { stdio: "inherit" })
if (missing.length > 0) console.warn(notice)
process.exit(status ?? 1)
