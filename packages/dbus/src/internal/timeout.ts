import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"

/** The type lets through strings that Effect throws on, such as `"1e3 seconds"`. */
export const checkTimeout = (
  timeout: Duration.Input | undefined,
  operation: string,
  target: string
): Effect.Effect<void, IOError.IOError> =>
  timeout === undefined || Duration.fromInput(timeout)._tag === "Some"
    ? Effect.void
    : IOError.make("InvalidArgument", {
        operation,
        target,
        description: `${JSON.stringify(timeout)} is not a duration`
      })
