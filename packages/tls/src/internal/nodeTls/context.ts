/** The contexts of node:tls, one for each pair of whom we trust and who we are. */
import * as Redacted from "effect/Redacted"
import { constants } from "node:crypto"
import { createSecureContext, DEFAULT_CIPHERS, type SecureContext } from "node:tls"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { TlsDatabase } from "../../TlsDatabase.ts"
import { CONTEXT_MILLIS, makeTable, SESSION_SECONDS } from "../sessions.ts"
import { withTrustSettings } from "../x509/certificate.ts"
import { toPem } from "../x509/pem.ts"

type Use = "client" | "server" | "server without tickets"

export type ContextFor = (use: Use, database: TlsDatabase | undefined, own: TlsCertificate | undefined) => SecureContext

export const buildContext: ContextFor = (use, database, own) =>
  createSecureContext({
    minVersion: "TLSv1.2",
    // 112 bits, which is not the default of every Node.
    ciphers: `${DEFAULT_CIPHERS}:@SECLEVEL=2`,
    honorCipherOrder: use !== "client",
    // Renegotiating could change the peer after it was verified.
    secureOptions:
      constants.SSL_OP_NO_RENEGOTIATION | (use === "server without tickets" ? constants.SSL_OP_NO_TICKET : 0),
    sessionIdContext: "effect-gio",
    sessionTimeout: SESSION_SECONDS,
    ca: database?.anchors.map((anchor) => toPem("TRUSTED CERTIFICATE", withTrustSettings(anchor))) ?? [],
    crl: database && [...database.revocationLists],
    // A chain that stopped at an intermediate could not be checked against the list of its root.
    allowPartialTrustChain: database?.revocationLists.length === 0,
    cert: own && [own, ...own.chain].map(({ x509 }) => x509.toString()).join(""),
    key: own?.key && Redacted.value(own.key).export({ type: "pkcs8", format: "pem" })
  })

export const makeContextCache = (): ContextFor => {
  const table = makeTable((): Partial<Record<Use, { context: SecureContext; expires: number }>> => ({}))
  return (use, database, own) => {
    const byUse = table(database, own)
    const known = byUse[use]
    if (known !== undefined && known.expires > Date.now()) return known.context
    return (byUse[use] = { context: buildContext(use, database, own), expires: Date.now() + CONTEXT_MILLIS }).context
  }
}
