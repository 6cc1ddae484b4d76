/** Exported keys (RFC 5705) and channel bindings (RFC 5929 and RFC 9266), the same for TLS and DTLS. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { createHash } from "node:crypto"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { ChannelBinding, Negotiated } from "../TlsConnection.ts"
import { wordsOf } from "./errors.ts"
import { at, children, element, hex } from "./x509/ber.ts"

export interface Secrets {
  readonly isOpen: () => boolean
  readonly protocol: string
  readonly resumed: boolean
  readonly serverCertificate: TlsCertificate | undefined
  readonly finishedOf: (side: "client" | "server") => Uint8Array
  /** RFC 7627. Without it, two connections before TLS 1.3 can be made to share their secrets. */
  readonly hasExtendedMasterSecret: () => boolean
  readonly exportKey: (label: string, length: number, context: Uint8Array | undefined) => Uint8Array
}

/** The most that TLS 1.3 can derive with SHA-256. */
const MAX_KEY_BYTES = 255 * 32
/** Before TLS 1.3 its length is hashed in two bytes. */
const MAX_CONTEXT_BYTES = 0xffff

const RSA_PSS = "2a864886f70d01010a"
/** By the identifiers of RSA and ECDSA signatures, and then of bare hashes. MD5 and SHA-1 give way to SHA-256. */
const hashes: Readonly<Record<string, RegExp>> = {
  sha224: /^(2a864886f70d01010e|2a8648ce3d040301|608648016503040204)$/,
  sha256: /^(2a864886f70d0101(04|05|0b)|2a8648ce3d04(01|0302)|608648016503040201|2b0e03021a)$/,
  sha384: /^(2a864886f70d01010c|2a8648ce3d040303|608648016503040202)$/,
  sha512: /^(2a864886f70d01010d|2a8648ce3d040304|608648016503040203)$/
}

/** RFC 5929, section 4.1. */
const endPoint = (der: Uint8Array): Uint8Array | string => {
  const algorithm = at(element(der), 1)
  let identifier = hex(at(algorithm, 0))
  if (identifier === RSA_PSS) {
    const named = children(at(algorithm, 1)).find(({ tag }) => tag === 0xa0)
    identifier = named === undefined ? "2b0e03021a" : hex(at(named, 0, 0))
  }
  const hash = Object.keys(hashes).find((name) => hashes[name]!.test(identifier))
  return hash ? createHash(hash).update(der).digest() : "the signature of the server's certificate names no hash"
}

/** A string says why there is none. */
const bindingOf = (type: ChannelBinding, secrets: Secrets): Uint8Array | string => {
  const { protocol, resumed, serverCertificate } = secrets
  const isModern = protocol === "TLSv1.3"
  const unsafe = "the peer does not use the extended master secret, so it would not be unique"
  switch (type) {
    case "tls-unique":
      if (isModern) return "TLS 1.3 does not have it; use tls-exporter"
      return resumed && !secrets.hasExtendedMasterSecret() ? unsafe : secrets.finishedOf(resumed ? "server" : "client")
    case "tls-exporter":
      if (!isModern && !secrets.hasExtendedMasterSecret()) return unsafe
      return secrets.exportKey("EXPORTER-Channel-Binding", 32, new Uint8Array(0))
    case "tls-server-end-point":
      return serverCertificate ? endPoint(serverCertificate.x509.raw) : "the server presented no certificate"
    default:
      return "there is no such channel binding"
  }
}

export const secretsApi = (target: string, secrets: Secrets): Pick<Negotiated, "exportKey" | "channelBinding"> => {
  const derive = (operation: string, run: () => Uint8Array | string): Effect.Effect<Uint8Array, IOError.IOError> =>
    Effect.suspend(() => {
      if (!secrets.isOpen()) return IOError.make("Closed", { operation, target, description: "it is closed" })
      try {
        const bytes = run()
        if (typeof bytes !== "string") return Effect.succeed(new Uint8Array(bytes))
        return IOError.make("NotSupported", { operation, target, description: bytes })
      } catch (cause) {
        return IOError.make("InvalidArgument", { operation, target, description: wordsOf(cause), cause })
      }
    })
  return {
    exportKey: (label, length, context) =>
      derive("export a key from", () => {
        if (!Number.isInteger(length) || length < 1 || length > MAX_KEY_BYTES) {
          throw new Error(`the length must be a whole number from 1 to ${MAX_KEY_BYTES}, not ${length}`)
        }
        if (context !== undefined && context.length > MAX_CONTEXT_BYTES) {
          throw new Error(`the context must be of at most ${MAX_CONTEXT_BYTES} bytes, not ${context.length}`)
        }
        return secrets.exportKey(label, length, context)
      }).pipe(Effect.map((key) => Redacted.make(key))),
    channelBinding: (type) => derive(`get ${type} of`, () => bindingOf(type, secrets))
  }
}
