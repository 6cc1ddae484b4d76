/** Puts a certificate, its chain and its key together from one file or two. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { createPrivateKey, type KeyObject } from "node:crypto"
import type { Parts, Source, TlsCertificate } from "../../TlsCertificate.ts"
import { TlsError } from "../../TlsError.ts"
import { invalid, orInvalid, wordsOf } from "../errors.ts"
import { children, element, INTEGER, SEQUENCE } from "./ber.ts"
import { Certificate, fieldOf, inOrder, parseCertificates } from "./certificate.ts"
import { type Block, blocksOf, isBinary, pathHint, toPem } from "./pem.ts"
import * as Pkcs12 from "./pkcs12.ts"

const operation = "load"

export const reveal = <A>(secret: A | Redacted.Redacted<A>): A =>
  // `isRedacted` cannot tell the compiler what is inside.
  Redacted.isRedacted(secret) ? (Redacted.value(secret) as A) : (secret as A)

/** The first two fields tell the forms apart: RFC 5958, RFC 8017 appendix A.1.2, and RFC 5915. */
const labelOfKey = (der: Uint8Array): string => {
  const [first, second] = children(element(der))
  if (first?.tag === SEQUENCE && second?.tag === SEQUENCE) throw new Error("it is a certificate, not a private key")
  if (first?.tag === SEQUENCE) return "ENCRYPTED PRIVATE KEY"
  return second?.tag === SEQUENCE ? "PRIVATE KEY" : second?.tag === INTEGER ? "RSA PRIVATE KEY" : "EC PRIVATE KEY"
}

const keysInText = (source: Source): Array<Block> =>
  blocksOf(source).filter(({ label }) => label.endsWith("PRIVATE KEY"))

const keysIn = (source: Source): Array<Block> => {
  if (isBinary(source)) return [{ label: labelOfKey(source), der: Buffer.from(source), headers: "" }]
  const keys = keysInText(source)
  if (keys.length === 0) throw new Error(`it holds no PEM or DER private key${pathHint(source)}`)
  return keys
}

const isEncrypted = ({ label, headers }: Block): boolean => label.startsWith("ENCRYPTED") || headers !== ""

/** Nothing if the password is wrong, which OpenSSL cannot tell from damage. */
const openKey = (block: Block, passphrase: string): KeyObject | undefined => {
  try {
    return createPrivateKey({ key: toPem(block.label, block.der, block.headers), passphrase })
  } catch (cause) {
    if (isEncrypted(block)) return undefined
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
  let password = ""
  /** The password is asked for only if the empty one will not do, and only once. */
  const withPassword = Effect.fnUntraced(function* <A>(target: string, open: () => A | undefined) {
    let opened = yield* orInvalid(operation, target, open)
    if (opened === undefined && password === "" && parts.password !== undefined) {
      password = reveal(Effect.isEffect(parts.password) ? yield* parts.password : parts.password)
      opened = yield* orInvalid(operation, target, open)
    }
    if (opened !== undefined) return opened
    const description = parts.password === undefined ? "it is encrypted; give its password" : "the password is wrong"
    return yield* new TlsError({ reason: { _tag: "BadPassword" }, operation, target, description })
  })

  const source = parts.certificate
  const bundle = yield* orInvalid(operation, name, () => (Pkcs12.isPkcs12(source) ? source : undefined))
  const certificates =
    bundle === undefined
      ? yield* orInvalid(operation, name, () => parseCertificates(source))
      : yield* Effect.flatMap(
          withPassword(name, () => Pkcs12.unlock(bundle, password)),
          (context) =>
            Effect.mapError(Pkcs12.chainOf(context), (cause) => invalid(operation, name, wordsOf(cause), cause))
        )
  const blocks = yield* orInvalid(operation, keyName, () => {
    if (parts.key !== undefined) return keysIn(reveal(parts.key))
    return bundle !== undefined ? Pkcs12.keysOf(bundle) : isBinary(source) ? [] : keysInText(source)
  })
  if (blocks.length === 0) {
    const isIssuer = (issuer: (typeof certificates)[number]): boolean =>
      certificates.some(
        (other) => fieldOf(other, "subject") !== fieldOf(issuer, "subject") && other.checkIssued(issuer)
      )
    return new Certificate(inOrder(certificates.find((each) => !isIssuer(each)) ?? certificates[0]!, certificates))
  }
  for (const block of blocks) {
    const key = yield* withPassword(keyName, () => openKey(block, password))
    const leaf = certificates.find((each) => each.checkPrivateKey(key))
    if (leaf !== undefined) return new Certificate(inOrder(leaf, certificates), Redacted.make(key))
  }
  const { subject } = new Certificate(certificates)
  return yield* invalid(operation, keyName, `the key does not match the certificate (${subject})`)
})
