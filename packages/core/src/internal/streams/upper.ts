/**
 * Ties a stream that is built on another, such as TLS or a converter, to the one below it. Its primitives run with an
 * `Upper` in their context, so that three facts cross every layer: whether anyone still waits for a read, which an idle
 * timeout needs, and whether a caller has heard of a failure and the destination still takes bytes, which a close needs.
 */
import * as Context from "effect/Context"
import * as Fiber from "effect/Fiber"

export interface Demanded {
  /** For a source that reads another stream. */
  readonly upper?: Upper | undefined
  /** Told whether a caller is waiting for these bytes, here or in a stream above. It may be told the same twice. */
  readonly demand?: ((isWanted: boolean) => void) | undefined
}

export class Upper {
  isWanted = false
  /** The source that a read is waiting on for this stream. */
  source: Demanded | undefined
  /** The input that failed this stream while nobody was waiting. */
  failed: { report(): void } | undefined
  /** The output that this stream last had to wait for. */
  output: { progress(): number } | undefined

  progress(): number {
    return this.output?.progress() ?? 0
  }
}

export const demand = (source: Demanded, isWanted: boolean): void => {
  source.demand?.(isWanted)
  if (source.upper === undefined) return
  source.upper.isWanted = isWanted
  if (source.upper.source !== undefined) demand(source.upper.source, isWanted)
}

export const CurrentUpper: Context.Reference<Upper | undefined> = Context.Reference<Upper | undefined>(
  "@effect-gio/core/CurrentUpper",
  { defaultValue: () => undefined }
)

/** Only from inside an effect. */
export const currentUpper = (): Upper | undefined => Fiber.getCurrent()!.getRef(CurrentUpper)
