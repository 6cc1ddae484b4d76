import * as Data from "effect/Data"
import * as Predicate from "effect/Predicate"

export type Reason =
  /** The name does not exist, or has no record of the kind asked for. */
  | { readonly _tag: "NotFound" }
  /** The answer is unknown for now; asking again may work. */
  | { readonly _tag: "TemporaryFailure" }
  | { readonly _tag: "TimedOut" }
  | { readonly _tag: "InvalidName" }
  | { readonly _tag: "Failed" }

export class ResolverError extends Data.TaggedError("ResolverError")<{
  readonly reason: Reason
  /** The name that was looked up. */
  readonly query: string
  readonly description: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not resolve ${JSON.stringify(this.query)}: ${this.description}`
  }
}

export const failure = (_tag: Reason["_tag"], query: string, description: string, cause?: unknown): ResolverError =>
  new ResolverError({ reason: { _tag }, query, description, cause })

const codes = new Map<string, readonly [Reason["_tag"], string]>([
  ["ENOTFOUND", ["NotFound", "no such host"]],
  ["EAI_AGAIN", ["TemporaryFailure", "the name server did not answer"]]
])

/** Wraps what `node:dns` gave, or anything else that a lookup ended with. */
export const fromNode = (query: string, cause: unknown): ResolverError => {
  if (cause instanceof ResolverError) return cause
  const known = Predicate.hasProperty(cause, "code") ? codes.get(String(cause.code)) : undefined
  const [reason, description] = known ?? ["Failed", cause instanceof Error ? cause.message : String(cause)]
  return failure(reason, query, description, cause)
}
