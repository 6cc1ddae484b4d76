/** What stands behind a reader, and how it hands in its bytes. */
import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { IOError } from "../../IOError.ts"
import type { Demanded } from "./upper.ts"

export interface Inlet {
  /** Returns false when the source should stop until the next `pull`. */
  push(bytes: Uint8Array): boolean
  end(): void
  fail(cause: Cause.Cause<IOError>): void
  /** Answers a `pull` or `notify` with no bytes: the source is to be asked again, if anyone still waits. */
  retry(): void
  /** How many bytes are held unread. */
  readonly buffered: number
  readonly isWaiting: boolean
  /** Whether what is waiting gives its buffers back, as a splice does. */
  readonly recycles: boolean
  /** Forgets the unread bytes and the end, for a source that has moved to `position`. */
  discard(position: number): void
}

/** For a source whose bytes can go to their taker without passing through the reader. */
export interface DirectSource {
  /** How many bytes it put there. With 0, it has either told the inlet of the end or has nothing now. */
  readInto(target: Uint8Array): number
  /** Calls the inlet's `retry` once there may be something. */
  notify(): void
  /** Withdraws a `pull` or `notify`. */
  rest(): void
}

export interface Source extends Demanded {
  /** A read is waiting. Not called again before the inlet has been given something. */
  pull(): void
  readonly direct?: DirectSource | undefined
  /** Called once. `graceful` is false when the scope failed; `unread` is what nobody took. */
  closeInput(graceful: boolean, unread: ReadonlyArray<Uint8Array>): Effect.Effect<void, IOError>
}

/** A name that is only worked out when an error needs it. */
export type Name = string | { readonly name: string }

export const spell = (name: Name): string => (typeof name === "string" ? name : name.name)
