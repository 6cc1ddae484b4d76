/** Turns what OpenSSL and the parsers throw into `TlsError`. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { type Reason, TlsError } from "../TlsError.ts"

export const SHAKE_HANDS = "shake hands with"
export const SET_UP = "set up TLS for"
/** OpenSSL's words for a client that had to present one. */
export const NO_CERTIFICATE = "peer did not return a certificate"

export const wordsOf = (cause: unknown): string =>
  Predicate.hasProperty(cause, "reason") && Predicate.isString(cause.reason)
    ? cause.reason
    : cause instanceof Error
      ? cause.message
      : String(cause)

export const invalid = (operation: string, target: string, description: string, cause?: unknown): TlsError =>
  new TlsError({ reason: { _tag: "InvalidOptions" }, operation, target, description, cause })

/** Whatever `run` throws says why something that the caller gave cannot be used. */
export const orInvalid = <A>(operation: string, target: string, run: () => A): Effect.Effect<A, TlsError> =>
  Effect.try({ try: run, catch: (cause) => invalid(operation, target, wordsOf(cause), cause) })

/** The base stream ended where TLS had not. */
export const cut = (target: string, during: "handshake" | "data"): IOError.IOError =>
  during === "data"
    ? IOError.make("Eof", {
        operation: "read from",
        target,
        description: "the connection was cut: it ended without a TLS close_notify"
      })
    : IOError.make("Eof", {
        operation: SHAKE_HANDS,
        target,
        description: "it closed the connection during the TLS handshake"
      })

const notTls = /wrong version number|packet length too long|http request|https proxy request|unknown protocol/

const explain = (words: string): readonly [Reason, string] => {
  if (notTls.test(words)) return [{ _tag: "NotTls" }, `it does not speak TLS (${words})`]
  if (words === NO_CERTIFICATE) {
    return [{ _tag: "CertificateRequired" }, "it presented no certificate"]
  }
  return [{ _tag: "Handshake" }, words.includes(" alert ") ? `it refused us (${words})` : words]
}

export const handshakeError = (cause: unknown, target: string): TlsError => {
  const [reason, description] = explain(wordsOf(cause))
  return new TlsError({ reason, operation: SHAKE_HANDS, target, description, cause })
}
