// peers: openssl
/** The handshakes and `DtlsListener.listen` are swept in their own files. */
import { IOStream } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { SocketClient, SocketListener } from "@effect-gio/net"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, DtlsListener, TlsBackend, TlsCertificate, TlsConnection, TlsDatabase } from "@effect-gio/tls"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Redacted, type Scope } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { run, temporaryFolder } from "../../../test/support/process.ts"
import { authority, ca, identity, trusting, withTls } from "./support/pairs.ts"
import { on } from "./support/talk.ts"
import { live } from "./support/wire.ts"

const sweep = Effect.fnUntraced(function* <E>(program: Effect.Effect<unknown, E, Scope.Scope>) {
  yield* Effect.scoped(program)
  const before = { ...live }
  const check = Effect.sync(() => expect(live).toEqual(before))
  expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(2)
})

it.live("loading certificates and authorities leaves nothing behind, wherever it is interrupted", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    const path = (name: string) => join(cwd, name)
    writeFileSync(path("id.pem"), identity.certificate + Redacted.value(identity.key))
    writeFileSync(path("00000000.0"), ca)
    writeFileSync(path("ca.crl"), yield* authority.revocationList())
    yield* run("openssl", ["pkcs12", "-export", "-in", "id.pem", "-out", "id.p12", "-passout", "pass:x"], { cwd })
    const password = Effect.as(Effect.yieldNow, "x")
    yield* sweep(
      TlsConnection.makeServer({ certificate: TlsCertificate.fromFiles({ certificate: path("id.p12"), password }) })
    )
    const files = { anchors: path("00000000.0"), revocationLists: path("ca.crl"), system: true }
    const env = ConfigProvider.fromEnv({ env: { SSL_CERT_DIR: cwd } })
    yield* sweep(Effect.provideService(TlsDatabase.fromFiles(files), ConfigProvider.ConfigProvider, env))
  })
)

const acceptCertificate = () => Effect.as(Effect.yieldNow, true)
const client = { ...trusting, ...identity, acceptCertificate }
const server = { ...identity, clientAuthentication: "required", acceptCertificate } as const

it.live("a backend that is chosen, and a handshake that waits for acceptCertificate, leave nothing behind", () =>
  sweep(
    Effect.flatMap(IOStream.pair(), ([a, b]) =>
      Effect.all([TlsConnection.client(client)(a), TlsConnection.server(server)(b)], { concurrency: 2 })
    ).pipe(Effect.scoped, Effect.provide(TlsBackend.layer))
  )
)

it.live("a listener on a given base, with its accept and close, leaves nothing behind", () =>
  sweep(
    Effect.gen(function* () {
      const [a, b] = yield* datagramPair()
      const listener = yield* DtlsListener.make(b, server)
      const [ours, theirs] = yield* Effect.all([DtlsConnection.client(a, client), listener.accept], { concurrency: 2 })
      yield* Effect.all([ours.close, theirs.receiveMessages(1), theirs.close, listener.close])
    }).pipe(withTls)
  )
)

it.live.each(["TLS", "TLS without koffi"] as const)(
  "%s: a client that has only written, and lingers as it closes, leaves nothing behind",
  (protocol) =>
    sweep(
      Effect.gen(function* () {
        const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
        const sending = Effect.flatMap(
          SocketClient.connect(address, { tls: on(protocol, TlsConnection.client(trusting)) }),
          ({ output }) => output.write("last words")
        )
        const receiving = accept.pipe(
          Effect.flatMap(on(protocol, TlsConnection.server(identity))),
          Effect.flatMap(({ input }) => input.readAll())
        )
        const [, heard] = yield* Effect.all([Effect.scoped(sending), Effect.scoped(receiving)], { concurrency: 2 })
        expect(Buffer.from(heard).toString()).toBe("last words")
      }).pipe(withTls)
    )
)
