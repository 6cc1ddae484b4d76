/**
 * The places for handshakes. A peer that is slow gives up its place and goes on beside them, so that it keeps nobody
 * out. Of too many such, the oldest is disconnected.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"

/** How long a peer keeps its place, and how long if it has said nothing or others have been slow. */
const PATIENCE = "2 seconds"
const SHORT_PATIENCE = "50 millis"
const SLOW_PER_PLACE = 8

export interface Places {
  /** Runs `accept` once there is a place for what it gives. */
  readonly take: <A, E, R>(accept: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  /** Gives the place back. The handshake must begin with the effect that it is given. */
  readonly use: <A, E, R>(
    socket: IOStream,
    handshake: (firstByte: Effect.Effect<void, IOError>) => Effect.Effect<A, E, R>
  ) => Effect.Effect<A, E, R>
}

export const makePlaces = (count: number): Places => {
  const places = Semaphore.makeUnsafe(count)
  const slow = new Set<IOStream>()
  return {
    take: (accept) =>
      Effect.andThen(
        places.take(1),
        Effect.onError(accept, () => places.release(1))
      ),
    use(socket, handshake) {
      let hasSpoken = false
      let hasPlace = true
      const leave = Effect.suspend(() => {
        const [oldest] = slow.size >= count * SLOW_PER_PLACE ? slow : []
        hasPlace = false
        slow.add(socket)
        return Effect.andThen(places.release(1), oldest && slow.delete(oldest) ? oldest.abort : Effect.void)
      })
      const stepAside = Effect.gen(function* () {
        yield* Effect.sleep(SHORT_PATIENCE)
        if (hasSpoken && slow.size === 0) yield* Effect.sleep(PATIENCE)
        return yield* Effect.andThen(Effect.uninterruptible(leave), Effect.never)
      })
      const firstByte = Effect.map(socket.input.peek(1), () => void (hasSpoken = true))
      return Effect.ensuring(
        Effect.raceFirst(handshake(firstByte), stepAside),
        Effect.suspend(() => (hasPlace ? Effect.asVoid(places.release(1)) : Effect.succeed(void slow.delete(socket))))
      )
    }
  }
}
