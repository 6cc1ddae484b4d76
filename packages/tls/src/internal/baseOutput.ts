/** Ends the output under a TLS connection, whose peer may have left without waiting for close_notify. */
import { accountsForDelivery } from "@effect-gio/core/internal/siblings"
import type { IOError, ReasonTag } from "@effect-gio/core/IOError"
import type { OutputStream } from "@effect-gio/core/OutputStream"
import * as Effect from "effect/Effect"

type Write = Effect.Effect<void, IOError>

const peerIsGone: ReadonlySet<ReasonTag> = new Set(["BrokenPipe", "Closed", "ConnectionReset", "Eof", "NotConnected"])

export const ifPeerIsGone =
  (instead: Effect.Effect<void>) =>
  (write: Write): Write =>
    Effect.catchIf(
      write,
      ({ reason }) => peerIsGone.has(reason._tag),
      () => instead
    )

/** A socket knows whether data was lost. On anything else all of it has been flushed, so a peer that has gone lost none. */
export const closeBaseOutput = (output: OutputStream): Write =>
  accountsForDelivery(output) ? output.close : ifPeerIsGone(output.abort)(output.close)
