/**
 * Times calls. Members and paths are a peer's to choose, so they are no attributes. It is plain code, since wrapping each
 * call in an effect would cost several times as much.
 */
import { errorTypeOf, Stopwatch } from "@effect-gio/core/internal/siblings"
import type * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"

const callsOf = (side: string): Stopwatch =>
  new Stopwatch({
    name: "gio.dbus.call.duration",
    description: "Seconds that a D-Bus call took",
    attributes: { "gio.call.side": side }
  })

const stopwatches = { client: callsOf("client"), server: callsOf("server") }

export class CallTimer {
  private readonly stopwatch: Stopwatch
  private readonly context: Context.Context<never>
  private readonly clock: Clock.Clock

  constructor(side: keyof typeof stopwatches, context: Context.Context<never>) {
    this.stopwatch = stopwatches[side]
    this.context = context
    this.clock = Context.get(context, Clock.Clock)
  }

  /** In nanoseconds. */
  now(): number {
    return Number(this.clock.monotonicTimeNanosUnsafe())
  }

  record(start: number, failure: Cause.Cause<unknown> | undefined): void {
    this.stopwatch.record((this.now() - start) / 1e9, failure && errorTypeOf(failure), this.context)
  }
}
