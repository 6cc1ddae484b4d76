/** Sets a session up as a client or a server, and says what its handshake settled. */
import * as Redacted from "effect/Redacted"
import { isIP } from "node:net"
import type { ClientOptions, ServerOptions } from "../../DtlsConnection.ts"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { CommonOptions, Negotiated } from "../../TlsConnection.ts"
import type { TlsDatabase } from "../../TlsDatabase.ts"
import type { TlsError } from "../../TlsError.ts"
import { handshakeError } from "../errors.ts"
import { keyLoggerOf } from "../policy/keyLog.ts"
import type { Policy } from "../policy/policy.ts"
import { narrowed, type Recipe } from "../recipe.ts"
import { secretsApi } from "../secrets.ts"
import { type Findings, inspect, refusal } from "../verify.ts"
import { Certificate } from "../x509/certificate.ts"
import type { Hooks } from "./callbacks.ts"
import type { ContextFor } from "./contexts.ts"
import { copyFrom, derOf, must, SSL_CTRL, SSL_CTRL_GET_EXTMS_SUPPORT } from "./openssl.ts"
import type { Ssl } from "./ssl.ts"

const VERIFY = { none: 0, requested: 1, required: 3 } as const

/** Filled in as the handshake goes. */
export interface Learned {
  readonly side: "client" | "server"
  peer?: { readonly certificate: TlsCertificate; readonly findings: Findings }
  serverName?: string | undefined
  /** Those of a server's certificates that OpenSSL may choose from. */
  own?: ReadonlyArray<TlsCertificate>
  pskIdentity?: Buffer | undefined
  pskKey?: Uint8Array | undefined
}

/** Where nothing could overrule the findings, the handshake stops at once, and the peer is told why. */
const examine =
  (learned: Learned, options: CommonOptions<unknown, unknown>, database: TlsDatabase | undefined, host?: string) =>
  (...[chain, errors]: Parameters<NonNullable<Hooks["onCertificate"]>>): boolean => {
    const certificate = new Certificate(chain)
    learned.peer = { certificate, findings: inspect(certificate, errors, database, host) }
    return learned.peer.findings.size === 0 || options.acceptCertificate !== undefined
  }

const commonHooks = ({ policy }: Recipe): Hooks => ({
  onKey: keyLoggerOf(policy),
  certificateLevel: policy.hasShortTags ? policy.level : undefined
})

/** Only DTLS chooses for each session, which a server makes before it knows the policy of its handshake. */
export const useSuites = ({ lib, ssl }: Ssl, { groups }: Policy, ...lists: ReadonlyArray<string>): void => {
  lib.ERR_clear_error()
  if (groups !== undefined) must(lib, lib.SSL_ctrl(ssl, SSL_CTRL.GROUPS, 0, Buffer.from(`${groups}\0`)))
  if (lib.SSL_set_cipher_list(ssl, lists.filter(Boolean).join(":")) === 1) return
  lib.ERR_clear_error()
  throw new Error("none of the ciphers fits: a pre-shared key needs a PSK suite, and a certificate another")
}

export const asClient = (
  session: Ssl,
  options: ClientOptions<unknown, unknown>,
  recipe: Recipe,
  host: string | undefined
): Learned => {
  const { lib, ssl } = session
  const { psk, alpn = [] } = options
  const serverName = host !== undefined && isIP(host) === 0 ? host : undefined
  const learned: Learned = { side: "client", serverName, pskIdentity: psk && Buffer.from(psk.identity) }
  lib.SSL_set_connect_state(ssl)
  lib.SSL_set_verify(ssl, VERIFY.requested, null)
  if (serverName !== undefined) must(lib, lib.SSL_ctrl(ssl, SSL_CTRL.HOSTNAME, 0, Buffer.from(`${serverName}\0`)))
  const protocols = Buffer.concat(alpn.flatMap((name) => [Buffer.of(Buffer.byteLength(name)), Buffer.from(name)]))
  // This one returns zero when it succeeds.
  if (protocols.length > 0) must(lib, Number(lib.SSL_set_alpn_protos(ssl, protocols, protocols.length) === 0))
  if (psk !== undefined) lib.SSL_set_psk_client_callback(ssl, session.callbacks!.clientKey)
  session.hooks = {
    ...commonHooks(recipe),
    ...(psk === undefined
      ? { onCertificate: examine(learned, options, recipe.database, host ?? "") }
      : { clientKey: { identity: learned.pskIdentity!, key: Redacted.value(psk.key) } })
  }
  return learned
}

export const asServer = (
  session: Ssl,
  options: ServerOptions<unknown, unknown>,
  recipe: Recipe,
  contextFor: ContextFor
): Learned => {
  const { lib, ssl } = session
  const { psk, alpn, clientAuthentication = "none" } = options
  const learned: Learned = { side: "server" }
  lib.SSL_set_verify(ssl, VERIFY[clientAuthentication], null)
  if (psk !== undefined) lib.SSL_set_psk_server_callback(ssl, session.callbacks!.serverKey)
  session.hooks = {
    ...commonHooks(recipe),
    alpn,
    onCertificate: examine(learned, options, recipe.database),
    onServerName(name) {
      const chosen = narrowed(recipe, "server", name)
      learned.serverName = name
      learned.own = chosen.own
      return chosen.own.length === 0 ? undefined : session.armed(contextFor(lib, chosen))
    },
    serverKey: () => learned.pskKey
  }
  return learned
}

/** Why a handshake did not end with a session that can send. */
export const failureOf = (
  { state }: Ssl,
  { peer }: Learned,
  options: CommonOptions<unknown, unknown>,
  target: string
): TlsError =>
  peer !== undefined && peer.findings.size > 0 && options.acceptCertificate === undefined
    ? refusal(peer.findings, target)
    : handshakeError(state._tag === "Failed" ? (state.cause ?? state.words) : "the connection was closed", target)

export const negotiatedOf = (
  session: Ssl,
  target: string,
  { side, peer, serverName, own = [], pskIdentity }: Learned
): Negotiated => {
  const { lib, ssl } = session
  const [alpn, alpnLength] = [Buffer.alloc(8), Buffer.alloc(4)]
  lib.SSL_get0_alpn_selected(ssl, alpn, alpnLength)
  const protocol = lib.SSL_get_version(ssl)!
  const x509 = own.length > 1 ? lib.SSL_get_certificate(ssl) : undefined
  const presented = x509 ? derOf(lib, x509) : undefined
  const ownCertificate = own.find(({ x509 }) => presented?.equals(x509.raw)) ?? own[0]
  return {
    protocol,
    cipherSuite: lib.SSL_CIPHER_standard_name(lib.SSL_get_current_cipher(ssl))!,
    alpn: copyFrom(lib, alpn.readBigUInt64LE(), alpnLength.readUInt32LE()).toString() || undefined,
    serverName,
    peerCertificate: peer?.certificate,
    ...secretsApi(target, {
      isOpen: () => session.state._tag !== "Freed",
      protocol,
      resumed: lib.SSL_session_reused(ssl) === 1,
      serverCertificate: pskIdentity !== undefined ? undefined : side === "client" ? peer?.certificate : ownCertificate,
      finishedOf(sender) {
        const finished = Buffer.alloc(64)
        const read = sender === side ? lib.SSL_get_finished : lib.SSL_get_peer_finished
        return finished.subarray(0, read(ssl, finished, finished.length))
      },
      hasExtendedMasterSecret: () => lib.SSL_ctrl(ssl, SSL_CTRL_GET_EXTMS_SUPPORT, 0, null) === 1,
      exportKey(text, length, context) {
        const [key, label] = [Buffer.alloc(length), Buffer.from(text)]
        const given = [context ?? null, context?.length ?? 0, context === undefined ? 0 : 1]
        lib.ERR_clear_error()
        must(lib, Number(lib.SSL_export_keying_material(ssl, key, length, label, label.length, ...given) === 1))
        return key
      }
    })
  }
}
