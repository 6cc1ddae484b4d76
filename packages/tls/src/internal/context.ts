/** Builds OpenSSL contexts from options, once for each options object. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { constants, X509Certificate } from "node:crypto"
import { createSecureContext, type SecureContext } from "node:tls"
import type { ClientOptions, Pem, ServerOptions } from "../TlsConnection.ts"
import { TlsError } from "../TlsError.ts"

type Options = ClientOptions & Pick<ServerOptions, "clientAuthentication">

const text = (pem: Pem): string => {
  if (typeof pem === "string") return pem
  const encoding = pem[0] === 0xff && pem[1] === 0xfe ? "utf-16le" : pem[0] === 0xfe ? "utf-16be" : "utf-8"
  return new TextDecoder(encoding).decode(pem)
}

/** Node skips what it cannot read, which would turn a damaged file into "unknown authority". */
const certificates = (pem: Pem, what: string): Array<string> => {
  const blocks = Array.from(text(pem).matchAll(/-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g))
  if (blocks.length === 0) throw new Error(`${what} holds no PEM certificate (give a file's contents, not its path)`)
  return blocks.map(([, base64], index) => {
    try {
      return new X509Certificate(Buffer.from(base64!, "base64")).toString()
    } catch (cause) {
      throw new Error(`certificate ${index + 1} in ${what} is damaged`, { cause })
    }
  })
}

const build = ({ ca, certificate, key, clientAuthentication }: Options): SecureContext => {
  if ((certificate === undefined) !== (key === undefined)) throw new Error("give both certificate and key, or neither")
  if (clientAuthentication === "required" && ca === undefined) {
    throw new Error("clientAuthentication needs ca, or any public certificate would get in")
  }
  return createSecureContext({
    minVersion: "TLSv1.2",
    // Renegotiating could change the peer after it was verified.
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION,
    sessionIdContext: "effect-gio",
    ca: ca === undefined ? undefined : [ca].flat().flatMap((pem) => certificates(pem, "ca")),
    cert: certificate === undefined ? undefined : certificates(certificate, "certificate").join(""),
    key: key === undefined ? undefined : text(Redacted.isRedacted(key) ? Redacted.value(key) : key)
  })
}

export const makeContextCache = (): ((options: Options, target: string) => Effect.Effect<SecureContext, TlsError>) => {
  const cache = new WeakMap<Options, SecureContext>()
  return (options, target) =>
    Effect.try({
      try() {
        const context = cache.get(options) ?? build(options)
        cache.set(options, context)
        return context
      },
      catch(cause) {
        const message = cause instanceof Error ? cause.message : String(cause)
        const description = /key values mismatch/.test(message) ? "the key does not match the certificate" : message
        return new TlsError({
          reason: { _tag: "InvalidOptions" },
          operation: "set up TLS for",
          target,
          description,
          cause
        })
      }
    })
}
