/** Which messages to receive, as the specification's "Match Rules" has it. A field that is absent matches anything. */
import * as IOError from "@effect-gio/core/IOError"
import * as Result from "effect/Result"
import type { MessageType } from "./DBusMessage.ts"
import { formatRule, parseRule } from "./internal/connection/matchRule.ts"

export interface DBusMatchRule {
  readonly type?: MessageType | undefined
  /** A well-known name stands for whoever owns it when the message is sent. */
  readonly sender?: string | undefined
  readonly interface?: string | undefined
  readonly member?: string | undefined
  readonly path?: string | undefined
  /** This path and all below it. It cannot be given with `path`. */
  readonly pathNamespace?: string | undefined
  readonly destination?: string | undefined
  /** String arguments that must be equal, by index from 0 to 63. */
  readonly args?: { readonly [index: number]: string } | undefined
  /** Path-like arguments that must be equal, or of which one ends in `/` and begins the other. */
  readonly argPaths?: { readonly [index: number]: string } | undefined
  /** The first argument is this name, or begins with it and a dot. */
  readonly arg0Namespace?: string | undefined
}

/** The text that a bus takes, with its values escaped. */
export const format = (rule: DBusMatchRule): string => formatRule(rule)

export const parse = (text: string): Result.Result<DBusMatchRule, IOError.IOError> => {
  const rule = parseRule(text)
  if (typeof rule !== "string") return Result.succeed(rule)
  const details = { operation: "read the match rule", target: JSON.stringify(text), description: rule }
  return Result.fail(IOError.make("InvalidArgument", details))
}
