/**
 * The failure of a local I/O operation. Match on its `reason` with `Effect.catchReason("IOError", "TimedOut", ...)`.
 * No reason means "cancelled": an operation that is called off is interrupted.
 */
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { describeSystemError } from "./internal/errors/errno.ts"
import { describeBadOption } from "./internal/errors/options.ts"
import type { OptionChecks, ReasonTag } from "./internal/errors/types.ts"

export type { OptionChecks, ReasonTag } from "./internal/errors/types.ts"

export type Reason = { readonly [Tag in ReasonTag]: { readonly _tag: Tag } }[ReasonTag]

export interface Details {
  /** What was tried, as the verb of "Could not ...": `"connect to"`. */
  readonly operation: string
  /** What it was tried on: an address, a path, a stream's name. */
  readonly target: string
  /** Why it failed, in words. */
  readonly description: string
  readonly cause?: unknown
  /** On a failed write, how many of its bytes are known to have gone out. */
  readonly bytesWritten?: number | undefined
}

export class IOError extends Data.TaggedError("IOError")<Details & { readonly reason: Reason }> {
  override get message(): string {
    return `Could not ${this.operation} ${this.target}: ${this.description}`
  }
}

export const isIOError = (value: unknown): value is IOError => Predicate.isTagged(value, "IOError")

/** For a failure in code of your own, such as a stream or a parser. */
export const make = (reason: ReasonTag, details: Details): IOError =>
  // The compiler does not spread a union this wide over `_tag`.
  new IOError({ ...details, reason: { _tag: reason } as Reason })

/** Wraps what Node threw or a `PlatformError`, choosing the reason from its `code`. An `IOError` is returned as it is. */
export const fromCause = (cause: unknown, operation: string, target: string): IOError => {
  if (isIOError(cause)) return cause
  const { reason, description } = describeSystemError(cause)
  return make(reason, { operation, target, description, cause })
}

/**
 * Fails with `InvalidArgument`, naming the option, for what the types let through: `NaN`, a count of 0, or a duration
 * that Effect cannot read, such as `"1e3 seconds"`. An option that is `undefined` passes.
 */
export const checkOptions = (operation: string, target: string, checks: OptionChecks): Effect.Effect<void, IOError> => {
  const description = describeBadOption(checks)
  return description === undefined
    ? Effect.void
    : Effect.fail(make("InvalidArgument", { operation, target, description }))
}
