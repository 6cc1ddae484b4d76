/** The record of one connect: the events that it reports, and the attempts that failed. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { ResolverError } from "../../Resolver.ts"
import type { Attempt, ClientEvent, Stage } from "./types.ts"

type Failure = IOError.IOError | ResolverError

/** By the error that a connect failed with, which may be of a type that is the caller's. */
export const attemptsByError: WeakMap<object, ReadonlyArray<Attempt>> = new WeakMap()

const unreachable: ReadonlySet<string> = new Set(["NetworkUnreachable", "AddressNotAvailable", "NotSupported"])

/** How much an attempt says about why the whole failed. A family that this machine has no route for says little. */
const weightOf = ({ stage, cause }: Attempt): number => {
  if (!IOError.isIOError(cause)) return 0
  if (stage === "proxy") return cause.reason._tag.startsWith("Proxy") ? 4 : 3
  return unreachable.has(cause.reason._tag) ? 1 : 2
}

const describe = ({ address, stage, cause }: Attempt): string =>
  `${address} (${stage}): ${Predicate.hasProperty(cause, "description") ? String(cause.description) : String(cause)}`

const late = (target: string, description: string): IOError.IOError =>
  IOError.make("TimedOut", { operation: "connect to", target, description })

export class Journal {
  readonly attempts: Array<Attempt>
  /** Milliseconds until the connect's timeout. */
  readonly timeLeft: () => number
  /** How many of the attempts were made through this branch. */
  failures = 0
  private readonly branches: Array<Journal> = []
  private readonly underWay = new Set<Omit<Attempt, "cause">>()
  private readonly onEvent: ((event: ClientEvent) => Effect.Effect<void>) | undefined

  constructor(onEvent: Journal["onEvent"], timeLeft: () => number, attempts: Array<Attempt> = []) {
    this.onEvent = onEvent
    this.timeLeft = timeLeft
    this.attempts = attempts
  }

  /** For attempts that compete with each other, while others may be under way. */
  branch(): Journal {
    const branch = new Journal(this.onEvent, this.timeLeft, this.attempts)
    this.branches.push(branch)
    return branch
  }

  emit(event: ClientEvent): Effect.Effect<void> {
    return this.onEvent?.(event) ?? Effect.void
  }

  /** Runs one attempt, and notes its failure. One that is interrupted stays under way until `forgetLosers`. */
  track<A, E, R>(address: string, stage: Stage, attempt: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.suspend(() => {
      const entry = { address, stage }
      this.underWay.add(entry)
      return attempt.pipe(
        Effect.tap(() => Effect.sync(() => this.underWay.delete(entry))),
        Effect.tapError((cause) =>
          Effect.sync(() => {
            this.underWay.delete(entry)
            this.failures++
            this.attempts.push({ ...entry, cause })
          })
        )
      )
    })
  }

  forgetLosers(): void {
    this.underWay.clear()
  }

  noteUnanswered(): void {
    for (const branch of this.branches) branch.noteUnanswered()
    for (const entry of this.underWay) this.attempts.push({ ...entry, cause: late(entry.address, "no answer") })
    this.underWay.clear()
  }

  /** For when every attempt has failed. If no name could be looked up, that is the error. */
  failure(target: string): Failure {
    const telling = this.attempts.reduce((best, each) => (weightOf(each) > weightOf(best) ? each : best))
    // Only a handshake fails with anything else, and that ends the connect at once.
    const error = telling.cause as Failure
    if (error._tag === "ResolverError" || (this.attempts.length === 1 && error.target === target)) return error
    const description = this.attempts.map(describe).join("; ")
    return IOError.make(error.reason._tag, {
      operation: "connect to",
      target,
      description,
      cause: error.cause ?? error
    })
  }

  timedOut(target: string, limit: string): IOError.IOError {
    this.noteUnanswered()
    return late(target, [`no connection within ${limit}`, ...this.attempts.map(describe)].join("; "))
  }
}
