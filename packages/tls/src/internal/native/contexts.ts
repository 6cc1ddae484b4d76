/** OpenSSL contexts, one for each recipe, owned by a scope. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import { keyOf, type Recipe } from "../recipe.ts"
import type { Policy, Protocol } from "../policy/policy.ts"
import { Recent } from "../recent.ts"
import { CONTEXT_MILLIS, CONTEXTS } from "../sessions.ts"
import { withTrustSettings } from "../x509/certificate.ts"
import { toPem } from "../x509/pem.ts"
import type { Callbacks } from "./callbacks.ts"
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

/** Half of what a certificate request can hold, since a name's size is estimated from its text. */
const NAME_BYTES = 32 * 1024
const NAME_OVERHEAD = 64
const TLS_1_0 = 0x0301
const DTLS_1_2 = 0xfefd
const LEGACY_SERVER_CONNECT = 1 << 2
const NO_QUERY_MTU = 1 << 12
const SERVER_PREFERENCE = 1 << 22
/** Renegotiating could change the peer after it was verified. */
const NO_RENEGOTIATION = 1 << 30
const MODE_RELEASE_BUFFERS = 0x10
const MODE_NO_AUTO_CHAIN = 0x8
const CHECK_ALL_LISTS = 0x4 | 0x8
const PARTIAL_CHAIN = 0x80000

/** At level 0, which short tags need, these keep signatures with SHA-1 out. */
const SIGNATURES = [
  "ed25519:ed448",
  ...["SHA256", "SHA384", "SHA512"].map((hash) => `ECDSA+${hash}:RSA-PSS+${hash}:RSA+${hash}`)
].join(":")
/** How much OpenSSL asks of a socket at once: four records. It has that buffer only while there is something in it. */
const READ_BYTES = 66 * 1024

export interface Context {
  readonly pointer: Pointer
  readonly protocol: Protocol
  readonly logsKeys: boolean
  /** The set that it was last given. */
  callbacks?: Callbacks
}

/** The result is good only until the next call; a session made from it holds a reference of its own. */
export type ContextFor = (lib: OpenSsl, recipe: Recipe) => Context

export const arm = (lib: OpenSsl, context: Context, callbacks: Callbacks): Pointer => {
  const { pointer } = context
  if (context.callbacks === callbacks) return pointer
  context.callbacks = callbacks
  lib.SSL_CTX_set_cert_verify_callback(pointer, callbacks.verify, null)
  if (context.protocol === "TLS") lib.SSL_CTX_set_client_hello_cb(pointer, callbacks.clientHello, null)
  if (context.logsKeys) lib.SSL_CTX_set_keylog_callback(pointer, callbacks.keyLog)
  lib.SSL_CTX_set_alpn_select_cb(pointer, callbacks.alpn, null)
  lib.SSL_CTX_callback_ctrl(pointer, SSL_CTRL.SERVERNAME_CB, callbacks.serverName)
  lib.SSL_CTX_set_cookie_generate_cb(pointer, callbacks.makeCookie)
  lib.SSL_CTX_set_cookie_verify_cb(pointer, callbacks.checkCookie)
  return pointer
}

const restrict = (lib: OpenSsl, protocol: Protocol, context: Pointer, policy: Policy): void => {
  const isTls = protocol === "TLS"
  const set = (control: number, value: number | string): number =>
    typeof value === "number"
      ? lib.SSL_CTX_ctrl(context, control, value, null)
      : lib.SSL_CTX_ctrl(context, control, 0, Buffer.from(`${value}\0`))
  lib.SSL_CTX_set_options(context, SERVER_PREFERENCE | NO_RENEGOTIATION | (isTls ? 0 : NO_QUERY_MTU | SSL_OP_NO_TICKET))
  if (policy.allowLegacy) lib.SSL_CTX_set_options(context, LEGACY_SERVER_CONNECT)
  set(SSL_CTRL.MODE, MODE_NO_AUTO_CHAIN | (isTls ? MODE_RELEASE_BUFFERS : 0))
  set(SSL_CTRL.CACHE_MODE, 0)
  must(lib, set(SSL_CTRL_SET_MIN_PROTO_VERSION, isTls ? TLS_1_0 + policy.min : DTLS_1_2))
  must(lib, set(SSL_CTRL_SET_MAX_PROTO_VERSION, isTls ? TLS_1_0 + policy.max : DTLS_1_2))
  if (isTls) {
    set(SSL_CTRL.READ_AHEAD, 1)
    lib.SSL_CTX_set_default_read_buffer_len(context, READ_BYTES)
  }
  if (policy.modern !== "") must(lib, lib.SSL_CTX_set_ciphersuites(context, policy.modern))
  // A DTLS session chooses its own, by whether it has a pre-shared key.
  if (isTls && policy.classic !== "") must(lib, lib.SSL_CTX_set_cipher_list(context, policy.classic))
  if (policy.groups !== undefined) must(lib, set(SSL_CTRL.GROUPS, policy.groups))
  lib.SSL_CTX_set_security_level(context, policy.level)
}

/** Our own certificates have been held to the level by now, and `verify` holds the peer's to it. */
const allowShortTags = (lib: OpenSsl, context: Pointer): void => {
  must(lib, lib.SSL_CTX_ctrl(context, SSL_CTRL.SIGNATURES, 0, Buffer.from(`${SIGNATURES}\0`)))
  lib.SSL_CTX_set_security_level(context, 0)
}

/** A request for a certificate has room for only so many names. Naming none lets the client send what it has. */
const canBeNamed = (anchors: ReadonlyArray<TlsCertificate>): boolean =>
  anchors.reduce((size, { subject }) => size + Buffer.byteLength(subject) + NAME_OVERHEAD, 0) <= NAME_BYTES

const fill = (lib: OpenSsl, protocol: Protocol, context: Pointer, { policy, database, own }: Recipe): void => {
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

  restrict(lib, protocol, context, policy)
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

  for (const each of own) {
    installCertificate(each, (x509) => lib.SSL_CTX_use_certificate(context, x509))
    for (const issuer of each.chain) {
      installCertificate(issuer, (x509) => lib.SSL_CTX_ctrl(context, SSL_CTRL.CHAIN_CERT, 1, x509))
    }
    const key = Redacted.value(each.key!).export({ type: "pkcs8", format: "der" })
    const read = (bio: Pointer): Pointer => lib.d2i_PrivateKey_bio(bio, null)
    install(key, read, lib.EVP_PKEY_free, (pkey) => lib.SSL_CTX_use_PrivateKey(context, pkey))
    key.fill(0)
  }
  if (policy.hasShortTags && policy.level > 0) allowShortTags(lib, context)
}

export const makeContexts: (protocol: Protocol) => Effect.Effect<ContextFor, never, Scope.Scope> = Effect.fnUntraced(
  function* (protocol) {
    const cache = new Recent<string, { lib: OpenSsl; context: Context }>(CONTEXTS, ({ lib, context }) =>
      lib.SSL_CTX_free(context.pointer)
    )
    let isClosed = false
    let period = 0
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        isClosed = true
        cache.trim(0)
      })
    )
    return (lib, recipe) => {
      if (isClosed) queueMicrotask(() => cache.trim(0))
      const now = Math.floor(Date.now() / CONTEXT_MILLIS)
      if (now !== period) cache.trim(0)
      period = now
      return cache.obtain(keyOf(recipe), () => {
        lib.ERR_clear_error()
        const context = must(lib, lib.SSL_CTX_new(lib[`${protocol}_method`]()))
        try {
          fill(lib, protocol, context, recipe)
        } catch (cause) {
          lib.SSL_CTX_free(context)
          throw cause
        }
        const { keyLog, nodeKeyLog } = recipe.policy
        return { lib, context: { pointer: context, protocol, logsKeys: (keyLog ?? nodeKeyLog) !== undefined } }
      }).context
    }
  }
)
