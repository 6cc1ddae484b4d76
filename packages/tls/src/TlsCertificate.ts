/**
 * An X.509 certificate with its chain and, if it is ours, its private key.
 *
 * The format is found from the content: PEM, DER, PKCS#7 or PKCS#12. PEM may hold the key and the chain in any order,
 * with text around the blocks, in UTF-8 or UTF-16, with any line ends. What is commented out with "#" is passed over.
 * Several DER files may be joined. A signature on PKCS#7 is not checked. On Node 20, PKCS#12 with a password must have
 * a MAC.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type { KeyObject, X509Certificate } from "node:crypto"
import { load } from "./internal/x509/load.ts"
import { readFile } from "./internal/x509/readFile.ts"
import type { TlsError } from "./TlsError.ts"

const TypeId = "~@effect-gio/tls/TlsCertificate"

export interface TlsCertificate {
  readonly [TypeId]: typeof TypeId
  /** Such as `"O=Example, CN=db.internal"`. A comma inside a value is escaped with a backslash. */
  readonly subject: string
  readonly issuer: string
  /** The host names and IP addresses that it is valid for. */
  readonly names: ReadonlyArray<string>
  readonly notBefore: Date
  readonly notAfter: Date
  /** SHA-256, as `openssl x509 -fingerprint -sha256` prints it: `"5A:0C:..."`. */
  readonly fingerprint: string
  /** The certificates above this one, its issuer first. Those of a peer prove nothing unless it had no problems. */
  readonly chain: ReadonlyArray<TlsCertificate>
  readonly key: Redacted.Redacted<KeyObject> | undefined
  /** For everything else, such as its DER (`raw`), its PEM (`toString()`) and its public key. */
  readonly x509: X509Certificate
}

/** The contents of a file, not its path. */
export type Source = string | Uint8Array

/** An effect is run only if the key turns out to be encrypted. */
export type Password<E = never, R = never> =
  | string
  | Redacted.Redacted<string>
  | Effect.Effect<string | Redacted.Redacted<string>, E, R>

export interface Parts<E = never, R = never> {
  /** The certificate and any intermediates, and perhaps the key too. */
  readonly certificate: Source
  readonly key?: Source | Redacted.Redacted<Source> | undefined
  readonly password?: Password<E, R> | undefined
}

export interface Files<E = never, R = never> extends Pick<Parts<E, R>, "password"> {
  readonly certificate: string
  readonly key?: string | undefined
}

/**
 * The certificate that the key belongs to or, with no key, the one that issued none of the others. Fails with
 * `BadPassword`, or with `InvalidOptions` for a part that is damaged or a key that does not match.
 */
export const make = <E = never, R = never>(parts: Parts<E, R>): Effect.Effect<TlsCertificate, TlsError | E, R> =>
  load(parts)

/** As `make`, from paths, which its errors name. */
export const fromFiles: <E = never, R = never>(
  files: Files<E, R>
) => Effect.Effect<TlsCertificate, TlsError | IOError | E, R> = Effect.fnUntraced(function* (files) {
  const certificate = yield* readFile(files.certificate)
  const key = files.key === undefined ? undefined : yield* readFile(files.key)
  return yield* load({ certificate, key, password: files.password }, files)
})
