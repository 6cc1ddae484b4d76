/** A connected stream socket, as each driver presents it. */
import type { Activity, DirectSource, Done, Inlet, Name, Traffic } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"

/** Probing after this many seconds of silence, or after the system's own time if that is 0. */
export interface Probing {
  readonly idle: number
  readonly interval: number | undefined
  readonly count: number | undefined
}

export interface Wire {
  label: Name
  inlet: Inlet | undefined
  activity: Activity | undefined
  traffic: Traffic
  readonly direct?: DirectSource
  /** -1 once closed, and where Node does not tell. */
  readonly fd: number
  /** How many bytes have been written. */
  readonly sent: number
  /** Whether the peer is known to send no more. */
  readonly hasEnded: boolean
  /** Whether writing is known to fail. What the peer said before may still be there to read. */
  readonly isBroken: boolean
  /** How many bytes `discard` has thrown away. */
  readonly discarded: number

  pull(): void
  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void
  writeNow?(bytes: Uint8Array): number
  cancel(): void

  /** Sets whether waiting on it keeps the process alive. */
  keepAlive(isAlive: boolean): void
  /** These two do nothing where they do not apply. */
  setNoDelay(isOn: boolean): void
  setProbing(probing: Probing | undefined): void

  /**
   * From now on throws away what comes, without keeping the process alive, so that the peer neither blocks nor is reset.
   * `unread` bytes were thrown away already.
   */
  discard(unread: number): void
  /** Called when something has been discarded, the peer has ended, or `outstanding` may have changed. */
  onChange: (() => void) | undefined
  /** Tells the peer that nothing more will come. */
  shutdown(): void
  /** How many bytes the peer's kernel has yet to take, or why it never will. The last `excused` do not count. */
  outstanding(excused: number): number | IOError
  /**
   * A number that changes as bytes that were written leave the kernel, and is 0 once few or none are left. A driver for
   * which that is slow to learn may give one of the age allowed, and with none allowed only says whether there are any.
   */
  backlog(maxAgeMillis: number | undefined): number
  /** Closes the socket, with a reset if asked and if it has one. Idempotent. */
  release(resets: boolean): void
}
