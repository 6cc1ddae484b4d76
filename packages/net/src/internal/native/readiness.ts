/** Waits for a descriptor of our own to become readable or writable. */
import type { Poll } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type { Libc } from "./libc.ts"

/**
 * Changing what is watched costs a system call, and a reader that is woken nearly always waits again at once. So the
 * watch is changed only after the callbacks have run.
 */
export class Readiness {
  private readonly poll: Poll
  private onReadable: (() => void) | undefined
  private readonly writers = new Set<() => void>()
  private isFiring = false

  constructor(libc: Libc, fd: number) {
    this.poll = libc.poll(fd, ({ readable, writable }) => this.fire(readable === true, writable === true))
  }

  private fire(readable: boolean, writable: boolean): void {
    this.isFiring = true
    try {
      if (writable && this.writers.size > 0) {
        for (const wake of Array.from(this.writers)) if (this.writers.delete(wake)) wake()
      }
      const { onReadable } = this
      if (readable && onReadable !== undefined) {
        this.onReadable = undefined
        onReadable()
      }
    } finally {
      this.isFiring = false
      this.update()
    }
  }

  private update(): void {
    if (!this.isFiring) this.poll.want({ readable: this.onReadable !== undefined, writable: this.writers.size > 0 })
  }

  /** Calls back once. It replaces an earlier callback, and `undefined` withdraws it. */
  whenReadable(callback: (() => void) | undefined): void {
    this.onReadable = callback
    this.update()
  }

  readonly writable: Effect.Effect<void> = Effect.callback((resume) => {
    const wake = (): void => resume(Effect.void)
    this.writers.add(wake)
    this.update()
    return Effect.sync(() => {
      this.writers.delete(wake)
      this.update()
    })
  })

  /** Run it before the descriptor is closed. */
  close(): void {
    this.poll.close()
  }
}
