/** Copies one stream to another, by the fastest way that the two allow. */
import * as Effect from "effect/Effect"
import type { IOError } from "../../IOError.ts"
import { Priority } from "../../Priority.ts"
import { inKernel } from "../system/kernelSplice.ts"
import type { InputStream } from "./input.ts"
import type { SpliceOptions } from "./output.ts"
import { Reader } from "./reader.ts"
import { type Splice, type SpliceTarget, type Step, stepByCallbacks, stepByReads } from "./spliceSteps.ts"

export const splice = (
  source: InputStream,
  target: SpliceTarget,
  { closeSource, closeTarget, onProgress }: SpliceOptions = {}
): Effect.Effect<number, IOError> => {
  let copy = Effect.withFiber((fiber) => {
    const state: Splice = { target, priority: fiber.getRef(Priority), total: 0 }
    const repeat = (step: Step, reported = 0): Effect.Effect<number, IOError> =>
      Effect.flatMap(step, (hasMore) => {
        const { total } = state
        const next = hasMore ? repeat(step, total) : Effect.succeed(total)
        return onProgress !== undefined && total > reported ? Effect.andThen(onProgress(total), next) : next
      })
    if (!(source instanceof Reader)) return repeat(stepByReads(source, state))
    const stopsAfterEach = onProgress !== undefined
    return inKernel(source, state, stopsAfterEach, repeat) ?? repeat(stepByCallbacks(source, state, stopsAfterEach))
  })
  if (closeTarget) {
    copy = copy.pipe(
      Effect.tap(target.close),
      Effect.onError(() => target.abort)
    )
  }
  return closeSource ? Effect.onExit(copy, () => source.close) : copy
}
