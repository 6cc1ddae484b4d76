/** Finds the issuers of a certificate, by their signatures and not only by their names. */
import type { X509Certificate } from "node:crypto"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { TlsDatabase } from "../TlsDatabase.ts"
import { makeTable } from "./sessions.ts"
import { Certificate } from "./x509/certificate.ts"

/** A peer may send many that share a name, and each costs the check of a signature. */
const MOST_CHECKS = 64

export const hasSigned = (issuer: X509Certificate, subject: X509Certificate): boolean =>
  issuer.ca && subject.checkIssued(issuer) && subject.verify(issuer.publicKey)

const isRoot = (x509: X509Certificate): boolean => x509.checkIssued(x509)

const isCurrent = ({ validFrom, validTo }: X509Certificate): boolean =>
  Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo)

const currentFirst = (all: ReadonlyArray<X509Certificate>): Array<X509Certificate> =>
  all.toSorted((a, b) => Number(isCurrent(b)) - Number(isCurrent(a)))

/** The path from `leaf` to an anchor, trying anchors first as OpenSSL does, or nothing if there is none. */
export const pathToAnchor = (
  leaf: X509Certificate,
  sent: ReadonlyArray<X509Certificate>,
  database: TlsDatabase | undefined
): Array<X509Certificate> | undefined => {
  const anchors = database?.anchors.map(({ x509 }) => x509) ?? []
  const endsAtRoot = (database?.revocationLists.length ?? 0) > 0
  const seen = new Set<string>()
  const from = (last: X509Certificate): Array<X509Certificate> | undefined => {
    const isAnchor = anchors.some(({ raw }) => raw.equals(last.raw))
    if (isAnchor && last !== leaf && (!endsAtRoot || isRoot(last))) return [last]
    seen.add(last.fingerprint256)
    const issuers = [anchors, sent].flatMap((all) => currentFirst(all.filter((each) => last.checkIssued(each))))
    for (const issuer of issuers) {
      if (seen.has(issuer.fingerprint256) || ++checks > MOST_CHECKS || !hasSigned(issuer, last)) continue
      const rest = from(issuer)
      if (rest !== undefined) return [last, ...rest]
    }
    return isAnchor ? [last] : undefined
  }
  let checks = 0
  return from(leaf)
}

const completed = makeTable((): { own?: TlsCertificate } => ({}))

/** Ours, with the intermediates above its chain that are among the anchors, which is where node:tls lets them be. */
export const withIntermediates = (own: TlsCertificate, database: TlsDatabase | undefined): TlsCertificate => {
  const complete = (): TlsCertificate => {
    const chain = [own, ...own.chain].map(({ x509 }) => x509)
    const others = database?.anchors.map(({ x509 }) => x509) ?? []
    const isNext = (each: X509Certificate): boolean =>
      hasSigned(each, chain.at(-1)!) && !isRoot(each) && !chain.some(({ raw }) => raw.equals(each.raw))
    for (let next; (next = currentFirst(others.filter(isNext))[0]) !== undefined;) chain.push(next)
    return chain.length === own.chain.length + 1 ? own : new Certificate(chain, own.key)
  }
  return database === undefined ? own : (completed(database, own).own ??= complete())
}
