/** Puts a certificate, its chain and its key together from one file or two. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { createPrivateKey, type KeyObject } from "node:crypto"
import type { Parts, Source, TlsCertificate } from "../../TlsCertificate.ts"
import type { TlsError } from "../../TlsError.ts"
import { invalid, orInvalid } from "../errors.ts"
import { at, children, element, INTEGER, SEQUENCE } from "./ber.ts"
import { Certificate, certificatesAmong, fieldOf, inOrder } from "./certificate.ts"
import { retiredCipher, retiredError, retiredInHeaders } from "./encryption.ts"
import { open } from "./open.ts"
import { asking, reveal } from "./password.ts"
import { type Block, pick, toPem, UNLABELLED } from "./pem.ts"

export { reveal }

const operation = "load"
const keyLabel = /PRIVATE KEY$/
const CONVERT = "openssl pkey -provider legacy -provider default -in OLD -aes256 -out NEW.pem"

/** The first two fields tell the forms apart: RFC 5958, RFC 8017 appendix A.1.2, and RFC 5915. */
const labelOfKey = (der: Uint8Array): string => {
  const [first, second] = children(element(der))
  if (first?.tag === SEQUENCE && second?.tag === SEQUENCE) throw new Error("it is a certificate, not a private key")
  if (first?.tag === SEQUENCE) return "ENCRYPTED PRIVATE KEY"
  return second?.tag === SEQUENCE ? "PRIVATE KEY" : second?.tag === INTEGER ? "RSA PRIVATE KEY" : "EC PRIVATE KEY"
}

const keysAmong = (parts: ReadonlyArray<Block>, source: Source): Array<Block> =>
  pick(parts, source, keyLabel, "private key").map((key) =>
    key.label === UNLABELLED ? { ...key, label: labelOfKey(key.der) } : key
  )

const isEncrypted = ({ label, headers }: Block): boolean => label.startsWith("ENCRYPTED") || headers !== ""

/** Nothing if the password is wrong, which OpenSSL cannot tell from damage. */
const openKey = (block: Block, passphrase: string): KeyObject | undefined => {
  try {
    return createPrivateKey({ key: toPem(block.label, block.der, block.headers), passphrase })
  } catch (cause) {
    if (isEncrypted(block)) {
      const cipher = block.headers ? retiredInHeaders(block.headers) : retiredCipher(at(element(block.der), 0))
      if (cipher === undefined) return undefined
      throw retiredError(cipher, CONVERT)
    }
    throw new Error(`its ${block.label} is damaged, or of a kind that OpenSSL does not read`, { cause })
  }
}

/** `names` are how errors refer to the two parts. */
export const load: <E = never, R = never>(
  parts: Parts<E, R>,
  names?: { readonly certificate: string; readonly key?: string | undefined }
) => Effect.Effect<TlsCertificate, TlsError | E, R> = Effect.fnUntraced(function* (parts, names) {
  const name = names?.certificate ?? "the certificate"
  const keyName = parts.key === undefined ? name : (names?.key ?? "the key")
  const withPassword = asking(parts.password, "give its password")
  const contents = yield* open(parts.certificate, name, withPassword)
  const certificates = yield* orInvalid(operation, name, () => certificatesAmong(contents, parts.certificate))
  const keyFile = reveal(parts.key)
  const blocks =
    keyFile === undefined
      ? contents.filter(({ label }) => keyLabel.test(label))
      : yield* Effect.flatMap(open(keyFile, keyName, withPassword), (found) =>
          orInvalid(operation, keyName, () => keysAmong(found, keyFile))
        )
  if (blocks.length === 0) {
    const isIssuer = (issuer: (typeof certificates)[number]): boolean =>
      certificates.some(
        (other) => fieldOf(other, "subject") !== fieldOf(issuer, "subject") && other.checkIssued(issuer)
      )
    return new Certificate(inOrder(certificates.find((each) => !isIssuer(each)) ?? certificates[0]!, certificates))
  }
  for (const block of blocks) {
    const key = yield* withPassword(keyName, (password) => openKey(block, password))
    const leaf = certificates.find((each) => each.checkPrivateKey(key))
    if (leaf !== undefined) return new Certificate(inOrder(leaf, certificates), Redacted.make(key))
  }
  const { subject } = new Certificate(certificates)
  return yield* invalid(operation, keyName, `the key does not match the certificate (${subject})`)
})
