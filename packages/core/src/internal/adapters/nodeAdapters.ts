/** The options of Node streams that stand for ours. */
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type { DuplexOptions, Readable, ReadableOptions, WritableOptions } from "node:stream"
import type { InputStream } from "../streams/input.ts"
import type { IOError } from "../../IOError.ts"
import type { IOStream } from "../streams/inputOutput.ts"
import type { OutputStream } from "../streams/output.ts"

type Done = (error?: Error | null) => void
type Run = (effect: Effect.Effect<unknown, IOError>, done: Done) => void

const runner: Effect.Effect<Run> = Effect.contextWith((context: Context.Context<never>) =>
  Effect.succeed<Run>((effect, done) => {
    Effect.runForkWith(context)(effect).addObserver((exit) => {
      if (Exit.isSuccess(exit)) return done()
      const error = Cause.squash(exit.cause)
      done(error instanceof Error ? error : new Error(String(error)))
    })
  })
)

const reading = (input: InputStream, run: Run) =>
  function read(this: Readable): void {
    let bytes: Uint8Array | null = null
    run(
      Effect.map(input.read(), (chunk) => (bytes = Option.getOrNull(chunk))),
      (error) => (error ? this.destroy(error) : this.push(bytes))
    )
  }

const writing = (output: OutputStream, run: Run) => ({
  writev: (chunks: ReadonlyArray<{ readonly chunk: Uint8Array }>, done: Done) =>
    run(output.writev(chunks.map(({ chunk }) => chunk)), done),
  final: (done: Done) => run(output.close, done)
})

/** Aborting does nothing to an output that has been closed. */
const destroying = (release: Effect.Effect<void, IOError>, run: Run) => (error: Error | null, done: Done) =>
  run(release, (failure) => done(error ?? failure))

// Nothing is read ahead, since Node discards what it holds when a failure comes.
export const readableOver = (input: InputStream): Effect.Effect<ReadableOptions> =>
  Effect.map(runner, (run) => ({ highWaterMark: 0, read: reading(input, run), destroy: destroying(input.close, run) }))

export const writableOver = (output: OutputStream): Effect.Effect<WritableOptions> =>
  Effect.map(runner, (run) => ({ ...writing(output, run), destroy: destroying(output.abort, run) }))

export const duplexOver = ({ input, output, abort }: IOStream): Effect.Effect<DuplexOptions> =>
  Effect.map(runner, (run) => ({
    allowHalfOpen: true,
    readableHighWaterMark: 0,
    read: reading(input, run),
    ...writing(output, run),
    destroy: destroying(abort, run)
  }))
