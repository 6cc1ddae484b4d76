/** Finds the authorities that the machine trusts. */
import { variable } from "@effect-gio/core/Environment"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { X509Certificate } from "node:crypto"
import { readdir } from "node:fs/promises"
import { delimiter, join } from "node:path"
import * as tls from "node:tls"
import type { TlsError } from "../../TlsError.ts"
import { openCertificates } from "./open.ts"
import { asking } from "./password.ts"
import { readFile } from "./readFile.ts"

type Anchors = Effect.Effect<Array<X509Certificate>, TlsError | IOError>

/** Where Debian, Fedora, openSUSE and Alpine keep their bundle. */
const bundles = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem"
]

const fromFile = (path: string): Anchors =>
  path === ""
    ? Effect.succeed([])
    : Effect.flatMap(readFile(path), (bytes) =>
        openCertificates(bytes, path, asking(undefined, "the system's store cannot have a password"))
      )

/** As OpenSSL does, it passes over a folder that is missing and a link that leads nowhere. */
const fromFolder = (folder: string): Anchors =>
  Effect.promise(() => readdir(folder).catch(() => [])).pipe(
    Effect.flatMap((names) =>
      Effect.forEach(
        names.filter((name) => /^[0-9a-f]{8}\.\d+$/.test(name)),
        (name) => Effect.catchTag(fromFile(join(folder, name)), "IOError", () => Effect.succeed([]))
      )
    ),
    Effect.map((found) => found.flat())
  )

const fromPlatform: Anchors = Effect.gen(function* () {
  for (const path of process.platform === "linux" ? bundles : []) {
    const found = yield* Effect.catchReason(fromFile(path), "IOError", "NotFound", () => Effect.undefined)
    if (found !== undefined) return found
  }
  // Node 20 cannot ask the system, and a bare container has no store: both get Node's own list.
  const system = tls.getCACertificates?.("system") ?? []
  return (system.length > 0 ? system : tls.rootCertificates).map((pem) => new X509Certificate(pem))
})

export const systemAnchors: Anchors = Effect.gen(function* () {
  const [file, folders] = [yield* variable("SSL_CERT_FILE"), yield* variable("SSL_CERT_DIR")]
  const named = [fromFile(file), ...folders.split(delimiter).filter(Boolean).map(fromFolder)]
  const extra = fromFile(yield* variable("NODE_EXTRA_CA_CERTS")).pipe(
    // Node only warns of this one, too.
    Effect.catch((error) => Effect.as(Effect.logWarning(`Ignoring NODE_EXTRA_CA_CERTS. ${error.message}`), []))
  )
  return (yield* Effect.all([...(file === "" && folders === "" ? [fromPlatform] : named), extra])).flat()
})
