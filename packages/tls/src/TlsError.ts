/**
 * Why a handshake did not finish, or a certificate could not be loaded. Once a handshake has finished, a connection
 * fails with `IOError` like any other.
 */
import * as Data from "effect/Data"
import * as Predicate from "effect/Predicate"

export type CertificateProblem =
  | "UnknownCa"
  | "BadIdentity"
  | "Expired"
  | "NotYetValid"
  | "Revoked"
  /** A key or a signature in the chain is too weak. */
  | "Insecure"
  /** Nothing else was wrong with it, but `acceptCertificate` said no. */
  | "Rejected"
  | "Other"

export type Reason =
  /** The peer's certificate was refused. There is at least one problem, and there may be more than are listed. */
  | { readonly _tag: "BadCertificate"; readonly problems: ReadonlyArray<CertificateProblem> }
  /** The client had to present a certificate and did not. */
  | { readonly _tag: "CertificateRequired" }
  /** The peer speaks some other protocol. */
  | { readonly _tag: "NotTls" }
  /** The two sides could not agree, or the peer refused us. */
  | { readonly _tag: "Handshake" }
  /** Our own key is encrypted, and the password is missing or wrong. */
  | { readonly _tag: "BadPassword" }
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

export const isTlsError = (value: unknown): value is TlsError => Predicate.isTagged(value, "TlsError")
