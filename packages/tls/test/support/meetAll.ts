/** Prints what each kind of connection agrees on under the flags that it was started with. */
import { Effect } from "effect"
import { meet } from "./talk.ts"

const agreed = Effect.forEach(["TLS", "TLS without koffi", "DTLS"] as const, (protocol) =>
  Effect.map(meet(protocol), ({ client }) => [client.protocol, client.cipherSuite])
)
console.log(JSON.stringify(await Effect.runPromise(Effect.scoped(agreed))))
