/**
 * Takes a PKCS#12 file (RFC 7292) apart. Node can serve from one, but shows neither its key nor its certificates, and
 * trusts every authority in it. So OpenSSL checks the password and the MAC, and the bags are read here. Certificates in
 * a cipher that only OpenSSL can decrypt come from one handshake in memory.
 */
import * as Effect from "effect/Effect"
import type { X509Certificate } from "node:crypto"
import { Duplex } from "node:stream"
import { connect, createSecureContext, type SecureContext, TLSSocket } from "node:tls"
import { wordsOf } from "../errors.ts"
import { at, children, element, type Element, hex, octets } from "./ber.ts"
import { fromDer } from "./certificate.ts"
import { decryptorOf, iterationsOf, retiredCipher, retiredError } from "./encryption.ts"
import type { Block } from "./pem.ts"

const DATA = "2a864886f70d010701"
const ENCRYPTED_DATA = "2a864886f70d010706"
const BAG = "2a864886f70d010c0a01"
const NESTED_BAGS = `${BAG}06`
const MAX_NESTING = 8
const ENCRYPTED_KEY = "ENCRYPTED PRIVATE KEY"
const keyBags = new Map([
  [`${BAG}01`, "PRIVATE KEY"],
  [`${BAG}02`, ENCRYPTED_KEY]
])
/** These bags name the type of their value. */
const typedBags = [`${BAG}03`, `${BAG}04`]
const types = new Map([
  ["2a864886f70d01091601", "CERTIFICATE"],
  ["2a864886f70d01091701", "X509 CRL"]
])
/** Whether the key is strong enough is for the real handshake to say. */
const ciphers = "DEFAULT:@SECLEVEL=0"
const CONVERT = "openssl pkcs12 -legacy -in OLD -out NEW.pem"
/** Node's words for a file that OpenSSL has checked and read, but that holds no key with its certificate. */
const noIdentity = /Unable to load (private key|certificate) from PFX data/

/** Nothing if the password is wrong. */
const unlock = (file: Uint8Array, passphrase: string): SecureContext | undefined => {
  try {
    return createSecureContext({ pfx: Buffer.from(file), passphrase, ciphers })
  } catch (cause) {
    if (noIdentity.test(String(cause))) throw cause
    if (/unsupported/i.test(String(cause))) {
      throw new Error(`it uses a cipher or a digest that OpenSSL does not offer; convert it with: ${CONVERT}`, {
        cause
      })
    }
    // The MAC is optional, and without one a wrong password cannot be told from damage.
    const hasMac = children(element(file)).length > 2
    if (hasMac && !/mac verify failure/.test(String(cause))) throw new Error("it is damaged", { cause })
    return undefined
  }
}

const bagsOf = (safe: Element, depth = 0): Array<Block> =>
  children(safe).flatMap((bag) => {
    const [id, value] = [hex(at(bag, 0)), at(bag, 1, 0)]
    if (id === NESTED_BAGS) {
      if (depth === MAX_NESTING) throw new Error(`its bags are nested more than ${MAX_NESTING} deep`)
      return bagsOf(value, depth + 1)
    }
    const label = typedBags.includes(id) ? types.get(hex(at(value, 0))) : keyBags.get(id)
    if (label === undefined) return []
    return [{ label, der: Buffer.from(keyBags.has(id) ? value.whole : octets(at(value, 1, 0))), headers: "" }]
  })

const safesOf = (file: Uint8Array, type: string): Array<Element> =>
  children(element(octets(at(element(file), 1, 1, 0))))
    .filter((part) => hex(at(part, 0)) === type)
    .map((part) => at(part, 1, 0))

const plainBagsOf = (file: Uint8Array): Array<Block> =>
  safesOf(file, DATA).flatMap((safe) => bagsOf(element(octets(safe))))

/** Its certificates, revocation lists and keys, or nothing if the password is wrong. */
export const unpack = (file: Uint8Array, password: string): Effect.Effect<Array<Block>, Error> | undefined => {
  const plain = plainBagsOf(file)
  const sealed = safesOf(file, ENCRYPTED_DATA).map((safe) => ({ algorithm: at(safe, 1, 1), data: at(safe, 1, 2) }))
  const ofKeys = plain.filter(({ label }) => label === ENCRYPTED_KEY).map(({ der }) => at(element(der), 0))
  const retired = [...sealed.map(({ algorithm }) => algorithm), ...ofKeys].map(retiredCipher).find(Boolean)
  if (retired !== undefined) throw retiredError(retired, CONVERT)
  const mac = children(element(file))[2]
  if (mac !== undefined) children(mac).slice(2).forEach(iterationsOf)
  const decryptors = sealed.map(({ algorithm }) => decryptorOf(algorithm))

  let context: SecureContext | undefined
  try {
    context = unlock(file, password)
    if (context === undefined) return undefined
  } catch (cause) {
    if (!noIdentity.test(String(cause))) throw cause
  }
  if (!decryptors.includes(undefined)) {
    return Effect.tryPromise({
      async try() {
        const safes = await Promise.all(sealed.map(({ data }, index) => decryptors[index]!(octets(data), password)))
        return [...safes.flatMap((safe) => bagsOf(element(safe))), ...plain]
      },
      catch: (cause) => new Error("it is damaged", { cause })
    })
  }
  if (context === undefined) {
    const words = "it holds no key, and is in a cipher that is read only with one, such as PBE-SHA1-3DES"
    throw new Error(`${words}; convert it with: ${CONVERT}`)
  }
  return Effect.mapBoth(chainOf(context), {
    onSuccess: (chain) => [...chain.map(({ raw }) => ({ label: "CERTIFICATE", der: raw, headers: "" })), ...plain],
    // A handshake has room for only 100 KiB of certificates, for one.
    onFailure: (cause) =>
      new Error(`its certificates cannot be read in their cipher (${wordsOf(cause)}); convert it with: ${CONVERT}`, {
        cause
      })
  })
}

/** Every certificate that the context presents, whether or not it leads to the first. */
const chainOf = (secureContext: SecureContext): Effect.Effect<Array<X509Certificate>, Error> =>
  Effect.callback((resume) => {
    const ends: Array<Duplex> = [1, 0].map(
      (other) =>
        new Duplex({
          read() {},
          write: (chunk, _, done) => queueMicrotask(() => (ends[other]!.push(chunk), done()))
        })
    )
    const server = new TLSSocket(ends[0]!, { isServer: true, secureContext })
    const client = connect({ socket: ends[1]!, ciphers, ca: [], rejectUnauthorized: false })
    const stop = Effect.sync(() => [server, client].forEach((socket) => socket.destroy()))
    const fail = (error: Error): void => resume(Effect.andThen(stop, Effect.fail(error)))
    server.on("error", fail).on("_tlsError", fail)
    client.on("error", fail).on("secureConnect", () => {
      const chain: Array<X509Certificate> = []
      for (let next = client.getPeerX509Certificate(); next; next = next.issuerCertificate)
        chain.push(fromDer(next.raw))
      queueMicrotask(() => resume(Effect.as(stop, chain)))
    })
    return stop
  })
