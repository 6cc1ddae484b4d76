import { Effect, Redacted } from "effect"
import { execFileSync } from "node:child_process"
import { createPrivateKey, X509Certificate } from "node:crypto"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { TlsCertificate, TlsDatabase } from "../../../packages/tls/src/index.ts"
import { helloOf, isPlain, isSealed, pack, recordsOf } from "../../../packages/tls/src/internal/dtls/records.ts"
import { makeAuthority } from "../../../packages/tls/src/testing.ts"
import type { Target } from "../target.ts"

const authority = await Effect.runPromise(makeAuthority())
const identity = await Effect.runPromise(authority.issue())

const files = (): ReadonlyArray<string | Uint8Array> => {
  const { certificate, key } = identity
  const [pem, folder] = [certificate + Redacted.value(key), mkdtempSync(join(tmpdir(), "fuzz-"))]
  writeFileSync(join(folder, "pem"), pem)
  const pkcs12 = execFileSync("openssl", ["pkcs12", "-export", "-in", join(folder, "pem"), "-passout", "pass:secret"])
  rmSync(folder, { recursive: true })
  return [pem, new X509Certificate(certificate).raw, pkcs12]
}

const containers = async (): Promise<ReadonlyArray<Uint8Array>> => {
  const cwd = mkdtempSync(join(tmpdir(), "fuzz-"))
  writeFileSync(join(cwd, "ca"), authority.certificate)
  writeFileSync(join(cwd, "crl"), await Effect.runPromise(authority.revocationList([identity])))
  const made = [
    "x509 -in ca -addtrust serverAuth -addreject clientAuth -setalias ours",
    "crl2pkcs7 -in crl -certfile ca",
    "crl2pkcs7 -in crl -certfile ca -outform DER",
    "pkcs12 -export -nokeys -in ca -passout pass:secret",
    "pkcs12 -export -nokeys -in ca -passout pass: -nomac -certpbe NONE",
    "pkcs12 -export -nokeys -in ca -passout pass:secret -certpbe NONE"
  ].map((line) => execFileSync("openssl", line.split(" "), { cwd }))
  rmSync(cwd, { recursive: true })
  return [...made, Buffer.from(authority.certificate.replaceAll(/^(?=.)/gm, "# ") + identity.certificate)]
}

const hello = Buffer.concat([
  Buffer.from("16fefd0000000000000000003a0100002e000000000000002efefd", "hex"),
  Buffer.alloc(44)
])

export default [
  {
    name: "tls-certificates",
    seeds: files,
    run: (certificate) =>
      Effect.andThen(
        Effect.ignore(TlsDatabase.make({ anchors: certificate })),
        TlsCertificate.make({ certificate, password: "secret" })
      )
  },
  {
    name: "tls-containers",
    seeds: containers,
    run: (file) =>
      Effect.andThen(
        Effect.ignore(TlsDatabase.make({ anchors: authority.certificate, revocationLists: file, password: "secret" })),
        TlsDatabase.make({ anchors: file, password: "secret" })
      )
  },
  {
    name: "tls-keys",
    seeds: () =>
      (["pkcs8", "sec1"] as const).map((type) =>
        createPrivateKey(Redacted.value(identity.key)).export({ type, format: "der" })
      ),
    run: (key) => TlsCertificate.make({ certificate: identity.certificate, key })
  },
  {
    name: "tls-revocation-lists",
    seeds: async () => [await Effect.runPromise(authority.revocationList([identity]))],
    run: (revocationLists) => TlsDatabase.make({ anchors: authority.certificate, revocationLists })
  },
  {
    name: "tls-records",
    seeds: () => [hello, Buffer.concat([hello, hello])],
    run: (bytes) =>
      Effect.sync(() => [
        helloOf(bytes),
        pack(bytes, 100),
        recordsOf(bytes).map((record) => isPlain(record) || isSealed(record, 24))
      ])
  }
] satisfies Array<Target>
