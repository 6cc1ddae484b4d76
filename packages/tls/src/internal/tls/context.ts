/**
 * OpenSSL contexts, one for each pair of whom we trust and who we are. Sessions and ticket keys belong to a context, so
 * a session is never resumed under other trust or another certificate.
 */
import * as Redacted from "effect/Redacted"
import { constants } from "node:crypto"
import { createSecureContext, DEFAULT_CIPHERS, type SecureContext } from "node:tls"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { TlsDatabase } from "../../TlsDatabase.ts"
import { Recent } from "../recent.ts"

const SESSIONS = 256
/** A new context has new ticket keys, which bounds what a stolen one opens. */
const LIFETIME_MILLIS = 12 * 3_600_000
export const SESSION_SECONDS = 7200

export interface SavedSession {
  readonly session: Buffer
  /** A resumed handshake carries no certificate. */
  readonly peer: TlsCertificate
  readonly expires: number
}

export interface Context {
  readonly secureContext: SecureContext
  readonly sessions: Recent<string, { saved?: SavedSession | undefined }>
  readonly expires: number
}

/** A ticket does not hold the client's chain and outlives its verdict, so a server that checks clients issues none. */
type Use = "client" | "server" | "checking server"

export type ContextFor = (use: Use, database: TlsDatabase | undefined, own: TlsCertificate | undefined) => Context

const build: ContextFor = (use, database, own) => ({
  secureContext: createSecureContext({
    minVersion: "TLSv1.2",
    // 112 bits, which is not the default of every Node.
    ciphers: `${DEFAULT_CIPHERS}:@SECLEVEL=2`,
    honorCipherOrder: use !== "client",
    // Renegotiating could change the peer after it was verified.
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION | (use === "checking server" ? constants.SSL_OP_NO_TICKET : 0),
    sessionIdContext: "effect-gio",
    sessionTimeout: SESSION_SECONDS,
    ca: database?.anchors.map(({ x509 }) => x509.toString()) ?? [],
    crl: database && [...database.revocationLists],
    // A chain that stopped at an intermediate could not be checked against the list of its root.
    allowPartialTrustChain: database?.revocationLists.length === 0,
    cert: own && [own, ...own.chain].map(({ x509 }) => x509.toString()).join(""),
    key: own?.key && Redacted.value(own.key).export({ type: "pkcs8", format: "pem" })
  }),
  sessions: new Recent(SESSIONS),
  expires: Date.now() + LIFETIME_MILLIS
})

export const makeContextCache = (): ContextFor => {
  const none = {}
  const cache = new WeakMap<object, WeakMap<object, Partial<Record<Use, Context>>>>()
  return (use, database, own) => {
    const byOwn = cache.get(database ?? none) ?? new WeakMap<object, Partial<Record<Use, Context>>>()
    const byUse = byOwn.get(own ?? none) ?? {}
    const known = byUse[use]
    if (known !== undefined && known.expires > Date.now()) return known
    cache.set(database ?? none, byOwn.set(own ?? none, byUse))
    return (byUse[use] = build(use, database, own))
  }
}
