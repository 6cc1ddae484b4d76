/** Talks to `gnutls-serv`, which binds every address and so must be run in a network namespace. It prints JSON. */
import { Effect } from "effect"
import { readFileSync } from "node:fs"
import { run, start } from "../../../../test/support/process.ts"
import { dial } from "./talk.ts"

const own = { ca: readFileSync("ca.pem"), certificate: readFileSync("id.pem"), serverName: "localhost", alpn: ["x"] }
const flags = "--echo -p 4433 --x509certfile id.pem --x509keyfile id.pem --x509cafile ca.pem --alpn x".split(" ")

const visit = Effect.fnUntraced(function* (protocol: "TLS" | "DTLS") {
  const server = yield* start("gnutls-serv", [...flags, protocol === "TLS" ? "--require-client-cert" : "--udp"])
  yield* server.waitFor(/IPv4.*done/)
  const talk = yield* dial(protocol, 4433, own)
  yield* talk.say("echo")
  return [talk.protocol, yield* talk.hear]
}, Effect.scoped)

await Effect.runPromise(run("ip", ["link", "set", "lo", "up"]))
console.log(JSON.stringify(await Effect.runPromise(Effect.forEach(["TLS", "DTLS"] as const, visit))))
