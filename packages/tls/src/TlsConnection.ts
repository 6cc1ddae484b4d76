/**
 * TLS over any `IOStream`.
 *
 * `client` and `server` return functions that take over a stream and shake hands on it. The TLS stream exists only
 * after the peer has been verified, so nothing can be sent to a peer that is not. Closing the output sends
 * close_notify; aborting it, or a scope that fails, does not. An input that ends without one fails with `Eof`.
 */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import type { Upgrade } from "@effect-gio/net/SocketConnection"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { type Backend, TlsBackend } from "./TlsBackend.ts"
import { TlsError } from "./TlsError.ts"

export interface TlsConnection extends IOStream {
  /** Such as `"TLSv1.3"`. */
  readonly protocol: string
  /** The IANA name of the cipher suite. */
  readonly cipherSuite: string
  /** The application protocol that both sides chose, if any. */
  readonly alpn: string | undefined
}

/** The contents of a PEM file, not its path. */
export type Pem = string | Uint8Array

export interface Identity {
  /** Our certificate, then any intermediates. */
  readonly certificate: Pem
  readonly key: Pem | Redacted.Redacted<Pem>
}

export interface CommonOptions {
  /** The authorities to trust, in place of the default ones. */
  readonly ca?: Pem | ReadonlyArray<Pem> | undefined
  /** Application protocols, most wanted first. */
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
  /** Whether clients must present a certificate that `ca` vouches for. `"none"` by default. */
  readonly clientAuthentication?: "none" | "required" | undefined
}

export type TlsUpgrade = Upgrade<TlsConnection, TlsError | IOError.IOError, TlsBackend | Scope.Scope>

const operation = "shake hands with"

/** A handshake that does not finish leaves the base stream in no state to be used, so it is aborted. */
const shakeHands = (
  base: IOStream,
  { handshakeTimeout = "30 seconds" }: CommonOptions,
  start: (backend: Backend) => ReturnType<Backend["accept"]>
): ReturnType<TlsUpgrade> =>
  TlsBackend.use(start).pipe(
    Effect.timeoutOrElse({
      duration: handshakeTimeout,
      orElse: () => {
        const description = `no TLS handshake within ${Duration.format(Duration.fromInputUnsafe(handshakeTimeout))}`
        return IOError.make("TimedOut", { operation, target: base.input.name, description })
      }
    }),
    Task.releaseOnError,
    Effect.onError(() => base.abort),
    Effect.withSpan("TlsConnection.handshake", { attributes: { peer: base.input.name } }, { captureStackTrace: false })
  )

/** For the `tls` option of `SocketClient`, or to call on a stream, as STARTTLS does. Reuse it: it caches its set-up. */
export const client =
  (options: ClientOptions = {}): TlsUpgrade =>
  (base, peer) =>
    shakeHands(base, options, (backend) => {
      const identity = options.serverName ?? peer?.host
      if (identity !== undefined && identity !== "") return backend.connect(base, identity, options)
      const description = "there is no host to check the certificate against; give serverName"
      return new TlsError({ reason: { _tag: "InvalidOptions" }, operation, target: base.input.name, description })
    })

/** To call on each accepted connection, inside its handler, where a slow client holds up nobody else. */
export const server =
  (options: ServerOptions): TlsUpgrade =>
  (base) =>
    shakeHands(base, options, (backend) => backend.accept(base, options))
