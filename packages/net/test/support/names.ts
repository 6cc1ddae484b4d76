/** The system's resolver with a hosts file and a name server of our own. Run it with `inNamespace`. */
import { Resolver } from "@effect-gio/net"
import { Effect } from "effect"
import { NetAddress } from "effect/net"
import { execFileSync, spawnSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, temporaryFolder } from "../../../../test/support/process.ts"
import { a, type Query, startNameServer } from "./nameServer.ts"

if (process.argv[2] === undefined) {
  process.exit(
    spawnSync("unshare", ["-m", process.execPath, import.meta.filename, "inside"], { stdio: "inherit" }).status ?? 1
  )
}
execFileSync("ip", ["link", "set", "lo", "up"])

const files = {
  hosts: "127.0.0.5 pinned.test",
  "resolv.conf": "nameserver 127.0.0.1\noptions timeout:30",
  "nsswitch.conf": "hosts: files dns"
}
const held: Array<Query> = []
let isHolding = true

const answer = (query: Query) => {
  const { name, type, reply } = query
  if ((name.startsWith("slow") || type === "PTR") && isHolding) held.push(query)
  else if (name.startsWith("absent") || name.startsWith("slow") || type === "PTR") reply({ flags: 3 })
  else if (type === "MX") reply({ answers: [{ type, name, data: { exchange: name } }] })
  else reply({ answers: [type === "A" ? a(name) : { type: "AAAA", name, data: "::1" }] })
}

const lookUp = (name: string, family?: NetAddress.IpFamily) =>
  Resolver.lookupByName(name, { family }).pipe(
    Effect.map((found) => found.map(NetAddress.formatIp).sort()),
    Effect.catchReason("ResolverError", "NotFound", () => Effect.succeed([]))
  )

const getent = (name: string) =>
  Effect.map(attempt("getent", ["ahosts", name]), ({ stdout }) => [...new Set(stdout.match(/^\S+/gm))].sort())

const findings = Effect.gen(function* () {
  const folder = yield* temporaryFolder
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(folder, name), `${text}\n`)
    execFileSync("mount", ["--bind", join(folder, name), `/etc/${name}`])
  }
  const { seen } = yield* startNameServer(answer, 53)
  const names = ["pinned.test", "both.test", "absent.test."]
  const quick = {
    ours: yield* Effect.forEach(names, (name) => lookUp(name), { concurrency: 3 }),
    getent: yield* Effect.forEach(names, getent),
    pinnedAsIpv6: yield* lookUp("pinned.test", "IPv6"),
    loopback: yield* Effect.forEach(["localhost", "LOCALHOST.", "a.localhost"], (name) =>
      Effect.map(lookUp(name), (all) => all.join(" "))
    ),
    askedAbout: [...new Set(seen.map(({ name }) => name))].sort(),
    mail: (yield* Resolver.lookupRecords("both.test", "MX"))[0]!.exchange
  }
  for (const address of ["127.0.0.8", "127.0.0.9"])
    yield* Effect.forkChild(Resolver.lookupByAddress(address), { startImmediately: true })
  const afterReverse = yield* lookUp("pinned.test")
  const slow = yield* Effect.forEach([1, 2, 3, 4, 5, 6, 7, 8], (index) =>
    Effect.forkChild(lookUp(`slow${index}.test.`), { startImmediately: true })
  )
  const amongSlow = yield* Effect.forEach(names.slice(0, 2), (name) => lookUp(name))
  const slowEnded = slow.filter((fiber) => fiber.pollUnsafe() !== undefined).length
  isHolding = false
  held.forEach(answer)
  yield* Effect.forEach(slow.keys(), (index) => lookUp(`slow${index + 1}.test.`))
  return { ...quick, afterReverse, amongSlow, slowEnded }
})
console.log(JSON.stringify(await Effect.runPromise(Effect.provide(Effect.scoped(findings), Resolver.layerSystem))))
