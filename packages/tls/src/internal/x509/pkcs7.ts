/** Takes a .p7b file apart: a SignedData (RFC 5652, section 5.1) that is there for what it carries. */
import { at, children, CONTEXT_0, element, hex, SEQUENCE } from "./ber.ts"
import type { Block } from "./pem.ts"

const SIGNED_DATA = "2a864886f70d010702"
const labels = new Map([
  [CONTEXT_0, "CERTIFICATE"],
  [CONTEXT_0 + 1, "X509 CRL"]
])

/** Its certificates and revocation lists. Any signature on it is not checked. */
export const unpack = (file: Uint8Array): Array<Block> => {
  const root = element(file)
  if (hex(at(root, 0)) !== SIGNED_DATA) throw new Error("it is a PKCS#7 message, not a bundle of certificates")
  return children(at(root, 1, 0)).flatMap((field) => {
    const label = labels.get(field.tag)
    if (label === undefined) return []
    // The other choices are attribute certificates, OCSP responses and the like.
    const wanted = children(field).filter(({ tag }) => tag === SEQUENCE || tag < CONTEXT_0 || tag > CONTEXT_0 + 3)
    return wanted.map(({ whole }) => ({ label, der: Buffer.from(whole), headers: "" }))
  })
}
