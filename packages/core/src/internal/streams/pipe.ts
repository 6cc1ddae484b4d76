/** One direction in memory. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { InputStream } from "./input.ts"
import * as IOError from "../../IOError.ts"
import type { OutputStream } from "./output.ts"
import { openReader } from "./reader.ts"
import type { Inlet } from "./source.ts"
import { openWriter } from "./writer.ts"

export const openPipe: (
  name: string
) => Effect.Effect<{ readonly input: InputStream; readonly output: OutputStream }, never, Scope.Scope> =
  Effect.fnUntraced(function* (name) {
    const failure = (reason: IOError.ReasonTag, operation: string, description: string): Cause.Cause<IOError.IOError> =>
      Cause.fail(IOError.make(reason, { operation, target: name, description }))
    let inlet: Inlet
    let readerClosed = false
    let full = false
    let blocked: (() => void) | undefined
    const unblock = (): void => {
      const retry = blocked
      full = false
      blocked = undefined
      retry?.()
    }

    const input = yield* openReader(name, (opened) => {
      inlet = opened
      return {
        pull: unblock,
        closeInput: () =>
          Effect.sync(() => {
            readerClosed = true
            unblock()
          })
      }
    })
    const output = yield* openWriter(name, {
      write: function write(chunks, done) {
        if (readerClosed) return done(failure("BrokenPipe", "write to", "the other end is closed"))
        if (full) {
          blocked = () => write(chunks, done)
          return
        }
        // The copy lets the writer reuse its buffer and the reader keep the bytes.
        const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0))
        chunks.reduce((offset, chunk) => (bytes.set(chunk, offset), offset + chunk.length), 0)
        full = !inlet.push(bytes)
        done()
      },
      close: Effect.sync(() => inlet.end()),
      abort: Effect.sync(() => {
        blocked = undefined
        inlet.fail(failure("ConnectionReset", "read from", "the other end was aborted"))
      })
    })
    return { input, output }
  })
