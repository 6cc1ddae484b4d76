// peers: openssl
import { TlsCertificate, type TlsConnection } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import * as fc from "fast-check"
import { readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import tls from "node:tls"
import { run, start, temporaryFolder } from "../../../test/support/process.ts"
import { splitOptions, valueIn } from "../src/internal/policy/nodeFlags.ts"
import { suiteNamed } from "../src/internal/policy/suites.ts"
import { authority, ca, identity, reasonOf, trusting } from "./support/pairs.ts"
import { dial, listen, meet, type Protocol } from "./support/talk.ts"

type Setting = "DEFAULT_MIN_VERSION" | "DEFAULT_MAX_VERSION" | "DEFAULT_CIPHERS" | "DEFAULT_ECDH_CURVE"

const setting = (name: Setting, value: string) =>
  Effect.acquireRelease(
    Effect.sync(() => {
      const before = tls[name]
      return (Reflect.set(tls, name, value), before)
    }),
    (before) => Effect.sync(() => Reflect.set(tls, name, before))
  )

const sServer = Effect.fnUntraced(function* (flags: string, { certificate, key } = identity) {
  const cwd = yield* temporaryFolder
  writeFileSync(join(cwd, "id.pem"), certificate + Redacted.value(key))
  const peer = yield* start("openssl", `s_server -accept 127.0.0.1:0 -cert id.pem ${flags}`.split(" "), { cwd })
  return { ...peer, cwd, port: (yield* peer.waitFor(/ACCEPT .*:(\d+)\n/))[1]! }
})

const CHACHA = "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256"
const weak = await Effect.runPromise(authority.issue({ rsaBits: 1024 }))

describe.each<Protocol>(["TLS", "TLS without koffi", "DTLS"])("%s", (protocol) => {
  const flag = protocol === "DTLS" ? "-dtls1_2" : "-no_ssl3"
  const outcome = (client: TlsConnection.PolicyOptions, server: TlsConnection.PolicyOptions) =>
    Effect.scoped(reasonOf(meet(protocol, client, server)))

  it.live("ciphers decide the suite from either side, by either name", () =>
    Effect.gen(function* () {
      expect((yield* meet(protocol, { ciphers: [CHACHA] })).client.cipherSuite).toBe(CHACHA)
      const { client } = yield* meet(protocol, {}, { ciphers: ["ecdhe-ecdsa-chacha20-poly1305"] })
      expect(client.cipherSuite).toBe(CHACHA)
      expect(yield* outcome({ ciphers: [CHACHA] }, { ciphers: ["ECDHE-ECDSA-AES128-GCM-SHA256"] })).toBe("Handshake")
    })
  )

  it.live("groups limit the key exchange, and Node's curves are the default", () =>
    Effect.gen(function* () {
      const both = { groups: ["P-384", "P-256"] }
      expect(yield* outcome(both, { groups: ["p-256"] })).toBe("no failure")
      expect(yield* outcome(both, { groups: ["X25519"] })).toBe("Handshake")
      yield* setting("DEFAULT_ECDH_CURVE", "X25519")
      expect(yield* outcome(both, {})).toBe("Handshake")
      expect(yield* outcome({}, both)).toBe("Handshake")
    })
  )

  it.live("Node's cipher list is the default, and an option overrules it", () =>
    Effect.gen(function* () {
      yield* setting("DEFAULT_CIPHERS", "TLS_CHACHA20_POLY1305_SHA256:ECDHE-ECDSA-CHACHA20-POLY1305")
      const peer = yield* sServer(flag)
      expect((yield* dial(protocol, peer.port, trusting)).cipherSuite).toContain("CHACHA20")
      const aes = { ciphers: ["TLS_AES_128_GCM_SHA256", "ECDHE-ECDSA-AES128-GCM-SHA256"] }
      expect(yield* outcome(aes, {})).toBe("Handshake")
      expect(yield* outcome(aes, aes)).toBe("no failure")
    })
  )

  it.live.each<[object, string]>([
    [{ ciphers: [CHACHA, "TLS_AES_129"] }, "TLS_AES_129"],
    [{ ciphers: ["HIGH"] }, "HIGH"],
    [{ ciphers: [] }, "at least one"],
    [{ groups: ["X25519", "P-257"] }, "P-257"],
    [{ minVersion: "TLSv1.4" }, "TLSv1.4"],
    [{ minVersion: "TLSv1.1" }, "allowLegacy"],
    [{ minVersion: "TLSv1.3", maxVersion: "TLSv1.2" }, "no version"],
    [{ keyLog: "/dev/null/keys" }, "/dev/null/keys"]
  ])("%j is refused in words that name it", ([options, words]) =>
    Effect.gen(function* () {
      const { port } = yield* listen(protocol, identity)
      const error = yield* Effect.flip(dial(protocol, port, { ...trusting, ...options }))
      expect([error.reason._tag, error.message]).toEqual(["InvalidOptions", expect.stringContaining(words)])
    })
  )

  it.live("the key log holds the secrets that OpenSSL logs on the other side, for its owner alone", () =>
    Effect.gen(function* () {
      const peer = yield* sServer(`${flag} -keylogfile theirs`)
      const keyLog = join(peer.cwd, "ours")
      const talk = yield* dial(protocol, peer.port, { ...trusting, keyLog })
      yield* Effect.andThen(talk.say("hello"), peer.waitFor(/hello/))
      const linesOf = (path: string) =>
        readFileSync(path, "utf8")
          .match(/^[A-Z].*/gm)!
          .toSorted()
      expect(linesOf(keyLog)).toEqual(linesOf(join(peer.cwd, "theirs")))
      expect(statSync(keyLog).mode & 0o777).toBe(0o600)
    })
  )

  it.live("a weak key needs allowLegacy, which still checks the name", () =>
    Effect.gen(function* () {
      const attempt = Effect.fnUntraced(function* (options: TlsConnection.ClientOptions) {
        const { port } = yield* sServer(`${flag} -cipher DEFAULT:@SECLEVEL=0`, weak)
        return yield* reasonOf(dial(protocol, port, { ...trusting, ...options }))
      }, Effect.scoped)
      expect(yield* attempt({})).toMatch(/Insecure|Handshake/)
      expect(yield* attempt({ allowLegacy: true })).toBe("no failure")
      expect(yield* attempt({ allowLegacy: true, serverName: "other.test" })).toBe("BadIdentity")
    })
  )

  it.live.skipIf(!("setDefaultCACertificates" in tls))("setDefaultCACertificates says whom a client trusts", () =>
    Effect.gen(function* () {
      const before = tls.getCACertificates()
      yield* Effect.addFinalizer(() => Effect.sync(() => tls.setDefaultCACertificates(before)))
      const attempt = Effect.scoped(reasonOf(meet(protocol, { ca: undefined })))
      expect(yield* attempt).toBe("UnknownCa")
      tls.setDefaultCACertificates([ca])
      expect(yield* attempt).toBe("no failure")
      tls.setDefaultCACertificates([(yield* TlsCertificate.make(weak)).x509.toString()])
      expect(yield* attempt).toBe("UnknownCa")
    })
  )
})

describe.each<Protocol>(["TLS", "TLS without koffi"])("%s", (protocol) => {
  it.live("versions are bounded from either side, by an option or by Node's setting of the moment", () =>
    Effect.gen(function* () {
      const [old, recent] = [{ maxVersion: "TLSv1.2" }, { minVersion: "TLSv1.3" }] as const
      expect((yield* meet(protocol, old)).server.protocol).toBe("TLSv1.2")
      expect((yield* meet(protocol, {}, old)).client.protocol).toBe("TLSv1.2")
      expect(yield* reasonOf(meet(protocol, old, recent))).toBe("Handshake")
      expect(yield* reasonOf(meet(protocol, recent, old))).toBe("Handshake")
      yield* Effect.scoped(
        Effect.gen(function* () {
          yield* setting("DEFAULT_MAX_VERSION", "TLSv1.2")
          expect((yield* meet(protocol, { maxVersion: "TLSv1.3" })).client.protocol).toBe("TLSv1.2")
        })
      )
      yield* setting("DEFAULT_MIN_VERSION", "TLSv1.3")
      const only12 = { ...old, minVersion: "TLSv1.2" } as const
      expect(yield* reasonOf(meet(protocol, only12))).toBe("Handshake")
      expect(yield* reasonOf(meet(protocol, {}, only12))).toBe("Handshake")
    })
  )

  it.live("a server that has only TLS 1.0 needs allowLegacy and minVersion", () =>
    Effect.gen(function* () {
      const { port } = yield* sServer("-tls1 -cipher DEFAULT:@SECLEVEL=0")
      expect(yield* reasonOf(dial(protocol, port, { ...trusting, allowLegacy: true }))).toBe("Handshake")
      const talk = yield* dial(protocol, port, { ...trusting, allowLegacy: true, minVersion: "TLSv1" })
      expect(talk.protocol).toBe("TLSv1")
    })
  )
})

it.live("Node's flags hold for every kind of connection, from NODE_OPTIONS too", () =>
  Effect.gen(function* () {
    const keyLog = join(yield* temporaryFolder, "the keys")
    const env = { ...process.env, NODE_OPTIONS: `--tls-max-v1.2 --tls-keylog="${keyLog}"` }
    const script = join(import.meta.dirname, "support/meetAll.ts")
    const seen = yield* run(process.execPath, ["--tls-cipher-list=ECDHE-ECDSA-CHACHA20-POLY1305", script], { env })
    expect(JSON.parse(seen)).toEqual(["TLSv1.2", "TLSv1.2", "DTLSv1.2"].map((version) => [version, CHACHA]))
    const secrets = readFileSync(keyLog, "utf8").match(/^CLIENT_RANDOM .*/gm)
    expect(new Set(secrets).size).toBe(3)
  })
)

it.live("each standard name of a suite means what OpenSSL says it does", () =>
  Effect.gen(function* () {
    const ours = new Set(tls.getCiphers().map((name) => name.toUpperCase()))
    const table = yield* run("openssl", ["ciphers", "-stdname", "ALL:@SECLEVEL=0"])
    const pairs = [...table.matchAll(/^(\S+) +- (\S+)/gm)].filter(
      ([, , name]) => ours.has(name!) && !name!.startsWith("SRP")
    )
    expect(pairs.length).toBeGreaterThan(40)
    expect(pairs.map(([, standard]) => suiteNamed(standard!))).toEqual(pairs.map(([, , name]) => name))
  })
)

it("a flag's value comes back out of NODE_OPTIONS, however it is quoted", () => {
  const quote = (word: string) => `"${word.replaceAll(/["\\]/g, "\\$&")}"`
  const property = fc.property(fc.string({ minLength: 1 }), fc.constantFrom("=", " ", "  "), (value, between) => {
    const text = `--tls-keylog=earlier --tls_keylog${between}${quote(`/${value}`)} --other`
    expect(valueIn(splitOptions(text), "--tls-keylog")).toBe(`/${value}`)
  })
  return fc.assert(property, { seed: 1 })
})
