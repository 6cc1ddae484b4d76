/** The state machine that every OutputStream shares. */
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import * as Sink from "effect/Sink"
import type { InputStream } from "./input.ts"
import * as IOError from "../../IOError.ts"
import type { OutputStream, SpliceOptions } from "./output.ts"
import { Priority } from "../../Priority.ts"
import { realDelay, withinCloseTimeout } from "./closing.ts"
import { type Send, splice } from "./splice.ts"
import { Request, type WriteBatch, WriteQueue } from "./writeQueue.ts"

/** How long an interrupted fiber lets a close finish, so that clean-up code that says goodbye is not reset. */
const INTERRUPT_GRACE_MILLIS = 50

type Write = Effect.Effect<void, IOError.IOError>
type Resume = (result: Exit.Exit<void, IOError.IOError>) => void

/** Only from inside an effect. */
const currentPriority = (): number => Fiber.getCurrent()!.getRef(Priority)

export interface Driver {
  readonly write: WriteBatch
  readonly writeNow?: ((bytes: Uint8Array) => number) | undefined
  readonly flush: Write
  readonly close: Write
  /** Runs once, unless `close` succeeded. It may be called during a write. */
  readonly abort: Effect.Effect<void>
}

class Writer implements OutputStream {
  readonly name: string
  private readonly driver: Driver
  private readonly queue: WriteQueue
  private closing: Fiber.Fiber<void, IOError.IOError> | undefined
  /** Whether closing has got past the queued writes. */
  private drained = false
  private released = false

  constructor(name: string, driver: Driver, context: Context.Context<never>) {
    this.name = name
    this.driver = driver
    this.queue = new WriteQueue(driver.write, Effect.runForkWith(context))
  }

  private error(reason: IOError.ReasonTag, description: string): IOError.IOError {
    return IOError.make(reason, { operation: "write to", target: this.name, description, bytesWritten: 0 })
  }

  private get isClosed(): boolean {
    return this.closing !== undefined || this.released
  }

  private get refusal(): Exit.Exit<void, IOError.IOError> {
    return Exit.fail(this.error("Closed", "the stream is closed"))
  }

  /** Returns what withdraws the request, unless it is over already. */
  private add(request: Request, resume: Resume): Effect.Effect<void> | undefined {
    request.resume = resume
    this.queue.add(request)
    return this.queue.isEmpty ? undefined : Effect.sync(() => this.queue.withdraw(request))
  }

  private submit(parts: ReadonlyArray<Uint8Array | string>, action?: Write): Write {
    return Effect.callback((resume) => {
      if (this.isClosed) return resume(this.refusal)
      const chunks: Array<Uint8Array> = []
      for (const part of parts) {
        const chunk = typeof part === "string" ? Buffer.from(part) : part
        if (!(chunk instanceof Uint8Array)) {
          return resume(Effect.fail(this.error("InvalidArgument", "the data is neither a Uint8Array nor a string")))
        }
        if (chunk.length > 0) chunks.push(chunk)
      }
      return this.add(new Request(chunks, currentPriority(), action), resume)
    })
  }

  /** A write of one piece. It does not suspend its caller if the destination takes it at once. */
  private start(bytes: Uint8Array, resume: Resume, priority?: number): Effect.Effect<void> | undefined {
    if (this.isClosed) resume(this.refusal)
    else {
      const written = this.queue.isIdle && bytes.length > 0 ? (this.driver.writeNow?.(bytes) ?? 0) : 0
      if (written === 0 || written < bytes.length)
        return this.add(Request.after(written, bytes, priority ?? currentPriority()), resume)
      resume(Exit.void)
    }
    return undefined
  }

  readonly write = (data: Uint8Array | string): Write =>
    data instanceof Uint8Array || typeof data === "string"
      ? Effect.callback((resume) => this.start(typeof data === "string" ? Buffer.from(data) : data, resume))
      : this.submit([data])

  readonly writev = (parts: ReadonlyArray<Uint8Array | string>): Write => this.submit(parts)

  readonly splice = (source: InputStream, options?: SpliceOptions): Effect.Effect<number, IOError.IOError> =>
    splice(source, this, this.sender, options)

  private get sender(): Effect.Effect<Send> {
    return Effect.withFiber((fiber) => {
      const priority = fiber.getRef(Priority)
      return Effect.succeed<Send>((bytes, done) => void this.start(bytes, done, priority))
    })
  }

  get sink(): Sink.Sink<void, Uint8Array | string, never, IOError.IOError> {
    return Sink.forEachArray(this.writev)
  }

  get flush(): Write {
    return this.submit([], this.driver.flush)
  }

  get close(): Write {
    return Effect.suspend(() => {
      if (this.closing !== undefined) return Effect.asVoid(Fiber.await(this.closing))
      return this.released ? Effect.void : Effect.flatMap(this.beginClosing(), Fiber.join)
    })
  }

  /** Closing has a fiber of its own, so that it goes on when its caller is interrupted. Aborting ends it. */
  private beginClosing(): Effect.Effect<Fiber.Fiber<void, IOError.IOError>> {
    const run = (action: Write): Write => Effect.callback((resume) => this.add(new Request([], 0, action), resume))
    const closing = Effect.gen({ self: this }, function* () {
      if (!this.queue.isEmpty) yield* withinCloseTimeout(run(Effect.void), this.name)
      this.drained = true
      yield* run(Effect.andThen(this.driver.flush, this.driver.close))
      this.released = true
    }).pipe(Effect.onError(() => this.abort))
    return Effect.contextWith((context: Context.Context<never>) =>
      Effect.succeed((this.closing ??= Effect.runForkWith(context)(closing)))
    )
  }

  get abort(): Effect.Effect<void> {
    return Effect.uninterruptible(
      Effect.suspend(() => {
        if (this.released) return Effect.void
        this.released = true
        this.queue.fail(Cause.fail(this.error("Closed", "the stream was closed before the write finished")))
        const { acting } = this.queue
        return Effect.andThen(acting === undefined ? Effect.void : Fiber.interrupt(acting), this.driver.abort)
      })
    )
  }

  finalize(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    if (this.released) return this.closing === undefined ? Effect.void : Effect.asVoid(Fiber.await(this.closing))
    if (Exit.isFailure(exit) || this.queue.reported) return this.abort
    const abandoned = this.queue.failure !== undefined
    return Effect.flatMap(this.beginClosing(), (closing) =>
      Effect.interruptible(withinCloseTimeout(Fiber.join(closing), this.name)).pipe(
        Effect.onInterrupt(() => Effect.asVoid(Effect.race(Fiber.await(closing), realDelay(INTERRUPT_GRACE_MILLIS)))),
        // Writes that were still queued, or had been interrupted, were never reported as done.
        Effect.catch((error) => (this.drained && !abandoned ? Effect.die(error) : Effect.logWarning(error.message))),
        Effect.ensuring(Effect.andThen(this.abort, Fiber.await(closing)))
      )
    )
  }
}

export const openWriter = (name: string, driver: Driver): Effect.Effect<OutputStream, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.contextWith((context: Context.Context<never>) => Effect.succeed(new Writer(name, driver, context))),
    (writer, exit) => writer.finalize(exit)
  )
