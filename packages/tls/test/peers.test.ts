// peers: openssl gnutls-bin python3-gi glib-networking iproute2
import { SocketClient } from "@effect-gio/net"
import { TlsConnection } from "@effect-gio/tls"
import type { TestIdentity } from "@effect-gio/tls/testing"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { createHash, X509Certificate } from "node:crypto"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { authority, ca, identity, reasonOf, trusting, withTls } from "./support/pairs.ts"
import { dial, listen, on, type Protocol, type Talk } from "./support/talk.ts"

const chained = await Effect.runPromise(Effect.flatMap(authority.intermediate(), (middle) => middle.issue()))
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex")
const mutual = { ...chained, ca, alpn: ["x"], clientAuthentication: "required" } as const

/** Programs that start in a folder with ca.pem and id.pem. */
const peerWith = ({ certificate, key }: TestIdentity = identity) =>
  Effect.map(temporaryFolder, (cwd) => {
    writeFileSync(join(cwd, "ca.pem"), ca)
    writeFileSync(join(cwd, "id.pem"), certificate + Redacted.value(key))
    const launch = (line: string) => start(line.split(" ")[0]!, line.split(" ").slice(1).filter(Boolean), { cwd })
    const sServer = Effect.fnUntraced(function* (flags: string) {
      const peer = yield* launch(`openssl s_server -accept 127.0.0.1:0 ${flags}`)
      return { ...peer, port: (yield* peer.waitFor(/ACCEPT .*:(\d+)\n/))[1]! }
    })
    return { cwd, launch, sServer }
  })

const exchange = Effect.fnUntraced(function* (talk: Talk, peer: Effect.Success<ReturnType<typeof start>>) {
  yield* Effect.andThen(talk.say("from us"), peer.waitFor(/from us/))
  peer.child.stdin.write("from them\n")
  expect(yield* talk.hear).toBe("from them")
})

describe.each<[string, Protocol, string, string]>([
  ["TLSv1.3", "TLS", "-tls1_3", ""],
  ["TLSv1.2", "TLS", "-tls1_2", "--priority NORMAL:-VERS-TLS1.3"],
  ["TLSv1.3", "TLS without koffi", "-tls1_3", ""],
  ["TLSv1.2", "TLS without koffi", "-tls1_2", "--priority NORMAL:-VERS-TLS1.3"],
  ["DTLSv1.2", "DTLS", "-dtls1_2", "--udp"]
])("%s, by %s", (version, protocol, opensslFlag, gnutlsFlag) => {
  const checking = `${opensslFlag} -cert id.pem -CAfile ca.pem -verify_return_error -alpn x -keymatexport EXPERIMENTAL`
  const agrees = Effect.fnUntraced(function* (talk: Talk, peer: Effect.Success<ReturnType<typeof start>>) {
    const [, material] = yield* peer.waitFor(/Keying material: (\w+)\n/)
    yield* exchange(talk, peer)
    expect([talk.protocol, talk.alpn, talk.peerCertificate?.subject]).toEqual([version, "x", "CN=localhost"])
    expect(hex(Redacted.value(yield* talk.exportKey("EXPERIMENTAL", 20)))).toBe(material!.toLowerCase())
  })

  it.live("our client talks to OpenSSL", () =>
    Effect.gen(function* () {
      const peer = yield* (yield* peerWith()).sServer(`${checking} -Verify 3`)
      const talk = yield* dial(protocol, peer.port, { ...trusting, ...mutual })
      yield* agrees(talk, peer)
      yield* Effect.andThen(talk.close, peer.waitFor(/DONE/))
    })
  )

  it.live("our server talks to OpenSSL", () =>
    Effect.gen(function* () {
      const { port, accept } = yield* listen(protocol, mutual)
      const peer = yield* (yield* peerWith()).launch(`openssl s_client -connect 127.0.0.1:${port} ${checking}`)
      const talk = yield* accept
      yield* agrees(talk, peer)
      peer.child.stdin.end()
      expect(yield* talk.hear).toBeUndefined()
    })
  )

  const gnutlsClient = Effect.fnUntraced(function* (flags: string) {
    const { port, accept } = yield* listen(protocol, mutual)
    const files = "--x509cafile ca.pem --x509certfile id.pem --x509keyfile id.pem"
    const peer = yield* (yield* peerWith()).launch(`gnutls-cli -V ${files} --alpn x ${flags} -p ${port} 127.0.0.1`)
    return { peer, talk: yield* accept }
  })

  it.live("our server talks to GnuTLS, and has its channel bindings", () =>
    Effect.gen(function* () {
      const { peer, talk } = yield* gnutlsClient(gnutlsFlag)
      yield* exchange(talk, peer)
      expect([talk.protocol, talk.alpn]).toEqual([version, "x"])
      for (const type of [
        "tls-exporter",
        "tls-server-end-point",
        ...(version === "TLSv1.3" ? [] : ["tls-unique" as const])
      ] as const) {
        const [, theirs] = yield* peer.waitFor(new RegExp(`'${type}': (.*)\n`))
        expect([type, hex(yield* talk.channelBinding(type))]).toEqual([type, theirs])
      }
    })
  )

  it.live("a weak key is Insecure, from a server and from a client", () =>
    Effect.gen(function* () {
      const { launch, sServer } = yield* peerWith(yield* authority.issue({ rsaBits: 1024 }))
      const weak = `${opensslFlag} -cert id.pem -cipher DEFAULT:@SECLEVEL=0`
      expect(yield* reasonOf(dial(protocol, (yield* sServer(weak)).port, trusting))).toBe("Insecure")
      const { port, accept } = yield* listen(protocol, mutual)
      yield* launch(`openssl s_client -connect 127.0.0.1:${port} ${weak}`)
      expect(yield* reasonOf(accept)).toBe("Insecure")
    })
  )

  it.live("a client that asks for small records gets them", () =>
    Effect.gen(function* () {
      const { port, accept } = yield* listen(protocol, identity)
      const peer = yield* (yield* peerWith()).launch(
        `openssl s_client -connect 127.0.0.1:${port} ${opensslFlag} -maxfraglen 512`
      )
      const talk = yield* accept
      expect(yield* reasonOf(talk.say("x".repeat(512)))).toBe(protocol === "DTLS" ? "MessageTooLarge" : "no failure")
      yield* Effect.andThen(talk.say("y".repeat(511)), peer.waitFor(/y{511}\n/))
    })
  )

  if (version === "TLSv1.3") return
  it.live("tls-exporter is refused without the extended master secret", () =>
    Effect.gen(function* () {
      const { talk } = yield* gnutlsClient(
        `${protocol === "DTLS" ? "--udp" : ""} --priority NORMAL:-VERS-TLS1.3:%NO_SESSION_HASH`
      )
      expect(yield* reasonOf(talk.channelBinding("tls-exporter"))).toBe("NotSupported")
    })
  )
})

it.live("our client talks to GnuTLS, over TLS and DTLS", () =>
  Effect.gen(function* () {
    const { cwd } = yield* peerWith()
    const script = join(import.meta.dirname, "support/gnutlsServer.ts")
    const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` }
    expect(JSON.parse(yield* run("unshare", ["-Urn", process.execPath, script], { cwd, env }))).toEqual([
      ["TLSv1.3", "echo"],
      ["DTLSv1.2", "echo"]
    ])
  })
)

for (const protocol of ["TLS", "DTLS"] as const) {
  for (const role of ["client", "server"]) {
    it.live(`${protocol} works with GIO as the ${role}`, () =>
      Effect.gen(function* () {
        const { cwd } = yield* peerWith()
        const { port, accept } = yield* listen(protocol, mutual)
        const script = join(import.meta.dirname, "support/gio.py")
        const peer = yield* start(PYTHON, [script, protocol, role, `${port}`, join(cwd, "ca.pem")], { cwd })
        const dialling = Effect.flatMap(peer.waitFor(/port (\d+)\n/), ([, port]) =>
          dial(protocol, port!, { ...trusting, ...mutual })
        )
        const talk = yield* role === "client" ? accept : dialling
        yield* talk.say("quiet")
        expect([talk.alpn, yield* talk.hear, yield* talk.hear]).toEqual(["x", "QUIET", undefined])
        expect(yield* peer.ended).toMatchObject({ code: 0 })
      })
    )
  }
}

it.live("a pre-shared key works with OpenSSL in both roles, and with GnuTLS", () =>
  Effect.gen(function* () {
    const { launch, sServer } = yield* peerWith()
    const key = Buffer.alloc(16, 5)
    const flags = `-dtls1_2 -psk ${hex(key)} -psk_identity sensor`
    const server = yield* sServer(`${flags} -nocert`)
    yield* exchange(yield* dial("DTLS", server.port, { psk: { identity: "sensor", key: Redacted.make(key) } }), server)
    const { port, accept } = yield* listen("DTLS", { psk: () => Redacted.make(key) })
    for (const line of [
      `openssl s_client -connect 127.0.0.1:${port} ${flags} -cipher PSK-AES128-CCM`,
      `gnutls-cli --udp --pskusername sensor --pskkey ${hex(key)} --priority NORMAL:-KX-ALL:+PSK -p ${port} 127.0.0.1`
    ]) {
      const client = yield* launch(line)
      yield* exchange(yield* accept, client)
    }
  })
)

it.live("sessions resume with OpenSSL, on TLS 1.3 and 1.2", () =>
  Effect.gen(function* () {
    for (const [protocol, flag] of [
      ["TLS", "-tls1_3"],
      ["TLS", "-tls1_2"],
      ["TLS without koffi", "-tls1_3"],
      ["TLS without koffi", "-tls1_2"]
    ] as const) {
      const { port } = yield* (yield* peerWith()).sServer(`${flag} -cert id.pem -rev`)
      const tls = on(protocol, TlsConnection.client({ ...trusting }))
      const visit = Effect.gen(function* () {
        const { input, output, resumed } = yield* withTls(SocketClient.connect(`127.0.0.1:${port}`, { tls }))
        yield* Effect.andThen(output.write("abc\n"), input.readLine())
        return resumed
      }).pipe(Effect.scoped)
      expect(yield* Effect.replicateEffect(visit, 3)).toEqual([false, true, true])
    }
  })
)

it.live("keys can be updated in mid-stream, and renegotiation is declined", () =>
  Effect.gen(function* () {
    const { launch } = yield* peerWith()
    const { port, accept } = yield* listen("TLS", identity)
    const modern = yield* launch(`openssl s_client -connect 127.0.0.1:${port} -tls1_3`)
    const talk = yield* accept
    modern.child.stdin.write("K\n")
    yield* modern.waitFor(/KEYUPDATE/)
    yield* Effect.andThen(exchange(talk, modern), Effect.andThen(talk.say("new keys"), modern.waitFor(/new keys/)))
    const old = yield* launch(`openssl s_client -connect 127.0.0.1:${port} -tls1_2`)
    const { hear } = yield* accept
    old.child.stdin.write("R\n")
    yield* Effect.all([Effect.flip(hear), old.waitFor(/no renegotiation/)], { concurrency: 2 })
  })
)

it.live("old versions and CBC on DTLS are refused", () =>
  Effect.gen(function* () {
    const { sServer } = yield* peerWith()
    for (const [protocol, flags] of [
      ["TLS", "-tls1_1 -cipher DEFAULT:@SECLEVEL=0"],
      ["TLS without koffi", "-tls1_1 -cipher DEFAULT:@SECLEVEL=0"],
      ["DTLS", "-dtls1 -cipher DEFAULT:@SECLEVEL=0"],
      ["DTLS", "-dtls1_2 -cipher ECDHE-ECDSA-AES128-SHA256"]
    ] as const) {
      expect(yield* reasonOf(dial(protocol, (yield* sServer(`-cert id.pem ${flags}`)).port, trusting))).toBe(
        "Handshake"
      )
    }
  })
)

it.live("a self-signed certificate can be its own anchor, and its signature chooses the end-point hash", () =>
  Effect.gen(function* () {
    const { cwd, launch } = yield* peerWith()
    const request =
      "openssl req -x509 -nodes -subj /CN=a -addext subjectAltName=DNS:localhost -keyout own.key -out own.pem"
    for (const [flags, hash] of [
      ["-newkey ec -pkeyopt ec_paramgen_curve:P-384 -sha384", "sha384"],
      ["-newkey rsa:2048 -sha512 -sigopt rsa_padding_mode:pss", "sha512"],
      ["-newkey ed25519", undefined]
    ] as const) {
      yield* (yield* launch(`${request} ${flags}`)).ended
      const [certificate, key] = [readFileSync(join(cwd, "own.pem")), readFileSync(join(cwd, "own.key"))]
      const { port, accept } = yield* listen("TLS", { certificate, key })
      const [talk] = yield* Effect.all([dial("TLS", port, { ...trusting, ca: certificate }), accept], {
        concurrency: 2
      })
      const binding = yield* Effect.match(talk.channelBinding("tls-server-end-point"), {
        onSuccess: hex,
        onFailure: ({ reason }) => reason._tag
      })
      expect(binding).toBe(
        hash ? createHash(hash).update(new X509Certificate(certificate).raw).digest("hex") : "NotSupported"
      )
    }
  })
)
