/**
 * DTLS 1.2 with one peer, over any `DatagramBased`, and itself one. Messages are private and whole, and none comes
 * twice, but they can still be lost or out of order. For many peers on one socket, see `DtlsListener`.
 *
 * The connection exists only after the peer has been verified, and while it is open it takes all that the base
 * receives. Closing it, shutting down sending, or a scope that succeeds sends close_notify; a scope that fails does
 * not. The base stays open either way.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { DatagramBased } from "@effect-gio/net/DatagramBased"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { withDeadline } from "./internal/deadline.ts"
import { checkNumbers } from "./internal/options.ts"
import { parseServerName } from "./internal/serverName.ts"
import { type Backend, TlsBackend } from "./TlsBackend.ts"
import type * as Tls from "./TlsConnection.ts"
import type { TlsError } from "./TlsError.ts"

export interface DtlsConnection extends DatagramBased, Tls.Negotiated {
  /**
   * The most that one message can hold. A larger one fails with `MessageTooLarge`, and an empty one is refused too.
   * With AES it is 37 bytes less than `mtu`, and never more than 16,384 or the record size that the client asked for.
   */
  readonly maxMessageSize: number
  /** The name of the pre-shared key, if one was used, as UTF-8. Only its bytes tell binary ones apart. */
  readonly pskIdentity: string | undefined
  readonly pskIdentityBytes?: Uint8Array | undefined
  /** Where the base has addresses. */
  readonly remoteAddress: NetAddress.SocketAddress | undefined
}

export interface DatagramOptions {
  /** The largest datagram to give the base, from 256 bytes up. 1,280 by default. The handshake is cut to fit. */
  readonly mtu?: number | undefined
  /**
   * How long the handshake waits before it sends again, doubling each time up to a minute. 250 ms by default. It runs
   * on Effect's clock, and starts afresh for each flight. RFC 6347 suggests one second, and keeping the longer wait.
   */
  readonly retransmitTimeout?: Duration.Input | undefined
}

export interface ClientOptions<E = never, R = never> extends Omit<Tls.ClientOptions<E, R>, "resume">, DatagramOptions {
  /** The name or IP address that the certificate must be valid for. Only a client with `psk` can do without. */
  readonly serverName?: string | undefined
  /**
   * Both sides prove that they know this key, in place of any certificate. OpenSSL keeps the identity as a C string, so
   * it cannot hold a zero byte.
   */
  readonly psk?: { readonly identity: string | Uint8Array; readonly key: Redacted.Redacted<Uint8Array> } | undefined
  /** The server, for a base that is not connected. Datagrams from elsewhere are thrown away. */
  readonly address?: NetAddress.SocketAddress.Input | undefined
}

type Key = Redacted.Redacted<Uint8Array> | undefined

/** It needs a `certificate`, a `psk`, or both. */
export interface ServerOptions<E = never, R = never>
  extends Omit<Tls.ServerOptions<E, R>, "certificate">, DatagramOptions {
  readonly certificate?: Tls.Identity<E, R>["certificate"] | undefined
  /**
   * The key of that name, or none to refuse the client, at once or by an effect. The name is given as UTF-8 and as it
   * came. A client with a key is not asked for a certificate.
   */
  readonly psk?: ((identity: string, bytes: Uint8Array) => Key | Effect.Effect<Key, E, R>) | undefined
}

type Opening<E, R> = Effect.Effect<DtlsConnection, TlsError | IOError | E, TlsBackend | Scope.Scope | R>

const shakeHands = <E, R>(
  { name }: DatagramBased,
  options: Tls.CommonOptions<unknown, unknown> & DatagramOptions,
  start: (backend: Backend) => Opening<E, R>
): Opening<E, R> =>
  Effect.flatMap(checkNumbers(options, name), () => withDeadline(TlsBackend.use(start), "DTLS", name, options))

/** Shakes hands with the base's peer, or with `address`. */
export const client = <E = never, R = never>(base: DatagramBased, options: ClientOptions<E, R>): Opening<E, R> => {
  const { psk, serverName } = options
  const name = psk !== undefined && serverName === undefined ? Effect.undefined : parseServerName(serverName, base.name)
  return shakeHands<E, R>(base, options, (backend) =>
    Effect.flatMap(name, (identity: string | undefined) => backend.connectDtls(base, identity, options))
  )
}

/** Serves the first client that proves its address, which must come within the handshake's deadline. */
export const server = <E = never, R = never>(base: DatagramBased, options: ServerOptions<E, R>): Opening<E, R> =>
  shakeHands<E, R>(base, options, (backend) => backend.acceptDtls(base, options))
