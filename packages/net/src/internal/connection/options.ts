/** Checks the options of a connection before any socket is made. */
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { SocketOptions } from "./types.ts"

/** The most that Linux takes for `TCP_KEEPIDLE` and `TCP_KEEPINTVL`. */
const KEEP_ALIVE_SECONDS = 32_767

/** The time between probes and how many fail a connection, as libuv sets them. */
export const PROBES = { seconds: 1, count: 10 } as const

export const keepAliveSeconds = (duration: Duration.Input): number =>
  Math.min(Math.max(1, Math.ceil(Duration.toSeconds(duration))), KEEP_ALIVE_SECONDS)

export const checkSocketOptions = (
  operation: string,
  target: string,
  options: SocketOptions
): Effect.Effect<void, IOError.IOError> => {
  const { keepAlive, keepAliveInterval, idleTimeout, userTimeout, keepAliveCount, receiveBufferSize, sendBufferSize } =
    options
  return IOError.checkOptions(operation, target, {
    durations: { keepAlive, keepAliveInterval, idleTimeout, userTimeout },
    counts: { keepAliveCount, receiveBufferSize, sendBufferSize }
  })
}
