/** The system's resolver, where no name server can be reached. Run it with `inNamespace`. */
import { Resolver } from "@effect-gio/net"
import { Effect, Fiber } from "effect"
import { execFileSync } from "node:child_process"

execFileSync("ip", ["link", "set", "lo", "up"])

const lookup = Resolver.lookupByName("localhost", { family: "IPv4" })
const findings = Effect.gen(function* () {
  const [first, ...others] = yield* Effect.replicateEffect(Effect.forkChild(lookup, { startImmediately: true }), 20)
  const calls = process.getActiveResourcesInfo().filter((kind) => kind === "GetAddrInfoReqWrap").length
  yield* Fiber.interrupt(first!)
  const answers = new Set((yield* Effect.forEach(others, Fiber.join)).map(String))
  return { calls, answers: [...answers], names: yield* Resolver.lookupByAddress("127.0.0.1") }
})
console.log(JSON.stringify(await Effect.runPromise(Effect.provide(findings, Resolver.layerSystem))))
