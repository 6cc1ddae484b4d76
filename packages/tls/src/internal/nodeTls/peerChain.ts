import type { DetailedPeerCertificate } from "node:tls"

/** Node links each certificate to its issuer and a root to itself, and gives an empty object for none. */
export const peerChainOf = (leaf: Partial<DetailedPeerCertificate> | null): Array<DetailedPeerCertificate> => {
  const chain = new Set<DetailedPeerCertificate>()
  // One that has `raw` has the rest.
  let next = leaf as DetailedPeerCertificate | null
  for (; next?.raw !== undefined && !chain.has(next); next = next.issuerCertificate) chain.add(next)
  return [...chain]
}
