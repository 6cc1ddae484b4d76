/**
 * A fast path. A socket nearly always takes a write whole and at once, and then going through the output's queue costs
 * more than the system call. So while the queue is known to be empty, writes go straight to the kernel.
 */
import * as IOError from "@effect-gio/core/IOError"
import type { OutputStream } from "@effect-gio/core/OutputStream"
import { Priority } from "@effect-gio/core/Priority"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"

type Write = Effect.Effect<void, IOError.IOError>

/** How many of the bytes the kernel took. On any trouble that is none, and the queue then finds and reports it. */
export type SendNow = (bytes: Uint8Array) => number

class DirectWriter {
  readonly write: OutputStream["write"]
  readonly writev: OutputStream["writev"]
  private readonly sendNow: SendNow
  private isEmpty = true
  private waiting = 0
  /** An interrupted write may go on in the queue, and is known to be over only when one made after it has returned. */
  private abandoned = 0

  constructor(output: OutputStream, sendNow: SendNow) {
    this.write = output.write.bind(output)
    this.writev = output.writev.bind(output)
    this.sendNow = sendNow
  }

  queue(write: Write): Write {
    return Effect.acquireUseRelease(
      Effect.sync(() => {
        this.isEmpty = false
        this.waiting++
        return this.abandoned
      }),
      () => write,
      (abandoned, exit) =>
        Effect.sync(() => {
          if (Exit.isFailure(exit)) this.abandoned++
          this.isEmpty = --this.waiting === 0 && abandoned === this.abandoned
        })
    )
  }

  attempt(data: Uint8Array | string): Write {
    const bytes = typeof data === "string" ? Buffer.from(data) : data
    const sent = this.isEmpty && bytes instanceof Uint8Array ? this.sendNow(bytes) : 0
    if (sent === 0) return this.queue(this.write(bytes))
    if (sent === bytes.length) return Effect.void
    // The rest is queued in this same step and ahead of all else, by a fiber that nothing interrupts: it is never torn.
    const rest = Effect.runFork(
      Effect.provideService(this.queue(this.write(bytes.subarray(sent))), Priority, -Infinity)
    )
    return Effect.mapError(Fiber.join(rest), ({ reason, operation, target, description, cause, bytesWritten = 0 }) =>
      IOError.make(reason._tag, { operation, target, description, cause, bytesWritten: sent + bytesWritten })
    )
  }
}

/** Changes `output` in place, so that its `splice` gains too. `writev` always queues. */
export const writeDirectly = (output: OutputStream, sendNow: SendNow): void => {
  const writer = new DirectWriter(output, sendNow)
  Object.assign(output, {
    write: (data) => Effect.suspend(() => writer.attempt(data)),
    writev: (parts) => writer.queue(writer.writev(parts))
  } satisfies Partial<OutputStream>)
}
