/** The contexts of node:tls, one for each recipe. */
import * as Redacted from "effect/Redacted"
import { constants } from "node:crypto"
import { createSecureContext, type SecureContext } from "node:tls"
import { VERSIONS } from "../policy/policy.ts"
import { Recent } from "../recent.ts"
import { keyOf, type Recipe } from "../recipe.ts"
import { CONTEXT_MILLIS, CONTEXTS, SESSION_SECONDS } from "../sessions.ts"
import { withTrustSettings } from "../x509/certificate.ts"
import { toPem } from "../x509/pem.ts"
import { hasSecurityLevels } from "./runtime.ts"

type Use = "client" | "server" | "server without tickets"

export type ContextFor = (use: Use, recipe: Recipe) => SecureContext

/** Bun passes over the form that holds trust settings, so it is kept for anchors that have some. */
const pemOf = (anchor: Parameters<typeof withTrustSettings>[0]): string => {
  const der = withTrustSettings(anchor)
  return toPem(der.length === anchor.x509.raw.length ? "CERTIFICATE" : "TRUSTED CERTIFICATE", der)
}

export const buildContext: ContextFor = (use, { policy, database, own }) =>
  createSecureContext({
    minVersion: VERSIONS[policy.min],
    maxVersion: VERSIONS[policy.max],
    // The level goes in the list of earlier versions, which must then have a suite even where they are not used.
    ciphers: [
      policy.modern,
      policy.classic || "ECDHE+AESGCM",
      ...(hasSecurityLevels() ? [`@SECLEVEL=${policy.level}`] : [])
    ].join(":"),
    ecdhCurve: policy.groups ?? "auto",
    honorCipherOrder: use !== "client",
    // Renegotiating could change the peer after it was verified.
    secureOptions:
      constants.SSL_OP_NO_RENEGOTIATION |
      (use === "server without tickets" ? constants.SSL_OP_NO_TICKET : 0) |
      (policy.allowLegacy ? constants.SSL_OP_LEGACY_SERVER_CONNECT : 0),
    sessionIdContext: "effect-gio",
    sessionTimeout: SESSION_SECONDS,
    ca: database?.anchors.map(pemOf) ?? [],
    crl: database && [...database.revocationLists],
    // A chain that stopped at an intermediate could not be checked against the list of its root.
    allowPartialTrustChain: database?.revocationLists.length === 0,
    cert: own.map((each) => [each, ...each.chain].map(({ x509 }) => x509.toString()).join("")),
    key: own.map(({ key }) => Redacted.value(key!).export({ type: "pkcs8", format: "pem" }))
  })

export const makeContextCache = (): ContextFor => {
  const cache = new Recent<string, SecureContext>(CONTEXTS)
  return (use, recipe) => {
    // Only the other engine can keep the level for certificates while it lowers it for suites.
    if (recipe.policy.hasShortTags && recipe.policy.level > 0) {
      throw new Error('a CCM8 suite needs the package "koffi", or else allowLegacy')
    }
    const period = Math.floor(Date.now() / CONTEXT_MILLIS)
    return cache.obtain(`${use} ${period} ${keyOf(recipe)}`, () => buildContext(use, recipe))
  }
}
