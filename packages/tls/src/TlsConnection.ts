/**
 * TLS over any `IOStream`.
 *
 * `client` and `server` return functions that take over a stream and shake hands on it. The TLS stream exists only
 * after the peer has been verified, so nothing can be sent to a peer that is not. Closing the output sends
 * close_notify; aborting it, or a scope that fails, does not. An input that ends without one fails with `Eof`.
 *
 * `E` and `R` are the errors and requirements of the effects among the options, which become the handshake's. Where two
 * of them differ, name the unions: `client<E1 | E2, R1 | R2>(options)`.
 *
 * After close_notify the other direction goes on, unless a TLS 1.2 peer closes it in answer, as that version tells it
 * to. Java's close, which says user_canceled first, is a clean end. A session ticket that meets a closed socket draws a
 * reset, which discards what the client had sent. So a TLS 1.3 server keeps its ticket until its first data or its
 * close, and a client that has written and read nothing waits up to half a second, as it closes, for the server to end
 * too.
 */
import { underlyingOf } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type { Upgrade } from "@effect-gio/net/SocketConnection"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { withDeadline } from "./internal/deadline.ts"
import { checkNumbers } from "./internal/options.ts"
import { preload } from "./internal/preload.ts"
import { parseServerName } from "./internal/serverName.ts"
import { type Backend, TlsBackend } from "./TlsBackend.ts"
import type { Parts, Source, TlsCertificate } from "./TlsCertificate.ts"
import type { TlsDatabase } from "./TlsDatabase.ts"
import type { CertificateProblem, TlsError } from "./TlsError.ts"

export type ChannelBinding = "tls-unique" | "tls-server-end-point" | "tls-exporter"

/** What a handshake settled, for TLS and DTLS alike. */
export interface Negotiated {
  /** `"TLSv1.3"`, `"TLSv1.2"` or `"DTLSv1.2"`. */
  readonly protocol: string
  /** The IANA name of the cipher suite. */
  readonly cipherSuite: string
  /** The application protocol that both sides chose, if any. */
  readonly alpn: string | undefined
  /** The name that the client asked for, as it spelt it. A server does not check it. An IP address is never sent. */
  readonly serverName: string | undefined
  /** With its chain, up to the anchor if there was one. */
  readonly peerCertificate: TlsCertificate | undefined
  /**
   * Key material that only the two ends can derive (RFC 5705). Before TLS 1.3, no `context` is not an empty one.
   * `length` is at most 8,160 bytes, and `context` 65,535.
   */
  readonly exportKey: (
    label: string,
    length: number,
    context?: Uint8Array
  ) => Effect.Effect<Redacted.Redacted<Uint8Array>, IOError>
  /**
   * Fails with `NotSupported` where that binding is undefined or unsafe: `tls-exporter` before TLS 1.3 without the
   * extended master secret; `tls-unique` on TLS 1.3, and on a session that was resumed without that secret;
   * `tls-server-end-point` with a pre-shared key, or a signature that names no hash, such as Ed25519.
   */
  readonly channelBinding: (type: ChannelBinding) => Effect.Effect<Uint8Array, IOError>
}

export interface TlsConnection extends IOStream, Negotiated {
  /** Whether it took up an earlier session. */
  readonly resumed: boolean
}

type Certificates = TlsCertificate | ReadonlyArray<TlsCertificate>

export interface Identity<E = never, R = never> extends Omit<Parts<TlsError | IOError | E, R>, "certificate"> {
  /**
   * Ours: what `TlsCertificate.make` takes, or what it made. Of several, a server presents one that is valid for the
   * name that the client asks for, or else the first; of an RSA and an ECDSA one for a name, one that the client knows.
   * An effect is run for each handshake, so it can give a renewed one. A client presents the first. Intermediates that
   * are in `ca` complete the chain that is sent.
   */
  readonly certificate: Source | Certificates | Effect.Effect<Certificates, TlsError | IOError | E, R>
}

/** For DTLS, `"TLSv1.2"` and `"DTLSv1.2"` are the same. */
export type Version = "TLSv1" | "TLSv1.1" | "TLSv1.2" | "TLSv1.3" | "DTLSv1.2"

/**
 * What a handshake may agree on. What is left out follows Node's own setting at the time of each handshake, whether
 * that came from a flag or from `node:tls`. A name that is not known fails with `InvalidOptions`, which names it. So
 * does a choice that leaves no version. The defaults are `tls.DEFAULT_MIN_VERSION`, `DEFAULT_MAX_VERSION`,
 * `DEFAULT_CIPHERS` and `DEFAULT_ECDH_CURVE`.
 */
export interface PolicyOptions {
  readonly minVersion?: Version | undefined
  readonly maxVersion?: Version | undefined
  /**
   * The only suites to use, best first, by the names that `cipherSuite` reports or by OpenSSL's. A version of which none
   * is named is not used.
   *
   * CCM8 suites, whose tag has only 64 bits, are used only when they are named. OpenSSL offers them at its lowest
   * security level alone. With koffi, certificates are still held to the usual strength; without it, they need
   * `allowLegacy`.
   *
   * DTLS has by default ECDHE with AES-GCM or ChaCha20, narrowed by Node's list. For pre-shared keys it has those
   * ciphers and AES-128-CCM, whatever that list says.
   */
  readonly ciphers?: ReadonlyArray<string> | undefined
  /** The only groups to exchange keys in, best first, such as `"X25519"` and `"P-256"`. */
  readonly groups?: ReadonlyArray<string> | undefined
  /** The path of a file to add the secrets to, with which Wireshark, or anyone, can read the connection. */
  readonly keyLog?: string | undefined
  /**
   * For old peers: accepts weak keys and signatures and a server without secure renegotiation, and lets `minVersion`
   * be below `"TLSv1.2"`. The chain and the name are still checked.
   */
  readonly allowLegacy?: boolean | undefined
}

export interface CommonOptions<E = never, R = never> extends PolicyOptions {
  /**
   * The authorities to trust, in place of the system's. By default a client trusts what `tls.setDefaultCACertificates`
   * was last given, or else the system's store, which a backend reads once.
   */
  readonly ca?: TlsDatabase | Source | TlsCertificate | ReadonlyArray<Source | TlsCertificate> | undefined
  /**
   * Has the last word on every certificate that the peer presents, good or bad, within the handshake's deadline.
   * `problems` is empty for a good one, but may not list all that is wrong with a bad one: overrule only for a
   * certificate that you recognise. If it fails, the handshake fails with its error. The handshake is over by the time
   * that it is asked, so the peer has already seen our own certificate. Over DTLS, a peer that it refuses is sent
   * close_notify, not an alert.
   */
  readonly acceptCertificate?:
    | ((certificate: TlsCertificate, problems: ReadonlyArray<CertificateProblem>) => Effect.Effect<boolean, E, R>)
    | undefined
  /**
   * Application protocols, most wanted first. If both sides name some and share none, the handshake fails. The server's
   * order decides.
   */
  readonly alpn?: ReadonlyArray<string> | undefined
  /** 30 seconds by default. */
  readonly handshakeTimeout?: Duration.Input | undefined
  /** False takes a bare end of the base stream as a clean end, for protocols that mark their own. */
  readonly requireCloseNotify?: boolean | undefined
}

export interface ClientOptions<E = never, R = never> extends CommonOptions<E, R>, Partial<Identity<E, R>> {
  /** The name or IP address that the certificate must be valid for. By default, the host that was connected to. */
  readonly serverName?: string | undefined
  /**
   * Offers the session of this connection, whatever its port, as the data connection of FTPS must. It must have been
   * made to the same name, with the same `ca` and `certificate`. With TLS 1.3 it must have read something, since its
   * ticket comes with that.
   */
  readonly resume?: TlsConnection | undefined
}

export interface ServerOptions<E = never, R = never> extends CommonOptions<E, R>, Identity<E, R> {
  /**
   * Whether to ask clients for a certificate that `ca` vouches for. It must be given with `ca`, and is otherwise
   * `"none"`. `"requested"` lets in a client that has none, but not one that has a bad one. Asking needs `ca` or
   * `acceptCertificate`.
   */
  readonly clientAuthentication?: "none" | "requested" | "required" | undefined
}

export type TlsUpgrade<E = never, R = never> = Upgrade<
  TlsConnection,
  TlsError | IOError | E,
  TlsBackend | Scope.Scope | R
>

/** A handshake that does not finish leaves the base stream in no state to be used, so it is aborted. */
const shakeHands = <E, R>(
  base: IOStream,
  options: CommonOptions<unknown, unknown>,
  start: (backend: Backend) => Effect.Effect<TlsConnection, E, R>
): Effect.Effect<TlsConnection, IOError | E, TlsBackend | Scope.Scope | R> =>
  checkNumbers(options, base.input.name).pipe(
    Effect.flatMap(() => withDeadline(TlsBackend.use(start), "TLS", base.input.name, options, base.abort)),
    Effect.map((connection) => Object.assign(connection, underlyingOf(base))),
    Effect.onError(() => base.abort)
  )

/**
 * For the `tls` option of `SocketClient`, or to call on a stream, as STARTTLS does. Reuse it: it parses its options
 * once, and resumes the sessions that it made.
 *
 * It keeps one session for each of its last 256 servers, for up to two hours and never past the end of a certificate.
 * It resumes one only with the same name, the same trust and the same certificate of its own, and asks
 * `acceptCertificate` again; revocation lists are not read again. It forgets the session after a failed handshake or a
 * fatal alert, and keeps none for a certificate that had to be overruled. Until a new ticket comes it offers the old
 * one, which lets an observer link those connections.
 */
export const client =
  <E = never, R = never>(options: ClientOptions<E, R> = {}): TlsUpgrade<E, R> =>
  (base, peer) =>
    shakeHands(base, options, (backend) =>
      Effect.flatMap(parseServerName(options.serverName ?? peer?.host, base.input.name), (identity) =>
        backend.connect(base, identity, options)
      )
    )

/**
 * To call on each accepted connection, inside its handler, where a slow client holds up nobody else. A mistake in the
 * options fails each handshake; `makeServer` finds it sooner.
 *
 * It resumes a session only under the name and the certificates that it began with, and changes its ticket keys every
 * twelve hours. Without koffi, one with several certificates resumes nothing, and one with a single certificate does
 * not compare names.
 */
export const server =
  <E = never, R = never>(options: ServerOptions<E, R>): TlsUpgrade<E, R> =>
  (base) =>
    shakeHands(base, options, (backend) => backend.accept(base, options))

/** As `server`, but it checks the options now, and runs a `certificate` that is an effect once to check what it gives. */
export const makeServer = <E = never, R = never>(
  options: ServerOptions<E, R>
): Effect.Effect<TlsUpgrade<E, R>, TlsError | IOError | E, R> =>
  Effect.map(preload(options, "a server"), (parsed) => server<E, R>({ ...options, ...parsed }))
