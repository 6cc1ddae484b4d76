/** Judges the peer's certificate. Whether its chain holds is OpenSSL's word; this adds the name, and says why not. */
import * as Effect from "effect/Effect"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { CommonOptions } from "../TlsConnection.ts"
import type { TlsDatabase } from "../TlsDatabase.ts"
import { type CertificateProblem, TlsError } from "../TlsError.ts"
import { pathToAnchor } from "./chains.ts"
import { SHAKE_HANDS } from "./errors.ts"
import { isValidFor } from "./x509/certificate.ts"

/** Each problem, with its words. */
export type Findings = ReadonlyMap<CertificateProblem, string>

const UNKNOWN_CA = "no trusted authority signed it"

/** Node has no code for some of these, so they go by the words of `X509_verify_cert_error_string`. */
const problems: ReadonlyArray<readonly [RegExp, CertificateProblem]> = [
  [/^certificate has expired/, "Expired"],
  [/^certificate is not yet valid/, "NotYetValid"],
  [/^certificate revoked/, "Revoked"],
  [/too weak/, "Insecure"],
  [/^(self.signed|unable to get (local )?issuer|unable to verify the first|certificate not trusted)/, "UnknownCa"]
]

const plainer = new Map([
  ["unable to get certificate CRL", "there is no revocation list from one of the authorities above it"],
  ["certificate rejected", "the trust settings of its authority rule out this use"]
])

/** They are the peer's words, and will be logged. */
const listOf = (names: ReadonlyArray<string>): string =>
  names.map((name) => (/^[\w*.:-]+$/.test(name) ? name : JSON.stringify(name))).join(", ")

/** `errors` are OpenSSL's. `host` is what a server must be valid for. */
export const inspect = (
  peer: TlsCertificate,
  errors: ReadonlyArray<string>,
  database: TlsDatabase | undefined,
  host: string | undefined
): Findings => {
  const found = new Map<CertificateProblem, string>()
  if (errors.length > 0) {
    // node:tls keeps only OpenSSL's last error, which must not hide that nobody vouches for the certificate.
    const chain = [peer, ...peer.chain]
    if (
      pathToAnchor(
        peer.x509,
        peer.chain.map(({ x509 }) => x509),
        database
      ) === undefined
    )
      found.set("UnknownCa", UNKNOWN_CA)
    for (const { subject, notBefore, notAfter } of chain.toReversed()) {
      if (notAfter.getTime() < Date.now()) found.set("Expired", `${subject} expired at ${notAfter.toISOString()}`)
      if (notBefore.getTime() > Date.now()) {
        found.set("NotYetValid", `${subject} is not valid until ${notBefore.toISOString()}`)
      }
    }
  }
  for (const error of errors) {
    const problem = problems.find(([pattern]) => pattern.test(error))?.[1] ?? "Other"
    const lacksList = error === "unable to get certificate CRL"
    if (found.has(problem) || (lacksList && found.has("UnknownCa"))) continue
    found.set(problem, plainer.get(error) ?? (problem === "UnknownCa" ? UNKNOWN_CA : error))
  }
  if (host !== undefined && !isValidFor(peer, host)) {
    found.set("BadIdentity", `it is for ${listOf(peer.names) || "no subjectAltName"}, not for ${host}`)
  }
  return found
}

export const refusal = (findings: Findings, target: string): TlsError =>
  new TlsError({
    reason: { _tag: "BadCertificate", problems: [...findings.keys()] },
    operation: SHAKE_HANDS,
    target,
    description: `its certificate was refused: ${[...findings.values()].join("; ")}`
  })

const rejected: Findings = new Map([["Rejected", "acceptCertificate said no"]])

export const decide = <E, R>(
  peer: TlsCertificate,
  findings: Findings,
  { acceptCertificate }: CommonOptions<E, R>,
  target: string
): Effect.Effect<void, TlsError | E, R> =>
  Effect.suspend(() => {
    const answer = acceptCertificate
      ? acceptCertificate(peer, [...findings.keys()])
      : Effect.succeed(findings.size === 0)
    // Effect ends a fiber that meets anything else without running its finalizers.
    if (!Effect.isEffect(answer)) return Effect.die(new TypeError("acceptCertificate must return an Effect"))
    // Whatever untyped code gives in place of a boolean, such as a promise or `Option.none()`, must not pass for a yes.
    return Effect.flatMap(answer, (accepted: unknown) =>
      accepted === true ? Effect.void : refusal(findings.size === 0 ? rejected : findings, target)
    )
  })
