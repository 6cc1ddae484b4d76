/** The state machine that every DatagramBased shares: timeouts, partial progress, shutdown and closing. */
import { handOver, millisOn } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type {
  BatchOptions,
  Condition,
  Datagram,
  DatagramBased,
  Direction,
  Driver,
  Inlet,
  Message,
  Scattered,
  WaitOptions
} from "./types.ts"
import { Inbox } from "./inbox.ts"
import { prepare, scatter } from "./messages.ts"

/** As the kernel's `UIO_MAXIOV`. */
const BATCH_LIMIT = 1024

type IO<A> = Effect.Effect<A, IOError.IOError>

const operations = { read: "receive from", write: "send to" } as const

const millisOf = (timeout: Duration.Input | undefined): number =>
  timeout === undefined ? Infinity : Math.max(0, Duration.toMillis(timeout))

class Endpoint implements DatagramBased {
  readonly name: string
  private readonly driver: Driver
  private readonly inbox: Inbox
  private readonly sendingShut = Latch.makeUnsafe(false)
  private isSendingShut = false
  private isClosed = false
  private truncated = 0
  /** The kernel reports a refusal only once, so one that cut a batch short is kept for the next send. */
  private refusal: IOError.IOError | undefined

  constructor(driver: Driver, inbox: Inbox) {
    this.name = driver.name
    this.driver = driver
    this.inbox = inbox
    inbox.source = driver
  }

  private error(reason: IOError.ReasonTag, direction: Direction, description: string): IOError.IOError {
    return IOError.make(reason, { operation: operations[direction], target: this.name, description })
  }

  private closed(direction: Direction): IOError.IOError {
    return this.error("Closed", direction, this.isClosed ? "it is closed" : "that direction is shut down")
  }

  private late(direction: Direction, millis: number): IOError.IOError {
    const what = direction === "read" ? "no datagram" : "no room"
    return millis === 0
      ? this.error("WouldBlock", direction, `there is ${what} now`)
      : this.error("TimedOut", direction, `${what} within ${Duration.format(Duration.millis(millis))}`)
  }

  /** Most calls have no timeout, and pay nothing for its check. */
  private checked<A>(direction: Direction, timeout: Duration.Input | undefined, run: IO<A>): IO<A> {
    if (timeout === undefined) return run
    return Effect.andThen(IOError.checkOptions(operations[direction], this.name, { durations: { timeout } }), run)
  }

  /** Runs `next` once `least` datagrams are queued or, at the timeout, if any are. */
  private whenReceived<A>(least: number, timeout: Duration.Input | undefined, next: () => IO<A>): IO<A> {
    const { inbox } = this
    const millis = millisOf(timeout)
    const now = (): IO<A> => (inbox.has(1) ? next() : this.late("read", millis))
    if (inbox.has(least) || millis === 0) return now()
    if (millis === Infinity) return inbox.when(least, next)
    // Only the waiting is raced, so that the timeout cannot fall between taking datagrams and returning them.
    const untilReady = inbox.when(least, () => Effect.void)
    return Effect.clockWith((clock) => {
      const deadline = millisOn(clock) + millis
      const wait = (left: number): IO<A> =>
        Effect.flatMap(Effect.timeoutOption(untilReady, left), (woken) => {
          const left = deadline - millisOn(clock)
          return woken._tag === "Some" && !inbox.has(least) && left > 0 ? wait(left) : now()
        })
      return wait(millis)
    })
  }

  private takeBatch<A>(most: number, options: BatchOptions, finish: (batch: Array<Datagram>) => IO<A>): IO<A> {
    const taking = Effect.suspend(() => {
      const { atLeast = most, timeout } = options
      for (const count of [most, atLeast]) {
        if (count >= 1 && (Number.isInteger(count) || count === Infinity)) continue
        return this.error("InvalidArgument", "read", `a batch must be of a whole number of at least 1, not ${count}`)
      }
      const { inbox } = this
      const limit = Math.min(most, BATCH_LIMIT)
      const least = Math.min(atLeast, limit)
      inbox.fill(limit)
      return this.whenReceived(least, timeout, () => {
        if (inbox.isShut) return this.closed("read")
        return (inbox.length === 0 ? inbox.takeError() : undefined) ?? handOver(finish(inbox.take(limit)))
      })
    })
    return this.checked("read", options.timeout, taking)
  }

  private count<A extends Datagram | Scattered>(batch: Array<A>): Array<A> {
    for (const { truncated } of batch) if (truncated) this.truncated++
    return batch
  }

  readonly receive = (options: WaitOptions = {}): IO<Datagram> =>
    this.takeBatch(1, options, (batch) => {
      const [datagram] = this.count(batch)
      return datagram === undefined ? this.error("Eof", "read", "the peer has ended") : Effect.succeed(datagram)
    })

  // The overloads pair each kind of argument with its kind of result.
  readonly receiveMessages = ((into: number | ReadonlyArray<ReadonlyArray<Uint8Array>>, options: BatchOptions = {}) =>
    typeof into === "number"
      ? this.takeBatch(into, options, (batch) => Effect.succeed(this.count(batch)))
      : this.takeBatch(into.length, options, (batch) =>
          Effect.succeed(this.count(batch.map((datagram, index) => scatter(datagram, into[index]!))))
        )) as DatagramBased["receiveMessages"]

  private awaitRoom(): Effect.Effect<void> {
    return Effect.raceFirst(this.driver.room?.wait ?? Effect.yieldNow, this.sendingShut.await)
  }

  readonly sendMessages = (messages: ReadonlyArray<Message>, { timeout }: WaitOptions = {}): IO<number> =>
    this.checked("write", timeout, this.sendAll(messages, timeout))

  private sendAll(messages: ReadonlyArray<Message>, timeout: Duration.Input | undefined): IO<number> {
    return Effect.suspend(() => {
      let sent = 0
      /** Whether all were sent. */
      const sendWhatFits = (): IO<boolean> => {
        if (this.isSendingShut) return this.closed("write")
        if (sent === messages.length) return Effect.succeed(true)
        const { refusal } = this
        this.refusal = undefined
        if (refusal !== undefined) return refusal
        const batch = prepare(messages, sent, BATCH_LIMIT, this.name)
        if (!Array.isArray(batch)) return batch
        return Effect.flatMap(this.driver.send(batch), (count) => {
          sent += count
          return count === 0 ? Effect.succeed(false) : sent === messages.length ? Effect.succeed(true) : sendWhatFits()
        })
      }
      const sendRest = (): IO<void> =>
        this.awaitRoom().pipe(
          Effect.flatMap(() => Effect.uninterruptible(Effect.suspend(sendWhatFits))),
          Effect.flatMap((isDone) => (isDone ? Effect.void : sendRest()))
        )
      const sending = Effect.flatMap(sendWhatFits(), (isDone) => {
        if (isDone) return Effect.void
        const millis = millisOf(timeout)
        const orElse = (): IO<never> => this.late("write", millis)
        return millis === 0 ? orElse() : Effect.timeoutOrElse(sendRest(), { duration: millis, orElse })
      })
      return Effect.matchEffect(sending, {
        onSuccess: () => Effect.succeed(sent),
        onFailure: (error) => {
          if (sent === 0) return error
          if (error.reason._tag === "ConnectionRefused") this.refusal = error
          return Effect.succeed(sent)
        }
      })
    })
  }

  readonly send: DatagramBased["send"] = (payload, options) =>
    Effect.asVoid(this.sendMessages([{ payload, address: options?.address }], options))

  readonly check = (condition: Condition): Effect.Effect<boolean> =>
    Effect.suspend(() => {
      if (condition === "writable")
        return (this.isSendingShut ? undefined : this.driver.room?.check) ?? Effect.succeed(true)
      this.inbox.fill(1)
      return Effect.succeed(this.inbox.has(1))
    })

  readonly wait = (condition: Condition, { timeout }: WaitOptions = {}): IO<void> =>
    Effect.flatMap(
      this.checked(condition === "readable" ? "read" : "write", timeout, this.check(condition)),
      (isMet) => {
        if (isMet) return Effect.void
        if (condition === "readable") return this.whenReceived(1, timeout, () => Effect.void)
        const millis = millisOf(timeout)
        const orElse = (): IO<never> => this.late("write", millis)
        return millis === 0 ? orElse() : Effect.timeoutOrElse(this.awaitRoom(), { duration: millis, orElse })
      }
    )

  /** Whether it was open. */
  private shut(direction: Direction): boolean {
    if (direction === "read" ? this.inbox.isShut : this.isSendingShut) return false
    if (direction === "read") this.inbox.shut()
    else {
      this.isSendingShut = true
      this.sendingShut.openUnsafe()
    }
    return true
  }

  readonly shutdown = (direction: Direction): IO<void> =>
    Effect.suspend(
      () => (this.shut(direction) && !this.isClosed ? this.driver.shutdown?.(direction) : undefined) ?? Effect.void
    )

  release(graceful: boolean): IO<void> {
    return Effect.uninterruptible(
      Effect.suspend(() => {
        if (this.isClosed) return Effect.void
        this.isClosed = true
        this.shut("write")
        this.shut("read")
        return this.driver.close(graceful)
      })
    )
  }

  readonly close = this.release(true)

  readonly statistics = Effect.sync(() => ({
    dropped: this.inbox.dropped + (this.driver.dropped?.() ?? 0),
    truncated: this.truncated
  }))
}

export const openEndpoint = <E, R>(
  open: (inlet: Inlet) => Effect.Effect<Driver, E, R>
): Effect.Effect<DatagramBased, E, R | Scope.Scope> =>
  Effect.acquireRelease(
    Effect.suspend(() => {
      const inbox = new Inbox()
      return Effect.map(open(inbox), (driver) => new Endpoint(driver, inbox))
    }),
    (endpoint, exit) => Effect.ignore(endpoint.release(Exit.isSuccess(exit)), { log: "Warn" })
  )
