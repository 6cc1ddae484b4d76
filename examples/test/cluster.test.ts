import { SocketClient, SocketListener } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { type Peer, start, temporaryFolder } from "../../test/support/process.ts"

const main = join(import.meta.dirname, "../cluster/main.ts")
const names = Array.from({ length: 12 }, (_, index) => `counter-${index}`)

/** Runners must know each other's ports before either starts. */
const freeAddresses = Effect.replicateEffect(
  Effect.map(SocketListener.listen("127.0.0.1:0"), ({ address }) => `127.0.0.1:${address.port}`),
  2
).pipe(Effect.scoped)

/** Counts each name once, and returns where each lives. */
const countAll = (runner: Peer, expected: number) =>
  Effect.forEach(names, (name) => {
    runner.child.stdin.write(`${name}\n`)
    return Effect.map(runner.waitFor(new RegExp(`${name} is (\\d+) on (.*)\n`)), ([, count, home]) => {
      expect(Number(count)).toBe(expected)
      return home
    })
  })

it.live(
  "two runners share their entities over mutual TLS, and refuse a peer without a certificate",
  () =>
    Effect.gen(function* () {
      const [cwd, authority, addresses] = [yield* temporaryFolder, yield* makeAuthority(), yield* freeAddresses]
      writeFileSync(join(cwd, "ca.pem"), authority.certificate)
      const launch = Effect.fnUntraced(function* (index: number) {
        const { certificate, key } = yield* authority.issue()
        writeFileSync(join(cwd, `${index}.pem`), certificate + Redacted.value(key))
        const flags = `--ca ca.pem --certificate ${index}.pem --listen ${addresses[index]} --peer ${addresses[1 - index]}`
        return yield* start(process.execPath, [main, ...flags.split(" ")], { cwd })
      })
      const [first, second] = [yield* launch(0), yield* launch(1)]
      yield* Effect.all([first.waitFor(/ready/), second.waitFor(/ready/)])
      const homes = yield* countAll(first, 1)
      expect(new Set(homes)).toEqual(new Set(addresses))

      const tls = TlsConnection.client({ ca: authority.certificate })
      const intrusion = Effect.flatMap(SocketClient.connect(addresses[0]!, { tls }), ({ input }) => input.read())
      expect(yield* Effect.isFailure(Effect.scoped(intrusion))).toBe(true)
      yield* first.waitFor(/it presented no certificate/)

      expect(yield* countAll(second, 2)).toEqual(homes)
    }).pipe(Effect.provide(NodeTls.layer)),
  90_000
)
