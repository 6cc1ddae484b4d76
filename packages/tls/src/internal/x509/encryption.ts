/** The ways in which a file is encrypted with a password: RFC 8018, and RFC 7292 appendix C. */
import { createDecipheriv, getCipherInfo, getCiphers, pbkdf2 } from "node:crypto"
import { promisify } from "node:util"
import { at, children, type Element, hex, octets, SEQUENCE } from "./ber.ts"

const PKCS5 = "2a864886f70d0105"
const PKCS12 = "2a864886f70d010c01"
const PBES2 = `${PKCS5}0d`
const PBKDF2 = `${PKCS5}0c`
const HMAC = "2a864886f70d02"
/** Several times what any tool writes. OpenSSL runs them with the event loop waiting. */
const MAX_ITERATIONS = 5_000_000

/** OpenSSL keeps these in its legacy provider. */
const retired = new Map([
  [`${PKCS5}01`, "PBE-MD2-DES"],
  [`${PKCS5}03`, "PBE-MD5-DES"],
  [`${PKCS5}04`, "PBE-MD2-RC2-64"],
  [`${PKCS5}06`, "PBE-MD5-RC2-64"],
  [`${PKCS5}0a`, "PBE-SHA1-DES"],
  [`${PKCS5}0b`, "PBE-SHA1-RC2-64"],
  [`${PKCS12}01`, "PBE-SHA1-RC4-128"],
  [`${PKCS12}02`, "PBE-SHA1-RC4-40"],
  [`${PKCS12}05`, "PBE-SHA1-RC2-128"],
  [`${PKCS12}06`, "PBE-SHA1-RC2-40"],
  ["2b0e030207", "DES-CBC"],
  ["2a864886f70d0302", "RC2-CBC"],
  ["2a864886f70d0304", "RC4"],
  ["2b0601040197550102", "BF-CBC"],
  ["2a864886f67d07420a", "CAST5-CBC"],
  ["2a831a8c9a440104", "SEED-CBC"],
  ["2b06010401813c07010102", "IDEA-CBC"]
])
const ciphers = new Map([
  ["608648016503040102", "aes-128-cbc"],
  ["608648016503040116", "aes-192-cbc"],
  ["60864801650304012a", "aes-256-cbc"],
  ["2a864886f70d0307", "des-ede3-cbc"]
])
const digests = new Map([
  [`${HMAC}07`, "sha1"],
  [`${HMAC}08`, "sha224"],
  [`${HMAC}09`, "sha256"],
  [`${HMAC}0a`, "sha384"],
  [`${HMAC}0b`, "sha512"],
  [`${HMAC}0c`, "sha512-224"],
  [`${HMAC}0d`, "sha512-256"]
])

export const iterationsOf = ({ content }: Element): number => {
  const count = content.reduce((sum, byte) => sum * 256 + byte, 0)
  if (count <= MAX_ITERATIONS) return count
  throw new Error(`it asks for its password to be hashed more than ${MAX_ITERATIONS} times`)
}

/** The name of an AlgorithmIdentifier's cipher, if it is one that this process will not run. */
export const retiredCipher = (algorithm: Element): string | undefined => {
  const id = hex(at(algorithm, 0))
  const name = retired.get(id === PBES2 ? hex(at(algorithm, 1, 1, 0)) : id)
  // Node loads the legacy provider when it is started with --openssl-legacy-provider.
  return name === undefined || getCiphers().includes("rc2-cbc") ? undefined : name
}

/** The same for the `DEK-Info` line of a PEM key. */
export const retiredInHeaders = (headers: string): string | undefined => {
  const name = /DEK-Info:\s*([\w-]{1,40})/.exec(headers)?.[1]
  return name === undefined || getCiphers().includes(name.toLowerCase()) ? undefined : name
}

export const retiredError = (cipher: string, command: string): Error =>
  new Error(`it is encrypted with ${cipher}, a cipher that OpenSSL has retired; convert it with: ${command}`)

export type Decrypt = (data: Uint8Array, password: string) => Promise<Uint8Array>

/** Nothing unless it is PBES2 with parts that node:crypto has. It lacks the key derivation of the older schemes. */
export const decryptorOf = (algorithm: Element): Decrypt | undefined => {
  if (hex(at(algorithm, 0)) !== PBES2 || hex(at(algorithm, 1, 0, 0)) !== PBKDF2) return undefined
  const [derivation, scheme] = [at(algorithm, 1, 0, 1), at(algorithm, 1, 1)]
  const hmac = children(derivation).find(({ tag }) => tag === SEQUENCE)
  const digest = hmac === undefined ? "sha1" : digests.get(hex(at(hmac, 0)))
  const cipher = ciphers.get(hex(at(scheme, 0)))
  if (digest === undefined || cipher === undefined) return undefined
  const [salt, iterations] = [octets(at(derivation, 0)), iterationsOf(at(derivation, 1))]
  return async (data, password) => {
    const key = await promisify(pbkdf2)(password, salt, iterations, getCipherInfo(cipher)!.keyLength, digest)
    const decipher = createDecipheriv(cipher, key, octets(at(scheme, 1)))
    return Buffer.concat([decipher.update(data), decipher.final()])
  }
}
