// peers: openssl gnutls-bin
/** Which certificates and keys a side presents, and which chain it reports. */
import { InputStream } from "@effect-gio/core"
import { DtlsListener, TlsCertificate } from "@effect-gio/tls"
import { makeAuthority, type TestIdentity } from "@effect-gio/tls/testing"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Redacted, Stream } from "effect"
import * as fc from "fast-check"
import { X509Certificate } from "node:crypto"
import { Duplex } from "node:stream"
import { connect } from "node:tls"
import { start } from "../../../test/support/process.ts"
import { pskIdentityIn } from "../src/internal/dtls/records.ts"
import { peekServerName, serverNameIn } from "../src/internal/nodeTls/clientHello.ts"
import { authority, ca, dtls, identity, reasonOf, withTls } from "./support/pairs.ts"
import { dial, listen, meet, type Protocol } from "./support/talk.ts"

const { rsa, otherRsa, below, stranger } = await Effect.runPromise(
  Effect.gen(function* () {
    const middle = yield* authority.intermediate()
    const [rsa, otherRsa] = [{}, { names: ["other.test."] }].map((names) =>
      authority.issue({ ...names, rsaBits: 2048 })
    )
    return {
      rsa: yield* rsa!,
      otherRsa: yield* otherRsa!,
      below: yield* middle.issue(),
      stranger: yield* makeAuthority()
    }
  })
)
const loaded = (...all: ReadonlyArray<TestIdentity>) => Effect.forEach(all, (each) => TlsCertificate.make(each))
const first = (pem: string) => new X509Certificate(pem)
const middlePem = below.certificate.slice(below.certificate.lastIndexOf("-----BEGIN"))

describe.each<Protocol>(["TLS", "TLS without koffi", "DTLS"])("%s", (protocol) => {
  it.live("of an RSA and an ECDSA certificate for a name, each client gets the one that it can check", () =>
    Effect.gen(function* () {
      const certificate = yield* loaded(otherRsa, identity, rsa)
      for (const [suite, { certificate: expected }] of [
        ["ECDSA", identity],
        ["RSA", rsa]
      ] as const) {
        const { client, server } = yield* meet(
          protocol,
          { ciphers: [`ECDHE-${suite}-AES128-GCM-SHA256`] },
          { certificate, key: undefined }
        )
        expect(client.peerCertificate?.fingerprint).toBe(first(expected).fingerprint256)
        expect(yield* server.channelBinding("tls-server-end-point")).toEqual(
          yield* client.channelBinding("tls-server-end-point")
        )
      }
    })
  )

  it.live("GnuTLS gets the RSA one when it knows no other signatures", () =>
    Effect.gen(function* () {
      const { port, accept } = yield* listen(protocol, { certificate: yield* loaded(identity, rsa) })
      const flags = `--insecure --priority NORMAL:-ECDHE-ECDSA:-SIGN-ALL:+SIGN-RSA-PSS-RSAE-SHA256 -p ${port} 127.0.0.1`
      const peer = yield* start("gnutls-cli", [...(protocol === "DTLS" ? ["--udp"] : []), ...flags.split(" ")])
      yield* accept
      expect((yield* peer.waitFor(/Description: (.*)\n/))[1]).toContain("RSA-PSS")
    })
  )

  it.live("a name gets its own certificate, whatever the type of the first one's key", () =>
    Effect.gen(function* () {
      const server = { certificate: yield* loaded(identity, otherRsa), key: undefined }
      const { client } = yield* meet(protocol, { serverName: "other.test" }, server)
      expect(client.peerCertificate?.names).toEqual(["other.test."])
    })
  )

  it.live("an intermediate that is given in ca is sent", () =>
    Effect.gen(function* () {
      const bare = { certificate: first(below.certificate).toString(), key: below.key }
      const checking = { ca, clientAuthentication: "required" } as const
      expect(yield* reasonOf(meet(protocol, {}, bare))).toBe("UnknownCa")
      const { server } = yield* meet(protocol, { ...bare, ca: [ca, middlePem] }, checking)
      expect(server.peerCertificate?.chain).toHaveLength(2)
      const { client } = yield* meet(protocol, {}, { ...bare, ca: middlePem, clientAuthentication: "none" })
      expect(client.peerCertificate?.chain).toHaveLength(2)
    })
  )

  it.live("the chain that is reported is the one that was verified, on both sides", () =>
    Effect.gen(function* () {
      const padded = { certificate: below.certificate + stranger.certificate, key: below.key }
      const ends = yield* meet(protocol, padded, { ...padded, ca, clientAuthentication: "required" })
      for (const { peerCertificate } of [ends.client, ends.server]) {
        expect(peerCertificate?.chain.map(({ fingerprint }) => fingerprint)).toEqual(
          [middlePem, ca].map((pem) => first(pem).fingerprint256)
        )
      }
    })
  )
})

describe("a pre-shared key", () => {
  const key = Redacted.make(Buffer.alloc(16, 1))

  it.live("is looked up by an effect, under a binary name, while other clients are served", () =>
    Effect.gen(function* () {
      const name = Uint8Array.of(0xff, 0xfe, 1)
      const asked: Array<Uint8Array> = []
      const psk = (identity: string, bytes: Uint8Array) =>
        identity === "stuck" ? Effect.never : Effect.as(Effect.sleep(20), (asked.push(bytes), key))
      const { address, accept } = yield* withTls(DtlsListener.listen("127.0.0.1:0", { psk }))
      yield* Effect.forkScoped(dial("DTLS", address.port, { psk: { identity: "stuck", key } }))
      yield* dial("DTLS", address.port, { psk: { identity: name, key } })
      expect([(yield* accept).pskIdentityBytes, ...asked]).toEqual([name, name])
    })
  )

  it.live("whose lookup fails fails the server with that error, and the client is told", () =>
    Effect.gen(function* () {
      const psk = () => Effect.fail("no database") as Effect.Effect<never>
      const ends = yield* dtls({ ca: undefined, psk: { identity: "a", key } }, { psk })
      expect([yield* reasonOf(ends.client), yield* Effect.flip(ends.server)]).toEqual(["Handshake", "no database"])
    })
  )

  it("has its name found in any fragments, in any order", () => {
    const fragmentOf = (body: Buffer, from: number, to: number) => {
      const header = Buffer.alloc(25)
      header.set([22, 0xfe, 0xfd])
      header.writeUInt16BE(12 + to - from, 11)
      header[13] = 16
      for (const [value, at] of [
        [body.length, 14],
        [from, 19],
        [to - from, 22]
      ] as const)
        header.writeUIntBE(value, at, 3)
      return Buffer.concat([header, body.subarray(from, to)])
    }
    const property = fc.property(fc.uint8Array({ minLength: 1, maxLength: 99 }), fc.nat(), fc.nat(), (name, a, b) => {
      const body = Buffer.from([0, name.length, ...name])
      const [low, high] = [a % body.length, b % body.length].toSorted((x, y) => x - y)
      const [end, start] = [fragmentOf(body, low!, body.length), fragmentOf(body, 0, high!)]
      expect(pskIdentityIn([start])).toBeUndefined()
      expect(pskIdentityIn([end, start])).toEqual(Buffer.from(name))
    })
    return fc.assert(property, { seed: 1 })
  })
})

describe("the name in a hello", () => {
  const helloFor = (servername: string) =>
    new Promise<Buffer>((resolve) => {
      const socket = new Duplex({ read() {}, write: (bytes) => resolve(bytes) })
      connect({ socket, servername, ca: [] })
    })

  it("is found however the hello is cut into records, and no byte is taken", () => {
    const property = fc.asyncProperty(fc.domain(), fc.integer({ min: 16, max: 3000 }), async (name, size) => {
      const message = (await helloFor(name)).subarray(5)
      const records = Array.from({ length: Math.ceil(message.length / size) }, (_, index) => {
        const part = message.subarray(index * size, (index + 1) * size)
        return Buffer.from([22, 3, 1, part.length >> 8, part.length & 255, ...part])
      })
      const read = Effect.flatMap(InputStream.fromStream(Stream.fromIterable(records)), (input) =>
        Effect.all([peekServerName(input), Effect.map(input.readAll(), (bytes) => Buffer.from(bytes))])
      )
      expect(await Effect.runPromise(Effect.scoped(read))).toEqual([name, Buffer.concat(records)])
    })
    return fc.assert(property, { seed: 1, numRuns: 25 })
  })

  it("is never a reason to throw", () => {
    return fc.assert(
      fc.property(fc.uint8Array({ maxLength: 200, size: "max", max: 3 }), (bytes) => {
        expect(["string", "undefined"]).toContain(typeof serverNameIn(Buffer.from(bytes)))
      }),
      { seed: 1 }
    )
  })
})
