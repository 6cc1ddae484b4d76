/**
 * A connected stream socket. A scope that succeeds closes it with a FIN; one that fails or is interrupted resets a TCP
 * connection whose output is still open, so that the peer cannot take a cut transfer for a whole one. A Unix socket has
 * no reset, and its peer always sees an end.
 *
 * Closing succeeds once the peer's kernel has taken all that was written, and fails if the peer resets first or takes
 * nothing for `OutputStream.CloseTimeout`. Closing only the output does not wait, and fails only for a loss that is
 * known by then. After a write has failed, what the peer had said can still be read.
 *
 * After a close that timed out, the kernel still delivers what it can. At the end of a scope a close that fails is a
 * defect, unless a read or a write has reported the failure. Under TLS only data counts, and not the goodbye. The close
 * of a Unix socket fails if the peer has closed with bytes unread.
 *
 * A closed socket answers further bytes with a reset. So one whose peer is still sending stays open in the background,
 * until the peer ends or is silent for a second, and at most 30 seconds, or 2 for one that is uploading. That keeps no
 * process alive.
 */
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import type { Socket } from "node:net"
import { isEncrypted, makeSocket } from "./internal/nodeSocket/secure.ts"

export type { Addresses, Peer, SocketConnection, SocketOptions, Upgrade } from "./internal/connection/types.ts"

export interface NodeSocketOptions {
  /** True keeps the output open after the peer's end, which otherwise ends it too. */
  readonly allowHalfOpen?: boolean | undefined
}

/**
 * Hands a connection to a library that wants a connected `net.Socket`, or for TLS a `TLSSocket`. From then on only the
 * socket may read and write. Destroying it closes the connection, and the connection's scope destroys it.
 */
export const toNodeSocket = (connection: IOStream, { allowHalfOpen }: NodeSocketOptions = {}): Effect.Effect<Socket> =>
  Effect.map(Effect.context<never>(), (context) =>
    makeSocket(isEncrypted(connection), { allowHalfOpen }).attach(connection, context)
  )
