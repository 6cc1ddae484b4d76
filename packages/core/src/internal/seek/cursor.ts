/** The one position that the streams over a Storage share. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type { InputStream } from "../streams/input.ts"
import * as IOError from "../../IOError.ts"
import type { OutputStream } from "../streams/output.ts"
import type { Seekable, Storage, Truncatable, Whence } from "./types.ts"
import { effectDriver } from "../streams/effectDriver.ts"
import { openReader } from "../streams/reader.ts"
import type { Inlet } from "../streams/source.ts"
import { openWriter } from "../streams/writer.ts"

type IO<A> = Effect.Effect<A, IOError.IOError>

export class Cursor {
  private readonly storage: Storage
  private readonly append: boolean
  private readonly lock = Semaphore.makeUnsafe(1)
  /** Where the storage is next read or written: the position, plus what the input holds unread. */
  private offset = 0
  private inlet: Inlet | undefined
  private output: OutputStream | undefined
  private released = false

  constructor(storage: Storage, append = false) {
    this.storage = storage
    this.append = append
  }

  private get position(): number {
    return Math.max(0, this.offset - (this.inlet?.buffered ?? 0))
  }

  private moveTo(position: number): number {
    this.inlet?.discard(position)
    return (this.offset = position)
  }

  private refuse(operation: string, reason: IOError.ReasonTag, description: string): IO<never> {
    return IOError.make(reason, { operation, target: this.storage.name, description })
  }

  /** Never interrupted, so that a descriptor is not closed, and its number reused, under a call that is in flight. */
  private alone<A, E>(use: () => Effect.Effect<A, E>): Effect.Effect<A, E> {
    return this.lock.withPermit(Effect.uninterruptible(Effect.suspend(use)))
  }

  private afterWrites<A>(operation: string, use: () => IO<A>): IO<A> {
    const attempt = this.alone(() => (this.released ? this.refuse(operation, "Closed", "the stream is closed") : use()))
    return Effect.suspend(() => {
      const { output } = this
      if (output === undefined) return attempt
      // An output that is closing takes no flush, but closing it again waits for the same writes.
      return Effect.andThen(
        Effect.catchReason(output.flush, "IOError", "Closed", () => output.close),
        attempt
      )
    })
  }

  private origin(whence: Whence): IO<number> {
    return whence === "end" ? this.storage.size : Effect.succeed(whence === "start" ? 0 : this.position)
  }

  readonly seekable: Seekable = {
    position: Effect.suspend(() => this.afterWrites("find the position in", () => Effect.succeed(this.position))),
    seek: (offset, whence = "start") =>
      this.afterWrites("seek in", () =>
        Effect.flatMap(this.origin(whence), (origin) => {
          if (this.inlet?.isWaiting) return this.refuse("seek in", "Pending", "a read is waiting")
          return Number.isSafeInteger(origin + offset) && origin + offset >= 0
            ? Effect.succeed(this.moveTo(origin + offset))
            : this.refuse("seek in", "InvalidArgument", `${origin + offset} is not a position`)
        })
      )
  }

  readonly truncatable: Truncatable = {
    truncate: (length) =>
      this.afterWrites("truncate", () => {
        if (this.output === undefined) return this.refuse("truncate", "Closed", "the output is closed")
        if (!Number.isSafeInteger(length) || length < 0) {
          return this.refuse("truncate", "InvalidArgument", `${length} is not a length`)
        }
        this.moveTo(this.position)
        return this.storage.truncate(length)
      })
  }

  private readonly abort: Effect.Effect<void> = this.alone(() => {
    this.output = undefined
    if (this.released) return Effect.void
    this.released = true
    return this.storage.abort
  })

  private closeIfUnused(): IO<void> {
    return this.alone(() => {
      if (this.released || this.inlet !== undefined || this.output !== undefined) return Effect.void
      this.released = true
      return Effect.onError(this.storage.close, () => this.storage.abort)
    })
  }

  openInput(): Effect.Effect<InputStream, never, Scope.Scope> {
    return Effect.contextWith((context: Context.Context<never>) =>
      openReader(this.storage.name, (inlet) => {
        this.inlet = inlet
        const read = this.afterWrites("read from", () =>
          // Handed over under the lock, so that no seek comes between a read and its bytes.
          Effect.map(this.storage.read(this.offset), (bytes) => {
            if (this.inlet === undefined) return
            this.offset += bytes.length
            if (bytes.length === 0) inlet.end()
            else inlet.push(bytes)
          })
        )
        return {
          pull: () =>
            void Effect.runForkWith(context)(read).addObserver((exit) => {
              if (Exit.isFailure(exit)) inlet.fail(exit.cause)
            }),
          closeInput: (graceful, unread) => {
            this.offset = Math.max(0, this.offset - unread.reduce((sum, chunk) => sum + chunk.length, 0))
            this.inlet = undefined
            return graceful ? this.closeIfUnused() : this.abort
          }
        }
      })
    )
  }

  openOutput(): Effect.Effect<OutputStream, never, Scope.Scope> {
    const write = (bytes: Uint8Array): IO<number> =>
      this.alone(() => {
        if (this.released) return this.refuse("write to", "Closed", "the stream is closed")
        return this.origin(this.append ? "end" : "current").pipe(
          Effect.flatMap((position) => this.storage.write(this.moveTo(position), bytes)),
          Effect.map((count) => ((this.offset += count), count))
        )
      })
    const close = Effect.suspend(() => {
      this.output = undefined
      return this.closeIfUnused()
    })
    return Effect.contextWith((context: Context.Context<never>) => {
      const { name } = this.storage
      const opened = openWriter(name, effectDriver({ name, write, close, abort: this.abort }, context))
      return Effect.map(opened, (output) => (this.output = output))
    })
  }
}
