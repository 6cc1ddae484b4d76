/** What this package measures. Members and paths are a peer's to choose, so they are no attributes. */
import { Stopwatch } from "@effect-gio/core/internal/siblings"

const callsOf = (side: "client" | "server"): Stopwatch =>
  new Stopwatch({
    name: "gio.dbus.call.duration",
    description: "Seconds that a D-Bus call took",
    attributes: { "gio.call.side": side }
  })

export const calling: Stopwatch = callsOf("client")
export const serving: Stopwatch = callsOf("server")
