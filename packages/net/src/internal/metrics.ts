/** What this package measures. No attribute comes from a peer or a name, so the series are few. */
import { Stopwatch, tally, type Traffic } from "@effect-gio/core/internal/siblings"
import type * as Context from "effect/Context"

export interface Counts extends Traffic {
  readonly open: { client: number; server: number }
  accepted: number
  refused: number
  failed: number
}

export type Side = keyof Counts["open"]

export const countsOf: (context: Context.Context<never>) => Counts = tally(({ counter, gauge }) => {
  const counts: Counts = { sent: 0, received: 0, open: { client: 0, server: 0 }, accepted: 0, refused: 0, failed: 0 }
  for (const side of ["client", "server"] as const) {
    const attributes = { "gio.connection.side": side }
    gauge(
      { name: "gio.connections.open", description: "Connections that are open", attributes },
      () => counts.open[side]
    )
  }
  for (const [field, description] of [
    ["accepted", "Connections that were accepted"],
    ["refused", "Connections that a server reset without serving them"],
    ["failed", "Connections whose handler failed"]
  ] as const) {
    counter({ name: `gio.connections.${field}`, description }, () => counts[field])
  }
  for (const [field, direction] of [
    ["sent", "transmit"],
    ["received", "receive"]
  ] as const) {
    const attributes = { "network.io.direction": direction }
    counter(
      { name: "gio.connections.io", description: "Bytes that connections moved", attributes },
      () => counts[field]
    )
  }
  return counts
})

export const connecting: Stopwatch = new Stopwatch({
  name: "gio.connect.duration",
  description: "Seconds that a connect took, with its lookup, proxy and handshake"
})

export const lookingUp: Stopwatch = new Stopwatch({
  name: "dns.lookup.duration",
  description: "Seconds that a lookup took"
})
