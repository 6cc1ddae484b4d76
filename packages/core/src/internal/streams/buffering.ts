/** The primitives of a buffered output. */
import * as Effect from "effect/Effect"
import * as IOError from "../../IOError.ts"
import type { OutputStream, Primitives } from "./output.ts"

export const buffering = (
  base: OutputStream,
  size: number,
  closeBase: boolean
): Effect.Effect<Primitives, IOError.IOError> =>
  Effect.suspend(() => {
    if (!(Number.isInteger(size) && size >= 1 && size <= 2 ** 30)) {
      const description = `the size must be a whole number from 1 to 2^30, not ${size}`
      return IOError.make("InvalidArgument", { operation: "buffer", target: base.name, description })
    }
    const buffer = new Uint8Array(size)
    let held = 0
    const drain = Effect.suspend(() =>
      held === 0 ? Effect.void : Effect.map(base.write(buffer.subarray(0, held)), () => void (held = 0))
    )
    const write = (bytes: Uint8Array): Effect.Effect<number, IOError.IOError> =>
      Effect.suspend(() => {
        if (held > 0 && held + bytes.length > size) return Effect.andThen(drain, write(bytes))
        if (bytes.length >= size) return Effect.as(base.write(bytes), bytes.length)
        buffer.set(bytes, held)
        held += bytes.length
        return Effect.succeed(bytes.length)
      })
    return Effect.succeed({
      name: base.name,
      write,
      flush: Effect.andThen(drain, base.flush),
      ...(closeBase && { close: base.close, abort: base.abort })
    })
  })
