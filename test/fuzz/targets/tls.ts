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
