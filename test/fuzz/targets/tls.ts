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

const files = async (): Promise<ReadonlyArray<string | Uint8Array>> => {
  const { issue, revocationList } = await Effect.runPromise(makeAuthority())
  const { certificate, key } = await Effect.runPromise(issue())
  const [pem, folder] = [certificate + Redacted.value(key), mkdtempSync(join(tmpdir(), "fuzz-"))]
  writeFileSync(join(folder, "pem"), pem)
  const pkcs12 = execFileSync("openssl", ["pkcs12", "-export", "-in", join(folder, "pem"), "-passout", "pass:secret"])
  rmSync(folder, { recursive: true })
  const derKey = createPrivateKey(Redacted.value(key)).export({ type: "pkcs8", format: "der" })
  const list = await Effect.runPromise(revocationList([{ certificate }]))
  return [pem, new X509Certificate(certificate).raw, pkcs12, derKey, list]
}

const { certificate: ca } = await Effect.runPromise(makeAuthority())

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
        Effect.all([
          Effect.ignore(TlsDatabase.make({ anchors: certificate })),
          Effect.ignore(TlsDatabase.make({ anchors: ca, revocationLists: certificate })),
          Effect.ignore(TlsCertificate.make({ certificate: ca, key: certificate }))
        ]),
        TlsCertificate.make({ certificate, password: "secret" })
      )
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
