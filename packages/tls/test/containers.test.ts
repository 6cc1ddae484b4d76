// peers: openssl gnutls-bin openjdk-17-jdk-headless
import { TlsCertificate, TlsDatabase } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { afterAll, describe, expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Redacted } from "effect"
import * as fc from "fast-check"
import { execFileSync } from "node:child_process"
import { X509Certificate } from "node:crypto"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { authority, ca, dtls, identity, portable, reasonOf, type Shake, tls } from "./support/pairs.ts"

const middle = await Effect.runPromise(authority.intermediate())
const issued = await Effect.runPromise(middle.issue())
const stranger = (await Effect.runPromise(makeAuthority())).certificate
const list = await Effect.runPromise(authority.revocationList([identity]))
const leaf = new X509Certificate(issued.certificate).toString()
const key = Redacted.value(issued.key)

const cwd = mkdtempSync(join(tmpdir(), "containers-"))
afterAll(() => rmSync(cwd, { recursive: true }))
const save = (name: string, contents: TlsCertificate.Source): string => {
  writeFileSync(join(cwd, name), contents)
  return join(cwd, name)
}
const read = (name: string): Buffer => readFileSync(join(cwd, name))
const tool = (line: string): Buffer =>
  execFileSync(line.split(" ")[0]!, line.split(" ").slice(1), { cwd, stdio: "pipe" })
const files = { ca, stranger, key, list, both: stranger + ca, chain: issued.certificate, middle: middle.certificate }
for (const [name, text] of Object.entries(files)) save(name, text)

const printsOf = (...pems: Array<string>) => pems.map((pem) => new X509Certificate(pem).fingerprint256).toSorted()
const anchorsOf = (options: TlsDatabase.Options) =>
  Effect.map(TlsDatabase.make(options), ({ anchors }) => anchors.map((each) => each.fingerprint).toSorted())
const complaint = <A, E extends Error>(loading: Effect.Effect<A, E>) =>
  Effect.map(Effect.flip(loading), (error) => error.message)
const expectIdentity = (parts: TlsCertificate.Parts) =>
  Effect.map(TlsCertificate.make(parts), (made) =>
    expect([made.x509.toString(), made.chain[0]?.x509.toString(), made.key !== undefined]).toEqual([
      leaf,
      middle.certificate,
      true
    ])
  )
const withSystem = (path: string) =>
  Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env: { SSL_CERT_FILE: path } }))
const trusted = (settings: string, file = "ca"): string => tool(`openssl x509 -in ${file} ${settings}`).toString()
const commented = (pem: string, mark = "# "): string => pem.replaceAll(/^(?=.)/gm, mark)
const store = (options: string): Buffer => tool(`openssl pkcs12 -export -nokeys -in both -passout pass:${options}`)
const bundle = (options: string): Buffer => tool(`openssl pkcs12 -export -in chain -inkey key -passout pass:${options}`)

describe.each<[string, Shake]>([
  ["TLS", tls],
  ["TLS without koffi", (...options) => portable(tls(...options))],
  ["DTLS", dtls]
])("%s", (_, shake) => {
  /** Whether a server, and then a client, is accepted. */
  const accepted = Effect.fnUntraced(function* (options: TlsDatabase.Options, peer = issued) {
    const database = yield* TlsDatabase.make(options)
    const { client } = yield* shake({ ca: database }, peer)
    const { server } = yield* shake(peer, { ca: database, clientAuthentication: "required" })
    return yield* Effect.forEach([client, server], (end) =>
      Effect.match(end, {
        onSuccess: () => true,
        onFailure: ({ reason }) => reason._tag !== "BadCertificate" && reason
      })
    )
  })

  it.live("trust settings hold in both roles, and no plain copy undoes a refusal", () =>
    Effect.gen(function* () {
      for (const [settings, ...expected] of [
        ["-setalias ours", true, true],
        ["-addtrust serverAuth", true, false],
        ["-addtrust clientAuth", false, true],
        ["-addtrust emailProtection", false, false],
        ["-addreject serverAuth", false, true],
        ["-addreject emailProtection", true, true],
        ["-addtrust anyExtendedKeyUsage -addreject clientAuth", true, false],
        ["-addtrust serverAuth -addreject anyExtendedKeyUsage", false, false]
      ] as const) {
        const anchors = ca + stranger + trusted(settings)
        expect([settings, ...(yield* accepted({ anchors }))]).toEqual([settings, ...expected])
      }
    })
  )

  it.live("a rejection holds by every route", () =>
    Effect.gen(function* () {
      const pem = trusted("-addreject serverAuth")
      const first = yield* TlsDatabase.make({ anchors: pem })
      const other = trusted("-addreject clientAuth")
      expect(yield* accepted({ anchors: [...first.anchors, other] })).toEqual([false, false])
      for (const anchors of [
        first.anchors,
        [pem, ca],
        yield* TlsCertificate.make({ certificate: ca + pem + ca }),
        [pem, trusted("-addtrust serverAuth -addtrust clientAuth")],
        [ca, trusted("-addreject serverAuth", "middle")]
      ]) {
        expect(yield* accepted({ anchors })).toEqual([false, true])
      }
      expect(yield* withSystem(save("system", pem))(accepted({ anchors: ca, system: true }))).toEqual([false, true])
      expect(yield* withSystem(save("system", ca))(accepted({ anchors: pem, system: true }))).toEqual([false, true])
    })
  )

  it.live("a .p7b serves as authorities, as revocation lists and as a chain", () =>
    Effect.gen(function* () {
      const file = tool("openssl crl2pkcs7 -in list -certfile both -outform DER")
      expect(yield* accepted({ anchors: file }, identity)).toEqual([true, true])
      const database = yield* TlsDatabase.make({ anchors: file, revocationLists: file })
      expect(yield* reasonOf((yield* shake({ ca: database })).client)).toBe("Revoked")
      const certificate = tool("openssl crl2pkcs7 -nocrl -certfile chain").toString()
      expect(yield* accepted({ anchors: ca }, { ...issued, certificate })).toEqual([true, true])
    })
  )

  it.live("a name may end in a dot, but not to get past a name constraint", () =>
    Effect.gen(function* () {
      const named = yield* authority.issue({ names: ["DB.a.test.", "*.b.test.", "*.test.", "c.test..", "10.0.0.1."] })
      const outcomes = (...names: Array<string>) =>
        Effect.forEach(names, (serverName) =>
          Effect.flatMap(shake({ serverName }, named), (ends) => reasonOf(ends.client))
        )
      expect(new Set(yield* outcomes("db.a.test", "db.a.test.", "x.b.test"))).toEqual(new Set(["no failure"]))
      expect(new Set(yield* outcomes("x.a.test", "b.test", "x.y.b.test", "c.test", "10.0.0.1"))).toEqual(
        new Set(["BadIdentity"])
      )
      const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
      const limited = tool(`${request} -subj /CN=a -keyout a.key -addext nameConstraints=excluded;DNS:a.test`)
      save("a", limited)
      const certificate = tool(
        `${request} -subj /CN=b -keyout b.key -CA a -CAkey a.key -addext subjectAltName=DNS:db.a.test.`
      )
      const { client } = yield* shake({ ca: limited, serverName: "db.a.test" }, { certificate, key: read("b.key") })
      expect(yield* reasonOf(client)).toBe("BadIdentity")
    })
  )
})

it.live("PKCS#7 is read under each of its labels, from OpenSSL and GnuTLS", () =>
  Effect.gen(function* () {
    const pem = tool("openssl crl2pkcs7 -nocrl -certfile both").toString()
    const labelled = ["PKCS7", "CMS", "CERTIFICATE", "PKCS #7 SIGNED DATA"].map((name) =>
      pem.replaceAll(" PKCS7-", ` ${name}-`)
    )
    for (const anchors of [...labelled, tool("certtool --p7-generate --load-certificate both")]) {
      expect(yield* anchorsOf({ anchors })).toEqual(printsOf(ca, stranger))
    }
    const streamed = tool("openssl cms -sign -in ca -signer chain -inkey key -certfile middle -stream -outform DER")
    yield* expectIdentity({ certificate: streamed, key })
    expect(yield* complaint(TlsDatabase.make({ anchors: ca, revocationLists: pem }))).toContain("only CERTIFICATE")
    expect(yield* complaint(anchorsOf({ anchors: pem.replace(/\n.*\n(?=-----END)/, "\n") }))).toContain("cut short")
    expect(yield* complaint(anchorsOf({ anchors: tool("openssl cms -data_create -in ca -outform PEM") }))).toContain(
      "not a bundle"
    )
  })
)

it.live("a PKCS#12 trust store is read, with its password if it has one", () =>
  Effect.gen(function* () {
    const all = printsOf(ca, stranger)
    for (const anchors of [store(""), store(" -nomac -certpbe NONE")]) {
      expect(yield* anchorsOf({ anchors })).toEqual(all)
      expect(yield* anchorsOf({ anchors, password: "for another file" })).toEqual(all)
      expect(yield* withSystem(save("system", anchors))(anchorsOf({}))).toEqual(all)
    }
    for (const name of ["ca", "stranger"]) {
      tool(`keytool -importcert -noprompt -alias ${name} -file ${name} -keystore java.p12 -storepass secret`)
    }
    const gnu = tool("certtool --to-p12 --load-ca-certificate ca --load-crl list --p12-name ours --password secret")
    const others = ["", " -certpbe NONE", " -certpbe des-ede3-cbc -macalg sha1"].map((more) => store(`secret${more}`))
    for (const anchors of [read("java.p12"), ...others]) {
      expect(yield* anchorsOf({ anchors, password: Redacted.make("secret") })).toEqual(all)
      expect(yield* complaint(anchorsOf({ anchors }))).toContain("give its password to TlsDatabase")
      expect(yield* reasonOf(anchorsOf({ anchors, password: "wrong" }))).toBe("BadPassword")
    }
    const paths = { anchors: join(cwd, "java.p12"), revocationLists: save("gnu.p12", gnu) }
    const database = yield* TlsDatabase.fromFiles({ ...paths, password: "secret" })
    expect([database.anchors.length, database.revocationLists]).toEqual([2, [list]])
    expect(yield* anchorsOf({ anchors: store("sésame"), password: "sésame" })).toEqual(all)
  })
)

it.live("PKCS#12 serves as the certificate, the key or the authorities, in DER or PEM", () =>
  Effect.gen(function* () {
    const old = "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES"
    for (const file of [bundle("x -certfile stranger"), bundle(`x -certfile stranger ${old}`)]) {
      const armoured = `-----BEGIN PKCS12-----\n${file.toString("base64")}\n-----END PKCS12-----\n`
      yield* expectIdentity({ certificate: armoured, password: "x" })
      yield* expectIdentity({ certificate: issued.certificate, key: file, password: "x" })
      expect(yield* anchorsOf({ anchors: armoured + ca, password: "x" })).toEqual(
        printsOf(leaf, middle.certificate, stranger, ca)
      )
    }
    yield* expectIdentity({ certificate: tool("openssl pkcs12 -export -nokeys -in chain -passout pass:"), key })
    yield* expectIdentity({ certificate: issued.certificate, key: bundle("x -nocerts"), password: "x" })
  })
)

it.live("a file in a cipher that is not read says which, and gives a command that converts it", () =>
  Effect.gen(function* () {
    const convert = (message: string, file: Buffer): Buffer => {
      save("OLD", file)
      tool(`${message.split("convert it with: ")[1]} -passin pass:x -passout pass:x`)
      return read("NEW.pem")
    }
    const legacy = "-provider legacy -provider default -in key -passout pass:x"
    for (const [cipher, line] of [
      ...[
        "PBE-MD5-DES",
        "PBE-SHA1-DES",
        "PBE-MD5-RC2-64",
        "PBE-SHA1-RC2-64",
        "PBE-SHA1-RC2-128",
        "PBE-SHA1-RC4-40"
      ].map((name) => [name, `pkcs8 -topk8 -v1 ${name}`] as const),
      ...["DES-CBC", "RC2-CBC", "BF-CBC", "CAST5-CBC", "SEED-CBC"].map(
        (name) => [name, `pkcs8 -topk8 -outform DER -v2 ${name}`] as const
      ),
      ["DES-CBC", "ec -des"] as const
    ]) {
      const parts = { certificate: issued.certificate, key: tool(`openssl ${line} ${legacy}`) }
      const message = yield* complaint(TlsCertificate.make(parts))
      expect(message).toContain(`encrypted with ${cipher},`)
      yield* expectIdentity({ ...parts, key: convert(message, parts.key), password: "x" })
    }
    for (const [cipher, certificate] of [
      ["PBE-SHA1-RC2-40", bundle("x -legacy")],
      ["PBE-MD5-DES", bundle("x -legacy -certpbe NONE -keypbe PBE-MD5-DES")]
    ] as const) {
      const message = yield* complaint(TlsCertificate.make({ certificate }))
      expect(message).toContain(cipher)
      yield* expectIdentity({ certificate: convert(message, certificate), password: "x" })
    }
    for (const cipher of ["PBE-SHA1-RC2-40", "PBE-SHA1-3DES"]) {
      const anchors = store(`x -legacy -certpbe ${cipher}`)
      const message = yield* complaint(anchorsOf({ anchors, password: "x" }))
      expect(message).toContain(cipher)
      expect(yield* anchorsOf({ anchors: convert(message, anchors) })).toEqual(printsOf(ca, stranger))
    }
    tool("keytool -importcert -noprompt -file ca -keystore java.jks -storetype JKS -storepass secret")
    expect(yield* complaint(anchorsOf({ anchors: read("java.jks") }))).toContain("keytool -importkeystore")
  })
)

it("a block that is commented out is passed over, and no other", async () => {
  const ways: Array<(pem: string) => string> = [
    (pem) => commented(pem),
    (pem) => commented(pem, "#"),
    (pem) => commented(pem, "\t# "),
    (pem) => `#${pem}`,
    (pem) => pem.replaceAll(/^-/gm, "#-")
  ]
  const way = fc.option(fc.constantFrom(...ways), { nil: undefined, freq: 2 })
  await fc.assert(
    fc.asyncProperty(way, way, fc.constantFrom("\n", "\r\n", "\r", "\\n", " "), async (first, last, lineEnd) => {
      const text = `${first?.(stranger) ?? stranger}# Ours\n${ca}${last?.(leaf) ?? leaf}`
      expect(await Effect.runPromise(anchorsOf({ anchors: text.replaceAll("\n", lineEnd) }))).toEqual(
        printsOf(ca, ...(first ? [] : [stranger]), ...(last ? [] : [leaf]))
      )
    }),
    { seed: 1 }
  )
})

it.live("comments hide old keys and whole lines, but not damage", () =>
  Effect.gen(function* () {
    yield* expectIdentity({ certificate: issued.certificate, key: commented(Redacted.value(identity.key)) + key })
    const oneLine = `# OLD=${(stranger + leaf).replaceAll("\n", "\\n")}\n`
    expect(yield* anchorsOf({ anchors: oneLine + ca })).toEqual(printsOf(ca))
    expect(yield* complaint(anchorsOf({ anchors: commented(ca) }))).toContain("not commented out")
    expect(yield* complaint(anchorsOf({ anchors: commented(stranger) + ca.slice(40) }))).toContain("no BEGIN line")
    expect(yield* complaint(anchorsOf({ anchors: ca.replace("-----END", "#-----END") }))).toContain("no END line")
  })
)

it("damage to a container gives a database or a TlsError, and never gets past a MAC", async () => {
  const sealed = [store("x"), store("x -certpbe NONE")]
  const settings = Buffer.from(trusted("-addtrust serverAuth -addreject clientAuth").split("-----")[2]!, "base64")
  const open = [
    tool("openssl crl2pkcs7 -in list -certfile both -outform DER"),
    store(" -nomac -certpbe NONE"),
    settings
  ]
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...sealed, ...open), fc.nat(), fc.nat(7), async (good, where, bit) => {
      const file = Buffer.from(good)
      file[where % file.length]! ^= 1 << bit
      const anchors =
        good === settings
          ? `-----BEGIN TRUSTED CERTIFICATE-----\n${file.toString("base64")}\n-----END TRUSTED CERTIFICATE-----`
          : file
      const outcome = await Effect.runPromise(Effect.result(anchorsOf({ anchors, password: "x" })))
      if (outcome._tag === "Failure") expect(outcome.failure._tag).toBe("TlsError")
      else if (sealed.includes(good)) expect(outcome.success).toEqual(printsOf(ca, stranger))
    }),
    { seed: 1, numRuns: 300 }
  )
})
