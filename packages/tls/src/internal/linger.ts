/**
 * A TLS 1.3 server sends its tickets after the client's handshake has ended. If they meet a closed socket, the kernel
 * resets the connection, and the server loses what it had not read yet. So a client that has written, and has read no
 * data (which comes after the tickets), waits a moment for the server's end before it lets go.
 */
import type { InputStream } from "@effect-gio/core/InputStream"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"

const LINGER_MILLIS = 500

/** On the real clock, since it is the network that is waited for. */
const deadline: Effect.Effect<void> = Effect.callback((resume) => {
  const timer = setTimeout(() => resume(Effect.void), LINGER_MILLIS)
  return Effect.sync(() => clearTimeout(timer))
})

/** Only a socket can be reset. */
export const mayBeReset = (base: IOStream, protocol: string): boolean =>
  protocol === "TLSv1.3" && "remoteAddress" in base

export const linger = (input: InputStream): Effect.Effect<void> =>
  input.skip(Infinity).pipe(
    Effect.catch(({ reason }) => (reason._tag === "Pending" ? Effect.never : Effect.void)),
    Effect.raceFirst(deadline),
    Effect.asVoid,
    Effect.interruptible
  )
