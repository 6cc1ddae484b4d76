/** Judges the peer's certificate once OpenSSL has finished the handshake. */
import { isIP } from "node:net"
import type { TLSSocket } from "node:tls"
import type { CertificateProblem, Reason } from "../TlsError.ts"

export interface Refusal {
  readonly reason: Reason
  readonly description: string
}

const problemOf: Readonly<Record<string, CertificateProblem>> = {
  CERT_HAS_EXPIRED: "Expired",
  CERT_NOT_YET_VALID: "NotYetValid",
  CERT_REVOKED: "Revoked",
  CERT_UNTRUSTED: "UnknownCa",
  DEPTH_ZERO_SELF_SIGNED_CERT: "UnknownCa",
  SELF_SIGNED_CERT_IN_CHAIN: "UnknownCa",
  UNABLE_TO_GET_ISSUER_CERT: "UnknownCa",
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: "UnknownCa",
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: "UnknownCa"
}

type Finding = readonly [CertificateProblem, string]

const chainFindings = (socket: TLSSocket): Array<Finding> => {
  // `authorizationError` is set only on sockets that `tls.connect` or a `tls.Server` made; this is where both get it.
  const error = (socket as TLSSocket & { ssl: { verifyError(): NodeJS.ErrnoException | null } }).ssl.verifyError()
  if (!error) return []
  const problem = problemOf[error.code ?? ""] ?? "Other"
  return [[problem, problem === "UnknownCa" ? "no trusted authority signed it" : error.message]]
}

const refuse = (findings: ReadonlyArray<Finding>): Refusal | undefined =>
  findings.length === 0
    ? undefined
    : {
        reason: { _tag: "BadCertificate", problems: findings.map(([problem]) => problem) },
        description: `its certificate was refused: ${findings.map(([, words]) => words).join("; ")}`
      }

export const verifyServer = (socket: TLSSocket, host: string): Refusal | undefined => {
  const findings = chainFindings(socket)
  const certificate = socket.getPeerX509Certificate()
  // RFC 9525: only subjectAltName counts, and a wildcard is a whole label.
  const match =
    isIP(host) === 0
      ? certificate?.checkHost(host, { subject: "never", partialWildcards: false })
      : certificate?.checkIP(host)
  if (match === undefined) {
    findings.push(["BadIdentity", `it is for ${certificate?.subjectAltName ?? "no subjectAltName"}, not for ${host}`])
  }
  return refuse(findings)
}

export const verifyClient = (socket: TLSSocket): Refusal | undefined =>
  socket.getPeerX509Certificate() === undefined
    ? { reason: { _tag: "CertificateRequired" }, description: "it presented no certificate" }
    : refuse(chainFindings(socket))
