/** The state machine that every OutputStream shares. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import * as Sink from "effect/Sink"
import * as IOError from "../../IOError.ts"
import { Priority } from "../../Priority.ts"
import { realDelay, withinCloseTimeout } from "./closing.ts"
import type { Driver, Transfer, Write } from "./driver.ts"
import type { OutputStream } from "./output.ts"
import { ownGetters } from "./ownGetters.ts"
import { type Name, spell } from "./source.ts"
import { splice } from "./splice.ts"
import type { Resume, SpliceTarget } from "./spliceSteps.ts"
import { currentUpper } from "./upper.ts"
import { Request, WriteQueue } from "./writeQueue.ts"

/** How long an interrupted fiber lets a close finish, so that clean-up code that says goodbye is not reset. */
const INTERRUPT_GRACE_MILLIS = 50

/** Only from inside an effect. */
const currentPriority = (): number => Fiber.getCurrent()!.getRef(Priority)

export class Writer implements OutputStream, SpliceTarget {
  readonly driver: Driver
  private readonly label: Name
  /** For the fibers in which the driver flushes and closes. */
  private readonly context: Context.Context<never>
  /** Made by the first write that has to wait. */
  private waiting: WriteQueue | undefined
  private closing: Fiber.Fiber<void, IOError.IOError> | undefined
  /** Whether closing has got past the queued writes. */
  private drained = false
  private released = false

  constructor(name: Name, driver: Driver, context: Context.Context<never> = Context.empty()) {
    this.label = name
    this.driver = driver
    this.context = context
    listOperations(this)
  }

  private get queue(): WriteQueue {
    return (this.waiting ??= new WriteQueue(this.driver, Effect.runForkWith(this.context)))
  }

  private error(reason: IOError.ReasonTag, description: string): IOError.IOError {
    return IOError.make(reason, { operation: "write to", target: this.name, description, bytesWritten: 0 })
  }

  private get isClosed(): boolean {
    return this.closing !== undefined || this.released
  }

  /** Whether it is open, and bytes that went around the queue would keep their order. */
  get isIdle(): boolean {
    return !this.isClosed && (this.waiting === undefined || this.waiting.isIdle)
  }

  /** Whether some caller has been given the failure of a write. */
  get hasReported(): boolean {
    return this.waiting?.reported === true
  }

  set hasReported(hasReported: boolean) {
    if (this.waiting !== undefined) this.waiting.reported = hasReported
  }

  private get refusal(): Exit.Exit<void, IOError.IOError> {
    return Exit.fail(this.error("Closed", "the stream is closed"))
  }

  progress(): number {
    return (this.waiting?.written ?? 0) + (this.driver.progress?.() ?? 0)
  }

  /** Returns what withdraws the request, unless it is over already. */
  private add(request: Request, resume: Resume): Effect.Effect<void> | undefined {
    const { queue } = this
    request.resume = resume
    queue.add(request)
    return queue.isEmpty ? undefined : Effect.sync(() => queue.withdraw(request))
  }

  /** Only from inside an effect, whose stream, if it is writing for one, then makes its progress through this one. */
  private meetUpper(): void {
    const upper = currentUpper()
    if (upper !== undefined) upper.output = this
  }

  private submit(parts: ReadonlyArray<Uint8Array | string>, action?: Write): Write {
    return Effect.callback((resume) => {
      if (this.isClosed) return resume(this.refusal)
      this.meetUpper()
      const chunks: Array<Uint8Array> = []
      for (const part of parts) {
        const chunk = typeof part === "string" ? Buffer.from(part) : part
        if (!(chunk instanceof Uint8Array)) {
          return resume(Effect.fail(this.error("InvalidArgument", "the data is neither a Uint8Array nor a string")))
        }
        if (chunk.length > 0) chunks.push(chunk)
      }
      if (chunks.length === 1) return this.start(chunks[0]!, resume)
      return this.add(new Request(chunks, currentPriority(), action), resume)
    })
  }

  /** A write of one piece. It does not suspend its caller if the destination takes it at once. */
  start(bytes: Uint8Array, resume: Resume, priority?: number): Effect.Effect<void> | undefined {
    const written = this.isIdle && bytes.length > 0 ? (this.driver.writeNow?.(bytes) ?? 0) : 0
    if (written > 0 && written === bytes.length) resume(Exit.void)
    else if (this.isClosed) resume(this.refusal)
    else {
      if (priority === undefined) this.meetUpper()
      return this.add(Request.after(written, bytes, priority ?? currentPriority()), resume)
    }
    return undefined
  }

  /** Queues it like any write. */
  transfer(transfer: Transfer, resume: Resume, priority: number = currentPriority()): Effect.Effect<void> | undefined {
    if (!this.isClosed) return this.add(new Request([], priority, undefined, transfer), resume)
    transfer.release()
    resume(this.refusal)
    return undefined
  }

  /** Fails the writes that wait, and all later ones. */
  fail(cause: Cause.Cause<IOError.IOError>): void {
    this.queue.fail(cause)
  }

  toJSON(): unknown {
    return { name: this.name }
  }

  get name(): string {
    return spell(this.label)
  }

  get write(): OutputStream["write"] {
    return (data) =>
      data instanceof Uint8Array || typeof data === "string"
        ? Effect.callback((resume) => this.start(typeof data === "string" ? Buffer.from(data) : data, resume))
        : this.submit([data])
  }

  get writev(): OutputStream["writev"] {
    return (parts) => this.submit(parts)
  }

  get splice(): OutputStream["splice"] {
    return (source, options) => splice(source, this, options)
  }

  get sink(): Sink.Sink<void, Uint8Array | string, never, IOError.IOError> {
    return Sink.forEachArray(this.writev)
  }

  get flush(): Write {
    return Effect.suspend(() => {
      const { flush } = this.driver
      return flush === undefined && this.isIdle ? Effect.void : this.submit([], flush ?? Effect.void)
    })
  }

  get close(): Write {
    return Effect.suspend(() => {
      this.meetUpper()
      const closed =
        this.closing !== undefined
          ? Effect.asVoid(Fiber.await(this.closing))
          : this.released
            ? Effect.void
            : Effect.flatMap(this.beginClosing(), Fiber.join)
      const { confirm } = this.driver
      return confirm === undefined ? closed : Effect.andThen(closed, confirm)
    })
  }

  /** Closes it at once if nothing waits, for an owner that then ends the destination itself. Returns whether it did. */
  closeIfIdle(): boolean {
    return this.isIdle && (this.released = true)
  }

  /** Closing has a fiber of its own, so that it goes on when its caller is interrupted. Aborting ends it. */
  private beginClosing(): Effect.Effect<Fiber.Fiber<void, IOError.IOError>> {
    const run = (action: Write): Write => Effect.callback((resume) => this.add(new Request([], 0, action), resume))
    const closing = Effect.gen({ self: this }, function* () {
      if (!this.queue.isEmpty) yield* withinCloseTimeout(run(Effect.void), this)
      this.drained = true
      yield* run(Effect.andThen(this.driver.flush ?? Effect.void, this.driver.close))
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
        const queue = this.waiting
        if (queue?.isEmpty === false || this.closing !== undefined) {
          this.fail(Cause.fail(this.error("Closed", "the stream was closed before the write finished")))
        }
        const acting = queue?.acting
        return acting === undefined ? this.driver.abort : Effect.andThen(Fiber.interrupt(acting), this.driver.abort)
      })
    )
  }

  finalize(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    if (this.released) return this.closing === undefined ? Effect.void : Effect.asVoid(Fiber.await(this.closing))
    if (Exit.isFailure(exit) || this.hasReported) return this.abort
    const abandoned = this.waiting?.failure !== undefined
    return Effect.flatMap(this.beginClosing(), (closing) =>
      Effect.interruptible(withinCloseTimeout(Fiber.join(closing), this)).pipe(
        Effect.onInterrupt(() => Effect.asVoid(Effect.race(Fiber.await(closing), realDelay(INTERRUPT_GRACE_MILLIS)))),
        // Writes that were still queued, or had been interrupted, were never reported as done.
        Effect.catch((error) => (this.drained && !abandoned ? Effect.die(error) : Effect.logWarning(error.message))),
        Effect.ensuring(Effect.andThen(this.abort, Fiber.await(closing)))
      )
    )
  }
}

const listOperations = ownGetters(Writer.prototype, ["name", "write", "writev", "splice"])

export const openWriter = (name: string, driver: Driver): Effect.Effect<OutputStream, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.contextWith((context: Context.Context<never>) => Effect.succeed(new Writer(name, driver, context))),
    (writer, exit) => writer.finalize(exit)
  )

/**
 * Runs a write whose bytes the peer need not get, such as a TLS ticket or goodbye, so that a connection does not count
 * them as lost. Nothing else may write to `output` meanwhile.
 */
export const asCourtesy = (output: OutputStream, write: Write): Write =>
  (output instanceof Writer ? output.driver.excuse?.(write) : undefined) ?? write

/** Whether closing `output` fails only if bytes that matter were lost. */
export const accountsForDelivery = (output: OutputStream): boolean =>
  output instanceof Writer && output.driver.excuse !== undefined
