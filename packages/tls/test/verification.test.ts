import type { IOError } from "@effect-gio/core"
import { TlsCertificate, type TlsConnection, TlsDatabase } from "@effect-gio/tls"
import { makeAuthority, type TestIdentity } from "@effect-gio/tls/testing"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Redacted, Ref } from "effect"
import { createHash, createPrivateKey, X509Certificate } from "node:crypto"
import { authority, ca, dtls, identity, past, portable, reasonOf, type Shake, tls } from "./support/pairs.ts"

const badOnes = await Effect.gen(function* () {
  const stranger = yield* makeAuthority()
  const [middle, stale] = [yield* authority.intermediate(), yield* authority.intermediate(past)]
  const [revoked, beneath] = [yield* authority.issue(), yield* middle.issue()]
  const lists = (...revocationLists: Array<string>) => TlsDatabase.make({ anchors: ca, revocationLists })
  const forged = Buffer.from(new X509Certificate(identity.certificate).raw)
  forged[forged.length - 1]! ^= 1
  const alone = `${new X509Certificate(beneath.certificate).toString()}`
  const cases: Array<[string, string, TestIdentity, TlsDatabase.TlsDatabase?]> = [
    ["from another authority", "UnknownCa", yield* stranger.issue()],
    ["without its intermediate", "UnknownCa", { ...beneath, certificate: alone }],
    ["that has expired", "Expired", yield* authority.issue(past)],
    ["whose intermediate has expired", "Expired", yield* stale.issue()],
    ["from the future", "NotYetValid", yield* authority.issue({ notBefore: new Date(Date.now() + 3_600_000) })],
    ["that is both expired and unknown", "UnknownCa Expired", yield* stranger.issue(past)],
    ["with a bad signature", "UnknownCa Other", { ...identity, certificate: new X509Certificate(forged).toString() }],
    ["that is revoked", "Revoked", revoked, yield* lists(yield* authority.revocationList([revoked]))],
    [
      "whose intermediate is revoked",
      "Revoked",
      beneath,
      yield* lists((yield* authority.revocationList([middle])) + (yield* middle.revocationList()))
    ],
    ["whose authority has no list", "Other", beneath, yield* lists(yield* authority.revocationList())],
    ["that a list leaves alone", "no failure", identity, yield* lists(yield* authority.revocationList([revoked]))],
    ["with its intermediate", "no failure", beneath],
    ["of a trusted intermediate", "no failure", beneath, yield* TlsDatabase.make({ anchors: middle.certificate })]
  ]
  return cases
}).pipe(Effect.runPromise)

/** Their names together are more than a certificate request can hold. */
const crowd = await Effect.runPromise(
  Effect.forEach(Array(17).keys(), (index) => authority.issue({ names: [`${index}`.padEnd(4000, "x")] }))
)

describe.each<[string, Shake]>([
  ["TLS", tls],
  ["TLS without koffi", (...options) => portable(tls(...options))],
  ["DTLS", dtls]
])("%s", (protocol, shake) => {
  const client = (...options: Parameters<Shake>) => Effect.flatMap(shake(...options), (ends) => ends.client)
  const server = (...options: Parameters<Shake>) => Effect.flatMap(shake(...options), (ends) => ends.server)
  const ends = (...options: Parameters<Shake>) =>
    Effect.flatMap(shake(...options), (each) => Effect.all([each.client, each.server]))
  const required = { clientAuthentication: "required", ca } as const

  for (const [name, expected, presented, database = ca] of badOnes) {
    it.live(`a certificate ${name} gives ${expected}, from a server and from a client`, () =>
      Effect.gen(function* () {
        expect(yield* reasonOf(client({ ca: database }, presented))).toBe(expected)
        expect(yield* reasonOf(server(presented, { ...required, ca: database }))).toBe(expected)
        const overruling = { ...required, ca: database, acceptCertificate: () => Effect.succeed(true) }
        expect(yield* reasonOf(server(presented, overruling))).toBe("no failure")
      })
    )
  }

  it.live("a certificate for one role does not serve for the other", () =>
    Effect.gen(function* () {
      expect(yield* reasonOf(client({}, yield* authority.issue({ usage: "client" })))).toBe("Other")
      expect(yield* reasonOf(server(yield* authority.issue({ usage: "server" }), required))).toBe("Other")
    })
  )

  it.live("the name is checked against subjectAltName alone, however it is typed", () =>
    Effect.gen(function* () {
      const named = yield* authority.issue({ names: ["*.a.test", "f*.b.test", "xn--bcher-kva.test", "::1"] })
      for (const serverName of ["x.a.test", "X.A.Test.", "bücher.test", "::1", "[::1]"]) {
        expect([serverName, yield* reasonOf(client({ serverName }, named))]).toEqual([serverName, "no failure"])
      }
      for (const serverName of ["a.test", "x.y.a.test", "foo.b.test", "127.0.0.1"]) {
        expect([serverName, yield* reasonOf(client({ serverName }, named))]).toEqual([serverName, "BadIdentity"])
      }
      for (const serverName of [".a.test", "x.a.test:443", "x\0.a.test", "", undefined]) {
        expect(yield* reasonOf(client({ serverName }, named))).toBe("InvalidOptions")
      }
      expect(yield* reasonOf(client({ serverName: "nobody" }, yield* authority.issue({ names: [] })))).toBe(
        "BadIdentity"
      )
    })
  )

  it.live("a client certificate is not asked for, requested or required", () =>
    Effect.gen(function* () {
      const requested = { ...required, clientAuthentication: "requested" } as const
      const alice = yield* (yield* authority.intermediate()).issue({ names: ["alice"] })
      expect((yield* server(alice)).peerCertificate).toBeUndefined()
      expect((yield* server({}, requested)).peerCertificate).toBeUndefined()
      const { peerCertificate } = yield* server(alice, requested)
      expect([peerCertificate?.subject, peerCertificate?.chain.length]).toEqual(["CN=alice", 2])
      expect(yield* reasonOf(server(yield* authority.issue(past), requested))).toBe("Expired")
      expect(yield* reasonOf(server({}, required))).toBe("CertificateRequired")
      expect(yield* reasonOf(server(alice, { clientAuthentication: "required" }))).toBe("InvalidOptions")
    })
  )

  it.live("a server may trust more than it can name to a client", () =>
    Effect.gen(function* () {
      const ca = [authority.certificate, ...crowd.map(({ certificate }) => certificate)]
      // node:tls names every one.
      const expected = protocol === "TLS without koffi" ? "Handshake" : "no failure"
      expect(yield* reasonOf(server(identity, { ...required, ca }))).toBe(expected)
    })
  )

  it.live("acceptCertificate can pin and overrule, on either side", () =>
    Effect.gen(function* () {
      const unknown = yield* (yield* makeAuthority()).issue()
      const { fingerprint } = yield* TlsCertificate.make(unknown)
      const seen: Array<string> = []
      const acceptCertificate = (certificate: TlsCertificate.TlsCertificate, problems: ReadonlyArray<string>) =>
        Effect.sync(() => {
          seen.push(problems.join())
          return certificate.fingerprint === fingerprint
        })
      const pinning = { clientAuthentication: "required", acceptCertificate } as const
      expect(yield* reasonOf(client({ acceptCertificate }, unknown))).toBe("no failure")
      expect(yield* reasonOf(client({ acceptCertificate }))).toBe("Rejected")
      expect(yield* reasonOf(server(unknown, pinning))).toBe("no failure")
      expect(yield* reasonOf(server(identity, pinning))).toBe("UnknownCa")
      expect(seen).toEqual(["UnknownCa", "", "UnknownCa", "UnknownCa"])
    })
  )

  it.live("a certificate that quotes another is not taken for it", () =>
    Effect.gen(function* () {
      const quoting = yield* authority.issue({ names: ["other.test", `\n${identity.certificate}`] })
      const { fingerprint256 } = new X509Certificate(identity.certificate)
      const acceptCertificate = ({ fingerprint }: TlsCertificate.TlsCertificate) =>
        Effect.succeed(fingerprint === fingerprint256)
      expect((yield* Effect.flip(client({}, quoting))).message).toMatch(
        /it is for other.test, ".*", not for localhost$/
      )
      expect(yield* reasonOf(client({ acceptCertificate }, quoting))).toBe("BadIdentity")
      expect(yield* reasonOf(server(quoting, { ...required, acceptCertificate }))).toBe("Rejected")
    })
  )

  it.live("there is no connection before acceptCertificate answers", () =>
    Effect.gen(function* () {
      const [asked, answer] = [yield* Deferred.make<void>(), yield* Deferred.make<boolean>()]
      const acceptCertificate = () => Effect.andThen(Deferred.succeed(asked, undefined), Deferred.await(answer))
      const pair = yield* shake(identity, { ...required, acceptCertificate })
      const accepting = yield* Effect.forkChild(pair.server)
      yield* Effect.all([pair.client, Deferred.await(asked), Effect.yieldNow])
      expect(accepting.pollUnsafe()).toBeUndefined()
      yield* Deferred.succeed(answer, false)
      expect(yield* reasonOf(Fiber.join(accepting))).toBe("Rejected")
    })
  )

  it.live("a server chooses its certificate by name, and takes a renewed one", () =>
    Effect.gen(function* () {
      const issue = (...names: Array<string>) => Effect.flatMap(authority.issue({ names }), TlsCertificate.make)
      const first = [yield* issue("127.0.0.1"), yield* issue("*.a.test"), yield* issue("x.a.test")]
      const current = yield* Ref.make(first)
      const presented = (serverName: string) =>
        Effect.map(ends({ serverName }, { certificate: Ref.get(current) }), ([client, server]) => [
          client.peerCertificate?.fingerprint,
          server.serverName
        ])
      expect(yield* presented("127.0.0.1")).toEqual([first[0]!.fingerprint, undefined])
      expect(yield* presented("y.a.test")).toEqual([first[1]!.fingerprint, "y.a.test"])
      expect(yield* presented("x.a.test")).toEqual([first[2]!.fingerprint, "x.a.test"])
      const renewed = yield* issue("x.a.test")
      yield* Ref.set(current, [renewed])
      expect(yield* presented("x.a.test")).toEqual([renewed.fingerprint, "x.a.test"])
    })
  )

  it.live("ALPN follows the server's order, and fails if nothing is shared", () =>
    Effect.gen(function* () {
      const chosen = (ours: Array<string>, theirs: Array<string>) =>
        Effect.map(ends({ alpn: ours }, { alpn: theirs }), (both) => both.map(({ alpn }) => alpn))
      expect(yield* chosen(["a", "b"], ["c", "b", "a"])).toEqual(["b", "b"])
      expect(yield* chosen(["a"], [])).toEqual([undefined, undefined])
      expect(yield* reasonOf(client({ alpn: ["a"] }, { alpn: ["b"] }))).toBe("Handshake")
      expect(yield* reasonOf(client({ alpn: [""] }))).toBe("InvalidOptions")
    })
  )

  it.live("both ends derive the same keys and channel bindings", () =>
    Effect.gen(function* () {
      const both = yield* ends()
      const agreed = (get: (end: TlsConnection.Negotiated) => Effect.Effect<Uint8Array, IOError.IOError>) =>
        Effect.map(Effect.forEach(both, get), ([ours, theirs]) => {
          expect(ours).toEqual(theirs)
          return Buffer.from(ours!).toString("hex")
        })
      const key = (context?: Uint8Array) =>
        agreed((end) => Effect.map(end.exportKey("EXPERIMENTAL x", 20, context), Redacted.value))
      const keys = [yield* key(), yield* key(new Uint8Array(0)), yield* key(Uint8Array.of(1))]
      expect(new Set(keys).size).toBe(protocol !== "DTLS" ? 2 : 3)
      expect(yield* agreed((end) => end.channelBinding("tls-exporter"))).toHaveLength(64)
      expect(yield* agreed((end) => end.channelBinding("tls-server-end-point"))).toBe(
        createHash("sha256").update(new X509Certificate(identity.certificate).raw).digest("hex")
      )
      const unique = agreed((end) => end.channelBinding("tls-unique"))
      expect(yield* reasonOf(unique)).toBe(protocol !== "DTLS" ? "NotSupported" : "no failure")
      for (const [label, length, context] of [
        ["x", 0],
        ["x", 1, new Uint8Array(65_536)],
        [protocol === "DTLS" ? "master secret" : "x".repeat(250), 1]
      ] as const) {
        expect(yield* reasonOf(both[0].exportKey(label, length, context))).toBe("InvalidArgument")
      }
      expect(yield* key()).toBe(keys[0])
    })
  )

  it.live("a weak or keyless certificate of our own is refused, and leaves no error behind for Node", () =>
    Effect.gen(function* () {
      expect(yield* reasonOf(server({}, yield* authority.issue({ rsaBits: 1024 })))).toBe("InvalidOptions")
      expect(yield* reasonOf(server({}, { key: undefined }))).toBe("InvalidOptions")
      expect(yield* reasonOf(client({ serverName: "other.test" }))).toBe("BadIdentity")
      expect(createPrivateKey(Redacted.value(identity.key)).type).toBe("private")
    })
  )
})
