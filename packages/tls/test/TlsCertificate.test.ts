// peers: openssl gnutls-bin
import { TlsCertificate, TlsDatabase } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Redacted } from "effect"
import * as fc from "fast-check"
import { createPrivateKey, X509Certificate } from "node:crypto"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { inspect } from "node:util"
import { run, temporaryFolder } from "../../../test/support/process.ts"
import { authority, ca, dtls, reasonOf, type Shake, tls } from "./support/pairs.ts"

const middle = await Effect.runPromise(authority.intermediate())
const issued = await Effect.runPromise(middle.issue({ names: ["db.test", "::1", "10.0.0.1"] }))
const leaf = new X509Certificate(issued.certificate)
const [leafPem, key] = [leaf.toString(), Redacted.value(issued.key)]
const fingerprints = [leaf, new X509Certificate(middle.certificate)].map((each) => each.fingerprint256)

const summary = ({ fingerprint, chain, key }: TlsCertificate.TlsCertificate) => ({
  fingerprints: [fingerprint, ...chain.map((each) => each.fingerprint)],
  hasKey: key !== undefined
})
const shakes: ReadonlyArray<Shake> = [tls, dtls]
const whole = { fingerprints, hasKey: true }
const complaint = <A, E extends Error>(loading: Effect.Effect<A, E>) =>
  Effect.map(Effect.flip(loading), (error) => error.message)

const inFolder = Effect.map(temporaryFolder, (cwd) => {
  for (const [name, text] of Object.entries({ "chain.pem": issued.certificate, "key.pem": key, "ca.pem": ca })) {
    writeFileSync(join(cwd, name), text)
  }
  return {
    path: (name: string) => join(cwd, name),
    tool: (line: string) => run(line.split(" ")[0]!, line.split(" ").slice(1), { cwd })
  }
})

it.live("its fields are those that OpenSSL prints, and its key is not shown", () =>
  Effect.gen(function* () {
    const { path, tool } = yield* inFolder
    const certificate = yield* TlsCertificate.fromFiles({ certificate: path("chain.pem"), key: path("key.pem") })
    const { subject, issuer, notBefore, notAfter, fingerprint } = certificate
    const printed = yield* tool(
      "openssl x509 -in chain.pem -noout -nameopt RFC2253 -subject -issuer -dates -fingerprint -sha256"
    )
    const [one, two, from, to, print] = printed.split("\n").map((line) => line.slice(line.indexOf("=") + 1))
    expect([subject, issuer, notBefore, notAfter, fingerprint]).toEqual([
      one,
      two,
      new Date(from!),
      new Date(to!),
      print
    ])
    expect(certificate.names).toEqual(["db.test", "::1", "10.0.0.1"])
    expect(JSON.stringify(certificate)).not.toMatch(/key/i)
  })
)

it("PEM gives the same, in any order and however it was saved", async () => {
  const layouts: Array<(text: string) => string> = [
    (text) => text,
    (text) => text.replaceAll("\n", "\r\n"),
    (text) => text.replaceAll("\n", "\r"),
    (text) => text.replaceAll("\n", " "),
    (text) => text.replaceAll("\n", "\\n"),
    (text) => text.replaceAll("\n", " \n\t").trimEnd()
  ]
  const encodings: Array<(text: string) => TlsCertificate.Source> = [
    (text) => text,
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\uFEFF${text}`),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()
  ]
  const around = fc.constantFrom("", "0 s:CN = db.test\n", "Bag Attributes\n    friendlyName: é\n", "# -----\n")
  const blocks = fc.shuffledSubarray([leafPem, middle.certificate, key], { minLength: 3 })
  await fc.assert(
    fc.asyncProperty(
      blocks,
      around,
      fc.constantFrom(...layouts),
      fc.constantFrom(...encodings),
      async (parts, words, lay, encode) => {
        const certificate = encode(lay(words + parts.join(words) + words))
        expect(summary(await Effect.runPromise(TlsCertificate.make({ certificate })))).toEqual(whole)
      }
    )
  )
})

it("damage gives a certificate or a TlsError, never a defect", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(leaf.raw, Buffer.from(leafPem + key)),
      fc.nat(),
      fc.uint8Array({ maxLength: 3 }),
      async (good, where, noise) => {
        const at = where % good.length
        const certificate = Buffer.concat([good.subarray(0, at), noise, good.subarray(at + 2)])
        const outcome = await Effect.runPromise(
          Effect.result(Effect.map(TlsCertificate.make({ certificate }), (made) => JSON.stringify(made)))
        )
        expect(outcome._tag === "Success" || outcome.failure.reason._tag === "InvalidOptions").toBe(true)
      }
    )
  )
})

it.live("keys come in PEM and DER, plain and encrypted, and a password is asked for only when needed", () =>
  Effect.gen(function* () {
    const secret = { cipher: "aes-128-cbc", passphrase: "sésame" }
    const object = createPrivateKey(key)
    let asked = 0
    const password = Effect.sync(() => (asked++, Redacted.make("sésame")))
    const load = (key: TlsCertificate.Source, password?: TlsCertificate.Password) =>
      TlsCertificate.make({ certificate: issued.certificate, key, password })
    for (const type of ["pkcs8", "sec1"] as const) {
      expect(summary(yield* load(object.export({ type, format: "pem" }), password))).toEqual(whole)
      expect(summary(yield* load(object.export({ type, format: "der" }), password))).toEqual(whole)
    }
    expect(asked).toBe(0)
    for (const locked of [
      object.export({ type: "pkcs8", format: "pem", ...secret }),
      object.export({ type: "pkcs8", format: "der", ...secret }),
      object
        .export({ type: "sec1", format: "pem", ...secret })
        .toString()
        .replaceAll("\n", "\r\n")
    ]) {
      expect(summary(yield* load(locked, password))).toEqual(whole)
      expect([yield* reasonOf(load(locked)), yield* reasonOf(load(locked, "wrong"))]).toEqual([
        "BadPassword",
        "BadPassword"
      ])
    }
    expect(asked).toBe(3)
    expect((yield* TlsCertificate.make({ certificate: leaf.raw, key })).subject).toBe("CN=db.test")
    expect(summary(yield* TlsCertificate.make({ certificate: middle.certificate + leafPem }))).toEqual({
      fingerprints,
      hasKey: false
    })
  })
)

it.live("DER files that were joined give all that they hold", () =>
  Effect.gen(function* () {
    const certificate = Buffer.concat([leaf.raw, new X509Certificate(middle.certificate).raw, Buffer.from("\n")])
    expect(summary(yield* TlsCertificate.make({ certificate, key }))).toEqual(whole)
    expect(yield* reasonOf(TlsDatabase.make({ anchors: certificate.subarray(0, -10) }))).toBe("InvalidOptions")
  })
)

it.live("PKCS#12 from OpenSSL and GnuTLS gives its chain and key, and adds nothing to what is trusted", () =>
  Effect.gen(function* () {
    const { path, tool } = yield* inFolder
    const load = (password?: string) => TlsCertificate.fromFiles({ certificate: path("id.p12"), password })
    const pack = "openssl pkcs12 -export -in chain.pem -inkey key.pem -out id.p12 -passout pass:"
    for (const [line, password] of [
      [`${pack}sésame`, "sésame"],
      [`${pack}old -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1`, "old"],
      [pack, undefined],
      [`${pack}plain -keypbe NONE -certpbe NONE`, "plain"],
      [`${pack}sésame -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1`, "sésame"],
      [
        "certtool --to-p12 --load-certificate chain.pem --load-privkey key.pem --p12-name id --password gnu --outder --outfile id.p12",
        "gnu"
      ]
    ] as const) {
      yield* tool(line)
      expect(summary(yield* load(password))).toEqual(whole)
    }
    expect([yield* reasonOf(load()), yield* reasonOf(load("wrong"))]).toEqual(["BadPassword", "BadPassword"])
    yield* tool(`${pack}x -nomac`)
    // OpenSSL 3.0 takes a password for wrong if there is no MAC to check it with.
    expect(yield* reasonOf(load("x"))).toBe(process.versions.openssl.startsWith("3.0.") ? "BadPassword" : "no failure")
    yield* tool(`${pack}x -legacy`)
    expect(yield* complaint(load("x"))).toContain("RC2")

    yield* tool(`${pack}x -certfile ca.pem`)
    const own = { certificate: readFileSync(path("id.p12")), password: "x" }
    const stranger = (yield* makeAuthority()).certificate
    for (const shake of shakes) {
      expect(yield* reasonOf((yield* shake(own, { ca, clientAuthentication: "required" })).server)).toBe("no failure")
      expect(yield* reasonOf((yield* shake({ ...own, ca: stranger })).client)).toBe("UnknownCa")
    }
  })
)

it.live("a mistake is named", () =>
  Effect.gen(function* () {
    const other = yield* authority.issue()
    for (const [parts, words] of [
      [{ certificate: leafPem, key: other.key }, "the key does not match the certificate (CN=db.test)"],
      [{ certificate: "/etc/app/cert.pem" }, "not its path"],
      [{ certificate: key, key: leafPem }, "no PEM or DER certificate, only PRIVATE KEY"],
      [{ certificate: leafPem, key: leaf.raw }, "it is a certificate, not a private key"],
      [{ certificate: leafPem + middle.certificate.slice(0, 200) }, "block 2 (CERTIFICATE) has no END line"],
      [{ certificate: leafPem.replace(/\n.*\n/, "\n") }, "certificate 1 is damaged"]
    ] as const) {
      expect(yield* complaint(TlsCertificate.make(parts))).toContain(words)
    }
    const { path } = yield* inFolder
    expect(yield* reasonOf(TlsDatabase.fromFiles({ anchors: path("missing.pem") }))).toBe("NotFound")
    expect(yield* complaint(TlsDatabase.fromFiles({ anchors: path("key.pem") }))).toContain(path("key.pem"))
    expect(yield* complaint(TlsDatabase.make({ anchors: ca, revocationLists: leaf.raw }))).toContain(
      "list 1 is damaged"
    )
    expect(yield* complaint(TlsDatabase.make({ anchors: [] }))).toContain("nobody would be trusted")
  })
)

it.live("a database holds the system's authorities, given ones, or both", () =>
  Effect.gen(function* () {
    const { path, tool } = yield* inFolder
    const own = (yield* makeAuthority()).certificate
    const under = (env: Record<string, string>) =>
      Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env }))
    const count = (options?: TlsDatabase.Options) =>
      Effect.map(TlsDatabase.make(options), ({ anchors }) => anchors.length)
    const counts = Effect.all([count(), count({ anchors: own }), count({ anchors: own, system: true })])
    expect(yield* under({ SSL_CERT_FILE: path("ca.pem") })(counts)).toEqual([1, 1, 2])
    writeFileSync(path(`${yield* tool("openssl x509 -in ca.pem -noout -hash")}.0`), ca)
    expect(yield* under({ SSL_CERT_DIR: path("") })(count())).toBe(1)
    const system = yield* under({})(count())
    expect(system).toBeGreaterThan(20)
    expect(yield* under({ NODE_EXTRA_CA_CERTS: path("ca.pem") })(count())).toBe(system + 1)
    for (const shake of shakes) expect(yield* reasonOf((yield* shake({ ca: undefined })).client)).toBe("UnknownCa")
  })
)

it.live("a path in place of contents, or contents in place of a path, is named, and no key is repeated", () =>
  Effect.gen(function* () {
    const asContents = yield* Effect.flip(TlsCertificate.make({ certificate: leafPem, key: "key.pem" }))
    expect(asContents.message).toContain("contents, not its path")
    const certificate = join(yield* temporaryFolder, "leaf.pem")
    writeFileSync(certificate, leafPem)
    const asPath = yield* Effect.flip(TlsCertificate.fromFiles({ certificate, key }))
    expect(asPath.message).toContain("in place of its path")
    expect(inspect(asPath)).not.toContain(key.split("\n")[1])
  })
)
