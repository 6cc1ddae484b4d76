/** Throwaway authorities and certificates, made in memory, for tests and demonstrations. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { KeyObject, webcrypto } from "node:crypto"
import { isIP } from "node:net"

export interface IssueOptions {
  /** The host names and IP addresses that it is valid for. By default localhost, 127.0.0.1 and ::1. */
  readonly names?: ReadonlyArray<string> | undefined
  /** By default an hour ago. */
  readonly notBefore?: Date | undefined
  /** By default a day from now. */
  readonly notAfter?: Date | undefined
}

/** Both are PEM. It can be spread into the options of a client or a server. */
export interface TestIdentity {
  readonly certificate: string
  readonly key: Redacted.Redacted<string>
}

export interface TestAuthority {
  /** PEM, for the `ca` option. */
  readonly certificate: string
  readonly issue: (options?: IssueOptions) => Effect.Effect<TestIdentity>
}

const HOUR = 3_600_000
const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" }

const generateKeys = (): Promise<webcrypto.CryptoKeyPair> =>
  webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"])

// OpenSSL checks validity against the real clock, whatever Effect's says.
const validity = (options: IssueOptions): { notBefore: Date; notAfter: Date } => ({
  notBefore: options.notBefore ?? new Date(Date.now() - HOUR),
  notAfter: options.notAfter ?? new Date(Date.now() + 24 * HOUR)
})

export const makeAuthority = (): Effect.Effect<TestAuthority> =>
  Effect.promise(async () => {
    // Loaded here because the polyfill that the library needs changes the global `Reflect`.
    await import("reflect-metadata")
    const x509 = await import("@peculiar/x509")
    const keys = await generateKeys()
    const root = await x509.X509CertificateGenerator.createSelfSigned({
      name: `CN=Throwaway authority ${webcrypto.randomUUID()}`,
      ...validity({}),
      signingAlgorithm: algorithm,
      keys,
      extensions: [
        new x509.BasicConstraintsExtension(true, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true)
      ]
    })

    const issue = async (options: IssueOptions): Promise<TestIdentity> => {
      const { names = ["localhost", "127.0.0.1", "::1"] } = options
      const { publicKey, privateKey } = await generateKeys()
      const certificate = await x509.X509CertificateGenerator.create({
        subject: [{ CN: [names[0] ?? "nobody"] }],
        issuer: root.subject,
        ...validity(options),
        signingAlgorithm: algorithm,
        publicKey,
        signingKey: keys.privateKey,
        extensions: [
          new x509.SubjectAlternativeNameExtension(names.map((value) => ({ type: isIP(value) ? "ip" : "dns", value })))
        ]
      })
      const key = KeyObject.from(privateKey).export({ type: "pkcs8", format: "pem" }).toString()
      return { certificate: `${certificate.toString("pem")}\n`, key: Redacted.make(key) }
    }
    return {
      certificate: `${root.toString("pem")}\n`,
      issue: (options = {}) => Effect.promise(() => issue(options))
    }
  })
