/**
 * An input and an output that belong together, such as a connection. Each direction closes on its own: after
 * `output.close` the other end reads to its end and can still answer.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Duplex } from "node:stream"
import { openDuplex } from "./internal/adapters/duplex.ts"
import { duplexOver } from "./internal/adapters/nodeAdapters.ts"
import { openPipe } from "./internal/streams/pipe.ts"
import type { IOError } from "./IOError.ts"
import type { IOStream } from "./internal/streams/inputOutput.ts"

export type { IOStream } from "./internal/streams/inputOutput.ts"

/** Joins two streams, so that `close` and `abort` reach both. */
export const make = ({ input, output }: Pick<IOStream, "input" | "output">): IOStream => ({
  input,
  output,
  close: Effect.flatMap(Effect.exit(input.close), (closed) => Effect.andThen(output.close, closed)),
  abort: Effect.uninterruptible(Effect.andThen(output.abort, Effect.ignore(input.close)))
})

/**
 * Two streams joined in memory: each reads what the other writes. A writer waits once about 64 KiB are unread, and
 * fails with `BrokenPipe` when the reader has closed. Aborting one end fails the other's reads with `ConnectionReset`.
 */
export const pair = (): Effect.Effect<readonly [IOStream, IOStream], never, Scope.Scope> =>
  Effect.map(Effect.all([openPipe("a memory stream"), openPipe("a memory stream")]), ([there, back]) => [
    make({ input: back.input, output: there.output }),
    make({ input: there.input, output: back.output })
  ])

export interface DuplexOptions {
  /** How errors refer to the stream. */
  readonly name?: string | undefined
  /** Releases the duplex as unfinished, where `destroy` would look like a clean end. */
  readonly abort?: (() => void) | undefined
}

/**
 * Takes over a Node duplex stream of bytes, and destroys it once both directions are closed. For half-close, create
 * it with `allowHalfOpen`.
 */
export const fromDuplex = (duplex: Duplex, options: DuplexOptions = {}): Effect.Effect<IOStream, never, Scope.Scope> =>
  Effect.map(openDuplex(duplex, options.name ?? "a Node stream", { abort: options.abort }), make)

/** A Node stream over both directions, each of which ends on its own. Destroying it early aborts `stream`. */
export const toDuplex = (stream: IOStream): Effect.Effect<Duplex> =>
  Effect.map(duplexOver(stream), (options) => new Duplex(options).on("error", () => {}))

export interface SpliceCounts {
  /** Bytes copied from the first stream to the second. */
  readonly forward: number
  readonly backward: number
}

export interface SpliceOptions {
  /** Runs after each write, with the direction and its count of bytes so far. */
  readonly onProgress?: ((direction: keyof SpliceCounts, bytes: number) => Effect.Effect<void>) | undefined
}

/**
 * Copies each stream to the other, passing on the end of one direction while the other goes on, and closes both when
 * both have ended. On failure or interruption it aborts both, so that a cut transfer never looks whole.
 *
 * With koffi, a splice between sockets or pipes stays in the kernel. A thread keeps one pipe for that, and one more, up
 * to 64, for each splice whose target is full; further ones copy.
 */
export const splice = (
  first: IOStream,
  second: IOStream,
  { onProgress }: SpliceOptions = {}
): Effect.Effect<SpliceCounts, IOError> => {
  const copy = (from: IOStream, to: IOStream, direction: keyof SpliceCounts): Effect.Effect<number, IOError> =>
    Effect.tap(
      to.output.splice(from.input, { onProgress: onProgress && ((bytes) => onProgress(direction, bytes)) }),
      to.output.close
    )
  return Effect.all(
    { forward: copy(first, second, "forward"), backward: copy(second, first, "backward") },
    { concurrency: 2 }
  ).pipe(
    Effect.tap(Effect.andThen(first.close, second.close)),
    Effect.onError(() => Effect.andThen(first.abort, second.abort))
  )
}
