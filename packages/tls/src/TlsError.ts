/** Why a handshake did not finish. Once it has, a TLS stream fails with `IOError` like any other. */
import * as Data from "effect/Data"

export type CertificateProblem =
  | "UnknownCa"
  | "BadIdentity"
  | "Expired"
  | "NotYetValid"
  | "Revoked"
  | "Insecure"
  | "Other"

export type Reason =
  /** The peer's certificate was refused. */
  | { readonly _tag: "BadCertificate"; readonly problems: ReadonlyArray<CertificateProblem> }
  /** The client had to present a certificate and did not. */
  | { readonly _tag: "CertificateRequired" }
  /** The peer speaks some other protocol. */
  | { readonly _tag: "NotTls" }
  /** The two sides could not agree, or the peer refused us. */
  | { readonly _tag: "Handshake" }
  /** Our own certificate, key, authorities or other options cannot be used. */
  | { readonly _tag: "InvalidOptions" }

export class TlsError extends Data.TaggedError("TlsError")<{
  readonly reason: Reason
  /** What was tried, as the verb of "Could not ...". */
  readonly operation: string
  readonly target: string
  readonly description: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not ${this.operation} ${this.target}: ${this.description}`
  }
}
