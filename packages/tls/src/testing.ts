/** Throwaway authorities and certificates, made in memory, for tests and demonstrations. */
import type * as X509 from "@peculiar/x509"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { KeyObject, webcrypto } from "node:crypto"
import { isIP } from "node:net"
import { toPem } from "./internal/x509/pem.ts"

export interface Validity {
  /** By default an hour ago. */
  readonly notBefore?: Date | undefined
  /** By default a day from now. */
  readonly notAfter?: Date | undefined
}

export interface IssueOptions extends Validity {
  /** The host names and IP addresses that it is valid for. By default localhost, 127.0.0.1 and ::1. */
  readonly names?: ReadonlyArray<string> | undefined
  /** Makes an RSA key of this size, in place of one on P-256. */
  readonly rsaBits?: number | undefined
  /** Restricts it to one role. By default it serves for both. */
  readonly usage?: "server" | "client" | undefined
}

/** Both are PEM, and `certificate` includes any intermediates. It can be spread into a client's or a server's options. */
export interface TestIdentity {
  readonly certificate: string
  readonly key: Redacted.Redacted<string>
}

export interface TestAuthority {
  /** PEM, for the `ca` option. */
  readonly certificate: string
  readonly issue: (options?: IssueOptions) => Effect.Effect<TestIdentity>
  /** An authority beneath this one. */
  readonly intermediate: (options?: Validity) => Effect.Effect<TestAuthority>
  /** A list in PEM that revokes these identities or intermediates of this authority, and no others. */
  readonly revocationList: (revoked?: ReadonlyArray<{ readonly certificate: string }>) => Effect.Effect<string>
}

interface Signer {
  readonly name: string
  readonly key: webcrypto.CryptoKey
  /** The PEM of the intermediates from here up. */
  readonly chain: string
}

const HOUR = 3_600_000
const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" }

const generateKeys = (modulusLength?: number): Promise<webcrypto.CryptoKeyPair> => {
  const rsa = { name: "RSASSA-PKCS1-v1_5", modulusLength, publicExponent: Uint8Array.of(1, 0, 1), hash: "SHA-256" }
  // Both algorithms make a pair.
  return webcrypto.subtle.generateKey(modulusLength === undefined ? signingAlgorithm : rsa, true, [
    "sign",
    "verify"
  ]) as Promise<webcrypto.CryptoKeyPair>
}

// OpenSSL checks validity against the real clock, whatever Effect's says.
const validity = (options: Validity): { notBefore: Date; notAfter: Date } => ({
  notBefore: options.notBefore ?? new Date(Date.now() - HOUR),
  notAfter: options.notAfter ?? new Date(Date.now() + 24 * HOUR)
})

const sign = async (
  x509: typeof X509,
  signer: Signer,
  fields: { subject: string | X509.JsonName; publicKey: webcrypto.CryptoKey; extensions: Array<X509.Extension> },
  options: Validity
): Promise<string> => {
  const issued = { ...fields, ...validity(options), issuer: signer.name, signingKey: signer.key, signingAlgorithm }
  return toPem("CERTIFICATE", new Uint8Array((await x509.X509CertificateGenerator.create(issued)).rawData))
}

const issue = async (x509: typeof X509, signer: Signer, options: IssueOptions): Promise<TestIdentity> => {
  const { names = ["localhost", "127.0.0.1", "::1"], usage } = options
  const { publicKey, privateKey } = await generateKeys(options.rsaBits)
  const alternatives = names.map((value): X509.JsonGeneralName => ({ type: isIP(value) ? "ip" : "dns", value }))
  const extensions = [
    ...(names.length > 0 ? [new x509.SubjectAlternativeNameExtension(alternatives)] : []),
    ...(usage ? [new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[`${usage}Auth`]])] : [])
  ]
  const subject = [{ CN: [names[0] ?? "nobody"] }]
  return {
    certificate: (await sign(x509, signer, { subject, publicKey, extensions }, options)) + signer.chain,
    key: Redacted.make(KeyObject.from(privateKey).export({ type: "pkcs8", format: "pem" }).toString())
  }
}

const authority = async (x509: typeof X509, parent: Signer | undefined, options: Validity): Promise<TestAuthority> => {
  const { publicKey, privateKey: key } = await generateKeys()
  const name = `CN=Throwaway authority ${webcrypto.randomUUID()}`
  const extensions = [
    new x509.BasicConstraintsExtension(true, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true)
  ]
  const certificate = await sign(
    x509,
    parent ?? { name, key, chain: "" },
    { subject: name, publicKey, extensions },
    options
  )
  const signer = { name, key, chain: parent === undefined ? "" : certificate + parent.chain }
  return {
    certificate,
    issue: (options = {}) => Effect.promise(() => issue(x509, signer, options)),
    intermediate: (options = {}) => Effect.promise(() => authority(x509, signer, options)),
    revocationList: (revoked = []) =>
      Effect.promise(async () => {
        const { notBefore: thisUpdate, notAfter: nextUpdate } = validity({})
        const entries = revoked.map((each) => ({
          serialNumber: new x509.X509Certificate(each.certificate).serialNumber,
          revocationDate: thisUpdate,
          reason: x509.X509CrlReason.keyCompromise
        }))
        const fields = { issuer: name, thisUpdate, nextUpdate, entries, signingKey: key, signingAlgorithm }
        return toPem("X509 CRL", new Uint8Array((await x509.X509CrlGenerator.create(fields)).rawData))
      })
  }
}

/** A new root authority, which nothing trusts until it is given as `ca`. */
export const makeAuthority = (options: Validity = {}): Effect.Effect<TestAuthority> =>
  Effect.promise(async () => {
    // Loaded here because the polyfill that the library needs changes the global `Reflect`.
    await import("reflect-metadata")
    return authority(await import("@peculiar/x509"), undefined, options)
  })
