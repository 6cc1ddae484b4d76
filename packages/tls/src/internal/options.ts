/** Checks the durations and counts of the options, for every backend. */
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { ListenOptions } from "../DtlsListener.ts"
import { SET_UP } from "./errors.ts"

type Numbers = Pick<ListenOptions, "handshakeTimeout" | "retransmitTimeout" | "idleTimeout" | "maxAssociations" | "mtu">

const outOfRange = ({ mtu = 256, retransmitTimeout = 1, idleTimeout = 1 }: Numbers): string | undefined => {
  if (mtu < 256 || mtu > 65_507) return `mtu must be from 256 to 65507, not ${mtu}`
  if (Duration.toMillis(retransmitTimeout) < 1) return "retransmitTimeout must be at least a millisecond"
  return Duration.toMillis(idleTimeout) > 0 ? undefined : "idleTimeout must be more than zero"
}

export const checkNumbers = (options: Numbers, target: string): Effect.Effect<void, IOError.IOError> => {
  const { handshakeTimeout, retransmitTimeout, idleTimeout, maxAssociations, mtu } = options
  const durations = { handshakeTimeout, retransmitTimeout, idleTimeout }
  return Effect.flatMap(IOError.checkOptions(SET_UP, target, { durations, counts: { maxAssociations, mtu } }), () => {
    const description = outOfRange(options)
    return description ? IOError.make("InvalidArgument", { operation: SET_UP, target, description }) : Effect.void
  })
}
