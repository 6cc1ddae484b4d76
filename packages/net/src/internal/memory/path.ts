/** One direction between two ends in memory. What is sent arrives in order, after the latency, and not during a partition. */
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"

export interface Medium {
  /** In milliseconds. */
  readonly latency: number
  readonly now: () => number
  readonly fork: (effect: Effect.Effect<void>) => void
  /** Returns at once unless one of the two is cut off. */
  readonly whenJoined: (ends: ReadonlyArray<NetAddress.SocketAddress>) => Effect.Effect<void>
}

export class Path {
  private readonly medium: Medium
  private readonly ends: ReadonlyArray<NetAddress.SocketAddress>
  private readonly underWay: Array<{ readonly due: number; readonly arrive: () => void }> = []

  constructor(medium: Medium, ends: ReadonlyArray<NetAddress.SocketAddress>) {
    this.medium = medium
    this.ends = ends
  }

  /** `arrive` never runs from inside this call. */
  send(arrive: () => void): void {
    if (this.underWay.push({ due: this.medium.now() + this.medium.latency, arrive }) > 1) return
    this.medium.fork(Effect.andThen(Effect.yieldNow, this.carry()))
  }

  private carry(): Effect.Effect<void> {
    const { medium, underWay } = this
    const left = underWay[0]!.due - medium.now()
    return Effect.andThen(left > 0 ? Effect.sleep(left) : Effect.void, () =>
      Effect.andThen(medium.whenJoined(this.ends), () => {
        // It stays in the line while it arrives, so that what its taker sends starts no second carrier.
        underWay[0]!.arrive()
        underWay.shift()
        return underWay.length === 0 ? Effect.void : this.carry()
      })
    )
  }
}
