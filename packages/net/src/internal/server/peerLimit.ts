/** Counts the connections of each peer address, and resets those that are too many. */
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type { SocketConnection } from "../connection/types.ts"
import { countsOf } from "../metrics.ts"

export const limited = <Connection extends SocketConnection, A, E, R>(
  limit: number,
  handler: (connection: Connection) => Effect.Effect<A, E, R>
): ((connection: Connection) => Effect.Effect<A | void, E, R>) => {
  const open = new Map<string, number>()
  return (connection) =>
    Effect.uninterruptibleMask((restore) =>
      Effect.withFiber<A | void, E, R>(({ context }) => {
        const { remoteAddress } = connection
        const handling = restore(Effect.suspend(() => handler(connection)))
        if (NetAddress.isUnixPathAddress(remoteAddress)) return handling
        const peer = NetAddress.formatIp(remoteAddress.address)
        const others = open.get(peer) ?? 0
        if (others >= limit) return (countsOf(context).refused++, connection.abort)
        open.set(peer, others + 1)
        return Effect.ensuring(
          handling,
          Effect.sync(() => (open.get(peer) === 1 ? open.delete(peer) : open.set(peer, open.get(peer)! - 1)))
        )
      })
    )
}
