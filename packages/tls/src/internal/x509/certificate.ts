/** A `TlsCertificate` over Node's `X509Certificate`. Its fields are worked out when read, since few peers' are. */
import * as Predicate from "effect/Predicate"
import type * as Redacted from "effect/Redacted"
import { type KeyObject, X509Certificate } from "node:crypto"
import { isIP, SocketAddress } from "node:net"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import { Recent } from "../recent.ts"
import { element } from "./ber.ts"
import { type Block, pick, toPem } from "./pem.ts"
import { encodeSettings, mergeSettings, parseSettings, settingsOf } from "./trust.ts"

const TypeId = "~@effect-gio/tls/TlsCertificate"

export const isTlsCertificate = (value: unknown): value is TlsCertificate => Predicate.hasProperty(value, TypeId)

const oneLine = (name: string | undefined): string => name?.split("\n").join(", ") ?? ""

/** Node writes a value as a JSON string if it could otherwise pass for several. */
const alternativeName = /(?:^|, )([^:]+):("(?:[^"\\]|\\.)*"|[^,]*)/g

const shortIp = (address: string): string =>
  isIP(address) === 6 ? new SocketAddress({ address, family: "ipv6" }).address : address

/** For a field that is damaged, Node 26 throws where earlier versions give nothing. */
export const fieldOf = (x509: X509Certificate, name: "subject" | "issuer" | "subjectAltName"): string => {
  try {
    return x509[name] ?? ""
  } catch {
    return ""
  }
}

export class Certificate implements TlsCertificate {
  readonly [TypeId]: typeof TypeId = TypeId
  readonly x509: X509Certificate
  readonly key: Redacted.Redacted<KeyObject> | undefined
  readonly chain: ReadonlyArray<TlsCertificate>

  constructor([x509, ...issuers]: ReadonlyArray<X509Certificate>, key?: Redacted.Redacted<KeyObject>) {
    this.x509 = x509!
    this.key = key
    this.chain = issuers.map((issuer) => new Certificate([issuer]))
  }

  get subject(): string {
    return oneLine(fieldOf(this.x509, "subject"))
  }

  get issuer(): string {
    return oneLine(fieldOf(this.x509, "issuer"))
  }

  get names(): ReadonlyArray<string> {
    return Array.from(fieldOf(this.x509, "subjectAltName").matchAll(alternativeName)).flatMap(([, kind, text = ""]) => {
      const value: string = text.startsWith('"') ? JSON.parse(text) : text
      return kind === "IP Address" ? [shortIp(value)] : kind === "DNS" ? [value] : []
    })
  }

  get notBefore(): Date {
    return new Date(this.x509.validFrom)
  }

  get notAfter(): Date {
    return new Date(this.x509.validTo)
  }

  get fingerprint(): string {
    return this.x509.fingerprint256
  }

  toJSON(): unknown {
    const { subject, issuer, names, notBefore, notAfter, fingerprint } = this
    return { subject, issuer, names, notBefore, notAfter, fingerprint }
  }

  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return this.toJSON()
  }
}

/**
 * The only way to parse DER. Given bytes, Node looks for PEM in them first, so a certificate that quotes another in one
 * of its fields would be taken for that one, with its names and its fingerprint.
 */
export const fromDer = (der: Uint8Array): X509Certificate => new X509Certificate(toPem("CERTIFICATE", der))

/** Parsing a certificate costs a good part of a handshake, and peers present the same few again and again. */
const presented = new Recent<string, X509Certificate>(64)

export const parsePresented = (der: Buffer): X509Certificate =>
  presented.obtain(der.toString("latin1"), () => fromDer(der))

/** Each certificate once, with the trust settings of all its copies. */
export const distinct = (all: ReadonlyArray<X509Certificate>): Array<X509Certificate> => {
  const found = new Map<string, X509Certificate>()
  for (const x509 of all) {
    const known = found.get(x509.fingerprint256)
    const [earlier, later] = [known && settingsOf.get(known), settingsOf.get(x509)]
    if (earlier === undefined) found.set(x509.fingerprint256, x509)
    else if (later !== undefined) {
      // Either copy may belong to another database, which must not change.
      const merged = fromDer(x509.raw)
      settingsOf.set(merged, mergeSettings(earlier, later))
      found.set(x509.fingerprint256, merged)
    }
  }
  return [...found.values()]
}

/** The certificates among the parts of `source`. There is at least one. */
export const certificatesAmong = (parts: ReadonlyArray<Block>, source: string | Uint8Array): Array<X509Certificate> =>
  distinct(
    pick(parts, source, /^(X509 |TRUSTED )?CERTIFICATE$/, "certificate").map(({ der }, index) => {
      try {
        // OpenSSL reads trust settings under any of these labels, and refuses those that are damaged.
        const x509 = fromDer(der)
        const rest = der.subarray(element(der).whole.length)
        if (rest.length > 0) settingsOf.set(x509, parseSettings(rest))
        return x509
      } catch (cause) {
        throw new Error(`certificate ${index + 1} is damaged, or is not a certificate`, { cause })
      }
    })
  )

/** The leaf, then each one's issuer, then whatever is left, such as a second way to a root. None comes twice. */
export const inOrder = (leaf: X509Certificate, all: ReadonlyArray<X509Certificate>): Array<X509Certificate> => {
  const rest = new Map(all.map((each) => [each.fingerprint256, each]))
  const chain: Array<X509Certificate> = []
  for (let next: X509Certificate | undefined = leaf; next !== undefined;) {
    const last: X509Certificate = next
    chain.push(last)
    rest.delete(last.fingerprint256)
    next = [...rest.values()].find((issuer) => last.checkIssued(issuer))
  }
  return [...chain, ...rest.values()]
}

/** The extension's identifier. A chance match elsewhere in a certificate errs on the safe side. */
const NAME_CONSTRAINTS = Buffer.from("0603551d1e", "hex")

/** OpenSSL takes a final dot for part of the name, so it would let such a name past a constraint that excludes it. */
const hasDottedName = ({ names, chain }: TlsCertificate, host: string): boolean => {
  const wanted = [`${host}.`, `${host.replace(/^[a-z0-9-]+(?=\.[^.]+\.)/, "*")}.`]
  return (
    names.some((name) => wanted.includes(name.toLowerCase())) &&
    !chain.some(({ x509 }) => x509.raw.includes(NAME_CONSTRAINTS))
  )
}

/** RFC 9525: only subjectAltName counts, and a wildcard is a whole label. Either name may end in a dot. */
export const isValidFor = (certificate: TlsCertificate, host: string): boolean => {
  const { x509 } = certificate
  // Node throws on an address with a zone.
  if (isIP(host) !== 0) return !host.includes("%") && x509.checkIP(host) !== undefined
  // OpenSSL takes a leading dot to mean any subdomain, and Node throws on a NUL.
  if (!/^[\w-][\w.-]*$/.test(host)) return false
  const name = host.replace(/\.$/, "").toLowerCase()
  if (name.endsWith(".")) return false
  const match = x509.checkHost(name, { subject: "never", partialWildcards: false })
  return match !== undefined || hasDottedName(certificate, name)
}

/** The DER of an anchor, followed by the trust settings that it was given with, if any: see openssl-x509(1). */
export const withTrustSettings = ({ x509 }: TlsCertificate): Uint8Array => {
  const settings = settingsOf.get(x509)
  return settings === undefined ? x509.raw : Buffer.concat([x509.raw, encodeSettings(settings)])
}
