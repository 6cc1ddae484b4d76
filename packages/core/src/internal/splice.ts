import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { InputStream } from "../InputStream.ts"
import type { IOError } from "../IOError.ts"
import type { OutputStream, SpliceOptions } from "../OutputStream.ts"

export const splice = (
  source: InputStream,
  target: OutputStream,
  options: SpliceOptions = {}
): Effect.Effect<number, IOError> => {
  let copy = Effect.gen(function* () {
    const read = source.read()
    let total = 0
    for (let chunk = yield* read; Option.isSome(chunk); chunk = yield* read) {
      yield* target.write(chunk.value)
      total += chunk.value.length
      if (options.onProgress !== undefined) yield* options.onProgress(total)
    }
    return total
  })
  if (options.closeTarget) {
    copy = copy.pipe(
      Effect.tap(target.close),
      Effect.onError(() => target.abort)
    )
  }
  return options.closeSource ? Effect.onExit(copy, () => source.close) : copy
}
