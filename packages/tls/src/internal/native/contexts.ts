/** OpenSSL contexts, one for each pair of whom we trust and who we are, owned by a scope. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { createHash } from "node:crypto"
import { DEFAULT_CIPHERS } from "node:tls"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { TlsDatabase } from "../../TlsDatabase.ts"
import { Recent } from "../recent.ts"
import { CONTEXT_MILLIS } from "../sessions.ts"
import { withTrustSettings } from "../x509/certificate.ts"
import { toPem } from "../x509/pem.ts"
import { callbacksOf } from "./callbacks.ts"
import {
  must,
  type OpenSsl,
  type Pointer,
  SSL_CTRL,
  SSL_CTRL_SET_MAX_PROTO_VERSION,
  SSL_CTRL_SET_MIN_PROTO_VERSION,
  SSL_OP_NO_TICKET,
  withBio
} from "./openssl.ts"

const CONTEXTS = 256
/** Half of what a certificate request can hold, since a name's size is estimated from its text. */
const NAME_BYTES = 32 * 1024
const NAME_OVERHEAD = 64
const TLS_1_2 = 0x0303
const DTLS_1_2 = 0xfefd
const NO_QUERY_MTU = 1 << 12
const SERVER_PREFERENCE = 1 << 22
/** Renegotiating could change the peer after it was verified. */
const NO_RENEGOTIATION = 1 << 30
const MODE_RELEASE_BUFFERS = 0x10
const MODE_NO_AUTO_CHAIN = 0x8
const CHECK_ALL_LISTS = 0x4 | 0x8
const PARTIAL_CHAIN = 0x80000

/** Only AEAD suites: with CBC, one flipped bit would end the association. */
export const CERTIFICATE_SUITES = "ECDHE+AES128+AESGCM:ECDHE+AESGCM:ECDHE+CHACHA20"
export const PSK_SUITES = [
  "ECDHE-PSK-CHACHA20-POLY1305",
  "PSK-AES128-GCM-SHA256",
  "PSK-AES256-GCM-SHA384",
  "PSK-CHACHA20-POLY1305",
  "PSK-AES128-CCM"
].join(":")

/** The result is good only until the next call; a session made from it holds a reference of its own. */
export type ContextFor = (lib: OpenSsl, database: TlsDatabase | undefined, own: TlsCertificate | undefined) => Pointer

type Protocol = "TLS" | "DTLS"

const restrict = (lib: OpenSsl, protocol: Protocol, context: Pointer): void => {
  const isTls = protocol === "TLS"
  lib.SSL_CTX_set_options(context, SERVER_PREFERENCE | NO_RENEGOTIATION | (isTls ? 0 : NO_QUERY_MTU | SSL_OP_NO_TICKET))
  lib.SSL_CTX_ctrl(context, SSL_CTRL.MODE, MODE_NO_AUTO_CHAIN | (isTls ? MODE_RELEASE_BUFFERS : 0), null)
  lib.SSL_CTX_ctrl(context, SSL_CTRL.CACHE_MODE, 0, null)
  must(lib, lib.SSL_CTX_ctrl(context, SSL_CTRL_SET_MIN_PROTO_VERSION, isTls ? TLS_1_2 : DTLS_1_2, null))
  must(lib, lib.SSL_CTX_ctrl(context, SSL_CTRL_SET_MAX_PROTO_VERSION, isTls ? 0 : DTLS_1_2, null))
  // Node's list begins with the suites of TLS 1.3, which OpenSSL keeps apart.
  must(
    lib,
    lib.SSL_CTX_set_cipher_list(context, isTls ? DEFAULT_CIPHERS.replaceAll(/TLS_\w+:?/g, "") : CERTIFICATE_SUITES)
  )
  lib.SSL_CTX_set_security_level(context, 2)
}

/** A request for a certificate has room for only so many names. Naming none lets the client send what it has. */
const canBeNamed = (anchors: ReadonlyArray<TlsCertificate>): boolean =>
  anchors.reduce((size, { subject }) => size + Buffer.byteLength(subject) + NAME_OVERHEAD, 0) <= NAME_BYTES

const fill = (
  lib: OpenSsl,
  protocol: Protocol,
  context: Pointer,
  database: TlsDatabase | undefined,
  own: TlsCertificate | undefined
): void => {
  /** `use` takes a reference of its own. */
  const install = (
    bytes: Uint8Array,
    read: (bio: Pointer) => Pointer,
    free: (object: Pointer) => void,
    use: (object: Pointer) => number
  ): void =>
    withBio(lib, (bio) => {
      lib.BIO_write(bio, bytes, bytes.length)
      const object = must(lib, read(bio))
      try {
        must(lib, use(object))
      } finally {
        free(object)
      }
    })
  const installCertificate = ({ x509 }: TlsCertificate, use: (object: Pointer) => number): void =>
    install(x509.raw, (bio) => lib.d2i_X509_bio(bio, null), lib.X509_free, use)

  const callbacks = callbacksOf(lib)
  restrict(lib, protocol, context)
  lib.SSL_CTX_set_cert_verify_callback(context, callbacks.verify, null)
  if (protocol === "TLS") lib.SSL_CTX_set_client_hello_cb(context, callbacks.clientHello, null)
  lib.SSL_CTX_set_alpn_select_cb(context, callbacks.alpn, null)
  lib.SSL_CTX_callback_ctrl(context, SSL_CTRL.SERVERNAME_CB, callbacks.serverName)
  lib.SSL_CTX_set_cookie_generate_cb(context, callbacks.makeCookie)
  lib.SSL_CTX_set_cookie_verify_cb(context, callbacks.checkCookie)

  const store = lib.SSL_CTX_get_cert_store(context)
  const { anchors = [], revocationLists = [] } = database ?? {}
  lib.X509_STORE_set_flags(store, revocationLists.length > 0 ? CHECK_ALL_LISTS : PARTIAL_CHAIN)
  // A server names its authorities so that a client can choose a certificate, but a DTLS flight is better kept short.
  const isNamed = protocol === "TLS" && canBeNamed(anchors)
  const trust = (x509: Pointer): number =>
    lib.X509_STORE_add_cert(store, x509) && (isNamed ? lib.SSL_CTX_add_client_CA(context, x509) : 1)
  for (const anchor of anchors) {
    const pem = Buffer.from(toPem("TRUSTED CERTIFICATE", withTrustSettings(anchor)))
    install(pem, (bio) => lib.PEM_read_bio_X509_AUX(bio, null, null, null), lib.X509_free, trust)
  }
  for (const list of revocationLists) {
    const read = (bio: Pointer): Pointer => lib.PEM_read_bio_X509_CRL(bio, null, null, null)
    install(Buffer.from(list), read, lib.X509_CRL_free, (crl) => lib.X509_STORE_add_crl(store, crl))
  }

  if (own?.key === undefined) return
  installCertificate(own, (x509) => lib.SSL_CTX_use_certificate(context, x509))
  for (const issuer of own.chain) {
    installCertificate(issuer, (x509) => lib.SSL_CTX_ctrl(context, SSL_CTRL.CHAIN_CERT, 1, x509))
  }
  const key = Redacted.value(own.key).export({ type: "pkcs8", format: "der" })
  const read = (bio: Pointer): Pointer => lib.d2i_PrivateKey_bio(bio, null)
  install(key, read, lib.EVP_PKEY_free, (pkey) => lib.SSL_CTX_use_PrivateKey(context, pkey))
  key.fill(0)
}

/** By content, so that options that are written anew for each connection still share a context. */
const digests = new WeakMap<TlsDatabase | TlsCertificate, string>()

const digestOf = (value: TlsDatabase | TlsCertificate | undefined): string => {
  if (value === undefined) return ""
  let digest = digests.get(value)
  if (digest === undefined) {
    const [certificates, lists] =
      "anchors" in value ? [value.anchors, value.revocationLists] : [[value, ...value.chain], []]
    const content = [
      ...certificates.map((each) => Buffer.from(withTrustSettings(each)).toString("base64")),
      ...lists
    ].join()
    digests.set(value, (digest = createHash("sha256").update(content).digest("hex")))
  }
  return digest
}

export const makeContexts: (protocol: Protocol) => Effect.Effect<ContextFor, never, Scope.Scope> = Effect.fnUntraced(
  function* (protocol) {
    const cache = new Recent<string, { lib: OpenSsl; context: Pointer }>(CONTEXTS, ({ lib, context }) =>
      lib.SSL_CTX_free(context)
    )
    let isClosed = false
    let period = 0
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        isClosed = true
        cache.trim(0)
      })
    )
    return (lib, database, own) => {
      if (isClosed) queueMicrotask(() => cache.trim(0))
      const now = Math.floor(Date.now() / CONTEXT_MILLIS)
      if (now !== period) cache.trim(0)
      period = now
      return cache.obtain(`${digestOf(database)} ${digestOf(own)}`, () => {
        lib.ERR_clear_error()
        const context = must(lib, lib.SSL_CTX_new(lib[`${protocol}_method`]()))
        try {
          fill(lib, protocol, context, database, own)
        } catch (cause) {
          lib.SSL_CTX_free(context)
          throw cause
        }
        return { lib, context }
      }).context
    }
  }
)
