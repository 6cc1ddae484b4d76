/** Lookups of names that are never the same, answered by dnsmasq. */
import { Resolver } from "@effect-gio/net"
import { Effect, Layer } from "effect"
import assert from "node:assert/strict"
import { Resolver as NodeResolver } from "node:dns/promises"
import { existsSync } from "node:fs"
import { start } from "../../test/support/process.ts"
import { freePort } from "../../test/support/services.ts"
import { type Benchmark, type Contender, Unavailable } from "../benchmark.ts"

const DNSMASQ = "/usr/sbin/dnsmasq"

const fixture = Effect.gen(function* () {
  if (!existsSync(DNSMASQ)) return ""
  const port = yield* freePort
  const flags = `-d -C /dev/null --no-resolv --no-hosts --pid-file= -a 127.0.0.1 -z -p ${port} --address=/test/127.0.0.7`
  yield* (yield* start(DNSMASQ, flags.split(" "))).waitFor(/started, version/)
  return `127.0.0.1:${port}`
})

let serial = 0
const nextName = (): string => `host${serial++}.bench.test`

const needing =
  (contender: Contender): Contender =>
  (server) =>
    server === "" ? Effect.fail(new Unavailable("it needs dnsmasq")) : contender(server)

const benchmark = (inFlight: number, each: number): Benchmark => ({
  name: `dns-${inFlight}`,
  unit: "lookups",
  fixture,
  contenders: {
    "effect-gio": needing((server) =>
      Effect.map(Layer.build(Resolver.layerDns({ servers: [server] })), (context) => {
        const lookup = Effect.suspend(() => Resolver.lookupByName(nextName(), { family: "IPv4" }))
        const lane = Effect.replicateEffect(
          Effect.map(lookup, ({ length }) => assert.equal(length, 1)),
          each,
          { discard: true }
        )
        return Effect.replicateEffect(lane, inFlight, { concurrency: inFlight }).pipe(
          Effect.as(inFlight * each),
          Effect.provideContext(context)
        )
      })
    ),
    "dns.Resolver": needing((server) => {
      const resolver = new NodeResolver()
      resolver.setServers([server])
      const lane = async (): Promise<void> => {
        for (let done = 0; done < each; done++) assert.equal((await resolver.resolve4(nextName())).length, 1)
      }
      return Effect.succeed(
        Effect.as(
          Effect.promise(() => Promise.all(Array.from({ length: inFlight }, lane))),
          inFlight * each
        )
      )
    })
  }
})

export default [benchmark(1, 5000), benchmark(64, 300)]
