/**
 * Takes a PKCS#12 file (RFC 7292) apart. Node can serve from one, but shows neither its key nor its chain, and trusts
 * every authority in it. So OpenSSL checks and decrypts it for one handshake in memory, which yields the chain, and the
 * key is read from its bag.
 */
import * as Effect from "effect/Effect"
import type { X509Certificate } from "node:crypto"
import { Duplex } from "node:stream"
import { connect, createSecureContext, type SecureContext, TLSSocket } from "node:tls"
import { peerChainOf } from "../nodeTls/peerChain.ts"
import { at, children, element, hex, INTEGER, octets, SEQUENCE } from "./ber.ts"
import { fromDer } from "./certificate.ts"
import { type Block, isBinary } from "./pem.ts"

const DATA = "2a864886f70d010701"
const keyBags = new Map([
  ["2a864886f70d010c0a0101", "PRIVATE KEY"],
  ["2a864886f70d010c0a0102", "ENCRYPTED PRIVATE KEY"]
])
/** Whether the key is strong enough is for the real handshake to say. */
const ciphers = "DEFAULT:@SECLEVEL=0"

export const isPkcs12 = (source: string | Uint8Array): source is Uint8Array => {
  if (!isBinary(source)) return false
  const [version, content] = children(element(source))
  return version?.tag === INTEGER && hex(version) === "03" && content?.tag === SEQUENCE
}

/** Nothing if the password is wrong. */
export const unlock = (file: Uint8Array, passphrase: string): SecureContext | undefined => {
  try {
    return createSecureContext({ pfx: Buffer.from(file), passphrase, ciphers })
  } catch (cause) {
    if (/unsupported/i.test(String(cause))) {
      const words = "it is encrypted with a cipher that OpenSSL has retired, such as RC2; export it again with AES"
      throw new Error(words, { cause })
    }
    // The MAC is optional, and without one a wrong password cannot be told from damage.
    const hasMac = children(element(file)).length > 2
    if (hasMac && !/mac verify failure/.test(String(cause))) throw cause
    return undefined
  }
}

export const keysOf = (file: Uint8Array): Array<Block> =>
  children(element(octets(at(element(file), 1, 1, 0))))
    .filter((part) => hex(at(part, 0)) === DATA)
    .flatMap((part) => children(element(octets(at(part, 1, 0)))))
    .flatMap((bag) => {
      const label = keyBags.get(hex(at(bag, 0)))
      return label === undefined ? [] : [{ label, der: Buffer.from(at(bag, 1, 0).whole), headers: "" }]
    })

export const chainOf = (secureContext: SecureContext): Effect.Effect<Array<X509Certificate>, Error> =>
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
      const chain = peerChainOf(client.getPeerCertificate(true)).map(({ raw }) => fromDer(raw))
      queueMicrotask(() => resume(Effect.as(stop, chain)))
    })
    return stop
  })
