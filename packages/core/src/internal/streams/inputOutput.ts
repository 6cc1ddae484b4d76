/** The type of `IOStream`. */
import type * as Effect from "effect/Effect"
import type { InputStream } from "./input.ts"
import type { IOError } from "../../IOError.ts"
import type { OutputStream } from "./output.ts"

export interface IOStream {
  readonly input: InputStream
  readonly output: OutputStream
  /** Closes both directions, flushing the output. Idempotent. */
  readonly close: Effect.Effect<void, IOError>
  /** Releases both directions at once. Where it can tell, the other end sees a failure and not a clean end. */
  readonly abort: Effect.Effect<void>
}
