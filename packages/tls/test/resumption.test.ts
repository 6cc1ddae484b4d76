/** What a server resumes, seen from Node's own client, which offers a session wherever it is told to. */
import { SocketListener, SocketService } from "@effect-gio/net"
import { TlsCertificate, TlsConnection } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Ref } from "effect"
import { connect } from "node:tls"
import { certificateFor } from "../src/internal/credentials.ts"
import { authority, ca, identity, withTls } from "./support/pairs.ts"
import { on } from "./support/talk.ts"

const issue = (...names: Array<string>) => Effect.flatMap(authority.issue({ names }), TlsCertificate.make)

interface Visit {
  readonly session: Buffer | undefined
  readonly outcome: "new" | "resumed" | "refused"
}

describe.each([
  ["TLS", "TLSv1.3"],
  ["TLS", "TLSv1.2"],
  ["TLS without koffi", "TLSv1.3"],
  ["TLS without koffi", "TLSv1.2"]
] as const)("%s, on %s", (protocol, maxVersion) => {
  const serve = Effect.fnUntraced(function* (options: TlsConnection.ServerOptions) {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const greet = SocketService.upgrading(on(protocol, TlsConnection.server(options)), ({ output }) =>
      output.write("!")
    )
    yield* withTls(SocketService.serve(listener, greet, { onError: () => Effect.void }))
    return (servername: string, earlier?: Visit) =>
      Effect.callback<Visit>((resume) => {
        let session: Visit["session"]
        let outcome: Visit["outcome"] = "refused"
        const to = { host: "127.0.0.1", port: listener.address.port, servername, session: earlier?.session }
        const socket = connect({ ...to, ca, maxVersion, checkServerIdentity: () => undefined })
          .on("session", (given) => (session = given))
          .on("data", () => (outcome = socket.isSessionReused() ? "resumed" : "new"))
          .on("error", () => {})
          .on("close", () => resume(Effect.succeed({ session, outcome })))
      })
  })

  it.live("a session does not outlive the certificate it began with, nor pass to another's name", () =>
    Effect.gen(function* () {
      const first = yield* issue("a.test")
      const current = yield* Ref.make([first, yield* issue("b.test")])
      const visit = yield* serve({ certificate: Ref.get(current) })
      const earlier = yield* visit("b.test")
      expect((yield* visit("b.test", earlier)).outcome).toBe(protocol === "TLS" ? "resumed" : "new")
      expect((yield* visit("a.test", earlier)).outcome).toBe("new")
      yield* Ref.set(current, [first, yield* issue("b.test")])
      expect((yield* visit("b.test", earlier)).outcome).toBe("new")
    })
  )

  it.live("a session from a server that checks nobody does not open one that does", () =>
    Effect.gen(function* () {
      const open = yield* serve({ ...identity, ca, clientAuthentication: "none" })
      const guarded = yield* serve({ ...identity, ca, clientAuthentication: "required" })
      const earlier = yield* open("localhost")
      expect((yield* open("localhost", earlier)).outcome).toBe("resumed")
      expect((yield* guarded("localhost", earlier)).outcome).toBe("refused")
    })
  )

  it.live("a name that is no host name gets the first certificate", () =>
    Effect.gen(function* () {
      const certificate = [yield* issue("a.test"), yield* issue("b.test")]
      // Node's client will not send an address.
      expect(certificateFor(certificate, "fe80::1%lo")).toBe(certificate[0])
      const visit = yield* serve({ certificate })
      for (const name of ["b.test:443", ".test", "é"]) {
        expect([name, (yield* visit(name)).outcome]).toEqual([name, "new"])
      }
    })
  )
})
