/** What stands behind a writer. */
import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { IOError } from "../../IOError.ts"

export type Write = Effect.Effect<void, IOError>

/** On failure it says how many bytes went out. */
export type Done = (failure?: Cause.Cause<IOError>, written?: number) => void

export interface Driver {
  /** Writes all the chunks, then calls `done`, perhaps at once. */
  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void
  /** Takes what it can without waiting, and returns how many bytes: 0 on any trouble. */
  writeNow?(bytes: Uint8Array): number
  /** The write in progress has been failed, so its memory is no longer the driver's. */
  cancel?(): void
  /** A number that changes as the destination takes bytes. */
  progress?(): number
  readonly flush?: Write | undefined
  readonly close: Write
  /** Follows every call of `close`, for a destination that learns later whether the bytes arrived. */
  readonly confirm?: Write | undefined
  /** Runs once, unless `close` succeeded. It may be called during a write. */
  readonly abort: Effect.Effect<void>
  /** See `asCourtesy`. */
  excuse?(write: Write): Write
}

/** A write whose bytes take another way to the destination than `Driver.write`, in their turn. */
export interface Transfer {
  readonly size: number
  start(done: Done): void
  /** Called once, whether it was finished, failed or withdrawn. */
  release(): void
}
