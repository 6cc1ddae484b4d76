/** What one handshake runs with. */
import * as Redacted from "effect/Redacted"
import { createHash } from "node:crypto"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { TlsDatabase } from "../TlsDatabase.ts"
import type { Policy } from "./policy/policy.ts"
import { isValidFor, withTrustSettings } from "./x509/certificate.ts"

export interface Recipe {
  readonly policy: Policy
  /** None trusts nobody. */
  readonly database: TlsDatabase | undefined
  /** Ours. Each has its key. */
  readonly own: ReadonlyArray<TlsCertificate>
}

const digests = new WeakMap<TlsDatabase | TlsCertificate, string>()

const digestOf = (value: TlsDatabase | TlsCertificate | undefined): string => {
  if (value === undefined) return ""
  let digest = digests.get(value)
  if (digest === undefined) {
    const [certificates, lists] =
      "anchors" in value ? [value.anchors, value.revocationLists] : [[value, ...value.chain], []]
    const hash = createHash("sha256")
    for (const part of [...certificates.map(withTrustSettings), ...lists]) hash.update(`${part.length} `).update(part)
    digests.set(value, (digest = hash.digest("base64")))
  }
  return digest
}

/** Whom we trust and who we are, by content. */
export const partiesOf = ({ database, own }: Recipe): string => [database, ...own].map(digestOf).join()

/** By content, so that options that are written anew for each connection still share a context. */
export const keyOf = (recipe: Recipe): string => `${recipe.policy.key}${partiesOf(recipe)}`

const bare = (name: string): string => name.toLowerCase().replace(/\.$/, "")

/** Those that name the host outright, or else by a wildcard, or else the first and those with the same names. */
const candidatesFor = (all: ReadonlyArray<TlsCertificate>, name: string | undefined): ReadonlyArray<TlsCertificate> => {
  const valid = name === undefined ? [] : all.filter((each) => isValidFor(each, name))
  if (valid.length === 0) return all.filter(({ names }) => names.toSorted().join() === all[0]!.names.toSorted().join())
  const outright = valid.filter(({ names }) => names.some((each) => bare(each) === bare(name!)))
  return outright.length > 0 ? outright : valid
}

/** The first of each type of key among those for the name, of which OpenSSL presents one that the client can check. */
export const certificatesFor = (
  all: ReadonlyArray<TlsCertificate>,
  serverName: string | undefined
): ReadonlyArray<TlsCertificate> => {
  if (all.length < 2) return all
  const candidates = candidatesFor(all, serverName)
  const types = candidates.map(({ key }) => Redacted.value(key!).asymmetricKeyType)
  return candidates.filter((_, index) => types.indexOf(types[index]) === index)
}

/** A server's, for a client that asks for that name. A client presents only its first certificate. */
export const narrowed = (recipe: Recipe, side: "client" | "server", serverName?: string): Recipe =>
  recipe.own.length < 2
    ? recipe
    : { ...recipe, own: side === "client" ? recipe.own.slice(0, 1) : certificatesFor(recipe.own, serverName) }
