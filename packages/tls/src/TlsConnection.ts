/**
 * TLS over any `IOStream`.
 *
 * `client` and `server` return functions that take over a stream and shake hands on it. The TLS stream exists only
 * after the peer has been verified, so nothing can be sent to a peer that is not. Closing the output sends
 * close_notify; aborting it, or a scope that fails, does not. An input that ends without one fails with `Eof`.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type { Upgrade } from "@effect-gio/net/SocketConnection"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { withDeadline } from "./internal/deadline.ts"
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
  /** The name that the client asked for. An IP address is never sent. */
  readonly serverName: string | undefined
  /** With its chain, up to the anchor if there was one. */
  readonly peerCertificate: TlsCertificate | undefined
  /** Key material that only the two ends can derive (RFC 5705). Before TLS 1.3, no `context` is not an empty one. */
  readonly exportKey: (
    label: string,
    length: number,
    context?: Uint8Array
  ) => Effect.Effect<Redacted.Redacted<Uint8Array>, IOError>
  /** Fails with `NotSupported` where that binding is undefined or unsafe, as `tls-unique` is on TLS 1.3. */
  readonly channelBinding: (type: ChannelBinding) => Effect.Effect<Uint8Array, IOError>
}

export interface TlsConnection extends IOStream, Negotiated {
  /** Whether it took up an earlier session. */
  readonly resumed: boolean
}

type Certificates = TlsCertificate | ReadonlyArray<TlsCertificate>

export interface Identity extends Omit<Parts<TlsError | IOError>, "certificate"> {
  /**
   * Ours: what `TlsCertificate.make` takes, or what it made. Of several, a server presents one that is valid for the
   * name that the client asks for, or else the first. An effect is run for each handshake, so it can give a renewed one.
   */
  readonly certificate: Source | Certificates | Effect.Effect<Certificates, TlsError | IOError>
}

export interface CommonOptions {
  /** The authorities to trust, in place of the system's. */
  readonly ca?: TlsDatabase | Source | TlsCertificate | ReadonlyArray<Source | TlsCertificate> | undefined
  /**
   * Has the last word on every certificate that the peer presents, good or bad, within the handshake's deadline.
   * `problems` is empty for a good one, but may not list all that is wrong with a bad one: overrule only for a
   * certificate that you recognise.
   */
  readonly acceptCertificate?:
    | ((certificate: TlsCertificate, problems: ReadonlyArray<CertificateProblem>) => Effect.Effect<boolean>)
    | undefined
  /** Application protocols, most wanted first. If both sides name some and share none, the handshake fails. */
  readonly alpn?: ReadonlyArray<string> | undefined
  /** 30 seconds by default. */
  readonly handshakeTimeout?: Duration.Input | undefined
  /** False takes a bare end of the base stream as a clean end, for protocols that mark their own. */
  readonly requireCloseNotify?: boolean | undefined
}

export interface ClientOptions extends CommonOptions, Partial<Identity> {
  /** The name or IP address that the certificate must be valid for. By default, the host that was connected to. */
  readonly serverName?: string | undefined
}

export interface ServerOptions extends CommonOptions, Identity {
  /**
   * Whether to ask clients for a certificate that `ca` vouches for. `"none"` by default. `"requested"` lets in a client
   * that has none, but not one that has a bad one.
   */
  readonly clientAuthentication?: "none" | "requested" | "required" | undefined
}

export type TlsUpgrade = Upgrade<TlsConnection, TlsError | IOError, TlsBackend | Scope.Scope>

/** A handshake that does not finish leaves the base stream in no state to be used, so it is aborted. */
const shakeHands = (
  base: IOStream,
  options: CommonOptions,
  start: (backend: Backend) => ReturnType<Backend["accept"]>
): ReturnType<TlsUpgrade> =>
  Effect.onError(withDeadline(TlsBackend.use(start), "TLS", base.input.name, options), () => base.abort)

/**
 * For the `tls` option of `SocketClient`, or to call on a stream, as STARTTLS does. Reuse it: it parses its options
 * once, and resumes the sessions that it made.
 */
export const client =
  (options: ClientOptions = {}): TlsUpgrade =>
  (base, peer) =>
    shakeHands(base, options, (backend) =>
      Effect.flatMap(parseServerName(options.serverName ?? peer?.host, base.input.name), (identity) =>
        backend.connect(base, identity, options)
      )
    )

/** To call on each accepted connection, inside its handler, where a slow client holds up nobody else. */
export const server =
  (options: ServerOptions): TlsUpgrade =>
  (base) =>
    shakeHands(base, options, (backend) => backend.accept(base, options))
