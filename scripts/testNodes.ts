// Runs tests on the other versions of Node that are supported: the socket and TLS contracts, or what the arguments name.
import { execFileSync } from "node:child_process"
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { Effect } from "effect"
import { attempt } from "../test/support/process.ts"

const VERSIONS = ["22.24.0", "26.15.1"]
const CONTRACTS = [
  "packages/net/test/drivers.test.ts",
  "packages/tls/test/connections.test.ts",
  "packages/tls/test/TlsConnection.test.ts"
]

const root = join(import.meta.dirname, "..")
const given = process.argv.slice(2)

/** Each is kept apart from the project's packages, among which only one can be `node`. */
const installed = (version: string): string => {
  const prefix = join(root, "node_modules/.cache/node", version)
  const name = `node-${process.platform}-${process.arch}`
  const bin = join(prefix, "node_modules", name, "bin")
  if (!existsSync(bin))
    execFileSync("npm", ["install", "--prefix", prefix, "--no-audit", "--no-fund", `${name}@${version}`])
  return bin
}

const testOn = Effect.fnUntraced(function* (version: string) {
  const bin = installed(version)
  const env = { ...process.env, PATH: `${bin}${delimiter}${process.env.PATH}` }
  const args = [join(root, "scripts/test.ts"), "--reporter=dot", ...(given.length > 0 ? given : CONTRACTS)]
  const { code, stdout, stderr } = yield* attempt(join(bin, "node"), args, { env })
  console.log(`Node ${version}\n${stdout}${stderr}`)
  if (code !== 0) process.exitCode = 1
})

// The contracts mostly wait, so they can share the machine.
await Effect.runPromise(Effect.forEach(VERSIONS, testOn, { concurrency: given.length > 0 ? 1 : 2 }))
