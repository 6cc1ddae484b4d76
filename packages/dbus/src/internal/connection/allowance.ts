/** What is known of the largest message that a bus takes. It starts at what every bus does, and grows by trial. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import type { MessageLimits } from "../../DBusTransport.ts"
import { neededFor, PROTOCOL_LIMITS } from "../transport/limits.ts"

export type Limit = keyof MessageLimits

export interface Trials {
  /** The limits that are only guesses. */
  readonly open: ReadonlyArray<Limit>
  /** Whether the bus takes that much. It fails if that could not be found out. */
  readonly attempt: (limit: Limit, amount: number) => Effect.Effect<boolean, unknown>
}

const LIMITS: ReadonlyArray<Limit> = ["maxMessageBytes", "maxMessageDescriptors"]

export class Allowance {
  limits: MessageLimits
  /** The most that may yet turn out to be allowed. */
  private readonly ceiling: Record<Limit, number>
  private readonly trials: Trials | undefined
  private readonly oneAtATime = Semaphore.makeUnsafe(1)

  constructor(limits: MessageLimits, trials: Trials | undefined) {
    this.limits = limits
    this.trials = trials
    this.ceiling = { ...limits }
    for (const limit of trials?.open ?? []) this.ceiling[limit] = PROTOCOL_LIMITS[limit]
  }

  /** If a message got this error only for a guess, the effect after which it is worth sending once more. */
  inquiry(error: IOError): Effect.Effect<void> | undefined {
    const needed = neededFor(error)
    if (needed === undefined || LIMITS.some((limit) => needed[limit] > this.ceiling[limit])) return undefined
    const all = Effect.forEach(LIMITS, (limit) => this.settle(limit, needed[limit]), { discard: true })
    return this.oneAtATime.withPermit(Effect.ignore(all))
  }

  private settle(limit: Limit, amount: number): Effect.Effect<void, unknown> {
    if (amount <= this.limits[limit] || amount > this.ceiling[limit]) return Effect.void
    return Effect.map(this.trials!.attempt(limit, amount), (isTaken) => {
      if (isTaken) this.limits = { ...this.limits, [limit]: amount }
      else this.ceiling[limit] = amount - 1
    })
  }
}
