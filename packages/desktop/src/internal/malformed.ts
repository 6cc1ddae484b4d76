/** How the synchronous codecs give up, and where that becomes a typed error. */
import * as IOError from "@effect-gio/core/IOError"
import * as Result from "effect/Result"

export class Malformed {
  readonly description: string
  readonly isLimit: boolean

  constructor(description: string, isLimit = false) {
    this.description = description
    this.isLimit = isLimit
  }
}

export const attempt = <A>(
  reason: IOError.ReasonTag,
  operation: string,
  target: string,
  run: () => A
): Result.Result<A, IOError.IOError> => {
  try {
    return Result.succeed(run())
  } catch (error) {
    if (!(error instanceof Malformed)) throw error
    const { description, isLimit } = error
    return Result.fail(IOError.make(isLimit ? "LimitExceeded" : reason, { operation, target, description }))
  }
}

export const quote = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
