/** The state machine that every InputStream shares. Sources feed it by callback, so a read suspends at most once. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { isUtf8 } from "node:buffer"
import type { InputStream, LimitOptions } from "../InputStream.ts"
import * as IOError from "../IOError.ts"
import { ByteQueue, plain } from "./byteQueue.ts"

const LINE_LIMIT = 1024 * 1024
const READ_ALL_LIMIT = 64 * 1024 * 1024
const READ_AHEAD = 64 * 1024
const LF = 10
const CR = 13

type Read<A> = Effect.Effect<A, IOError.IOError>

export interface Inlet {
  /** Returns false when the source should stop until the next `pull`. */
  push(bytes: Uint8Array): boolean
  end(): void
  fail(cause: Cause.Cause<IOError.IOError>): void
  /** How many bytes are held unread. */
  readonly buffered: number
  readonly isWaiting: boolean
  /** Forgets the unread bytes and the end, for a source whose position has moved. */
  discard(): void
}

export interface Source {
  /** A read is waiting. Not called again before the inlet has been given something. */
  pull(): void
  /** Called once. `graceful` is false when the scope failed; `unread` is what nobody took. */
  close(graceful: boolean, unread: ReadonlyArray<Uint8Array>): Read<void>
}

interface Waiter {
  readonly isReady: () => boolean
  readonly wake: () => void
}

class Reader implements InputStream, Inlet {
  readonly name: string
  private readonly source: Source
  private readonly queue = new ByteQueue()
  /** How the source finished, once it has. */
  private outcome: Exit.Exit<void, IOError.IOError> | undefined
  private closed = false
  private waiter: Waiter | undefined
  private pulled = false
  private pulling = false

  constructor(name: string, open: (inlet: Inlet) => Source) {
    this.name = name
    this.source = open(this)
  }

  push(bytes: Uint8Array): boolean {
    if (this.closed) return true
    this.queue.push(plain(bytes))
    this.pulled = false
    this.advance()
    return this.waiter !== undefined || this.queue.length < READ_AHEAD
  }

  end(): void {
    this.outcome ??= Exit.void
    this.pulled = false
    this.advance()
  }

  fail(cause: Cause.Cause<IOError.IOError>): void {
    this.outcome ??= Exit.failCause(cause)
    this.pulled = false
    this.advance()
  }

  get buffered(): number {
    return this.queue.length
  }

  get isWaiting(): boolean {
    return this.waiter !== undefined
  }

  discard(): void {
    this.queue.clear()
    this.outcome = undefined
  }

  /** Wakes the waiting read or asks for more. A loop, since a source may answer from inside `pull`. */
  private advance(): void {
    if (this.pulling) return
    for (let waiter = this.waiter; waiter !== undefined; waiter = this.waiter) {
      if (this.closed || this.outcome !== undefined || waiter.isReady()) {
        this.waiter = undefined
        return waiter.wake()
      }
      if (this.pulled) return
      this.pulled = this.pulling = true
      this.source.pull()
      this.pulling = false
    }
  }

  /** Runs `take` once `isReady` holds or the source has ended. Waiting consumes nothing, so interruption loses nothing. */
  private when<A>(isReady: () => boolean, take: () => Read<A>): Read<A> {
    const attempt: Read<A> = Effect.callback((resume) => {
      if (this.closed) return resume(this.error("Closed", "the stream is closed"))
      if (this.waiter !== undefined) return resume(this.error("Pending", "another read is already waiting"))
      if (isReady()) return resume(take())
      if (this.outcome !== undefined) {
        return resume(Exit.isFailure(this.outcome) ? Effect.failCause(this.outcome.cause) : take())
      }
      const waiter = { isReady, wake: () => resume(attempt) }
      this.waiter = waiter
      this.advance()
      return Effect.sync(() => {
        if (this.waiter === waiter) this.waiter = undefined
      })
    })
    return attempt
  }

  private error(reason: IOError.ReasonTag, description: string): Read<never> {
    return Effect.fail(IOError.make(reason, { operation: "read from", target: this.name, description }))
  }

  private refuse(what: string, value: number, least: number): Read<never> | undefined {
    if (value >= least && (Number.isInteger(value) || value === Infinity)) return undefined
    return this.error("InvalidArgument", `${what} must be a whole number of at least ${least}, not ${value}`)
  }

  readonly read = (maxBytes = Infinity): Read<Option.Option<Uint8Array>> =>
    this.refuse("maxBytes", maxBytes, 1) ??
    this.when(
      () => this.queue.length > 0,
      () =>
        this.queue.length === 0
          ? Effect.succeedNone
          : Effect.succeedSome(this.queue.take(Math.min(maxBytes, this.queue.firstLength)))
    )

  readonly readExactly = (length: number): Read<Uint8Array> =>
    this.refuse("the length", length, 0) ??
    this.when(
      () => this.queue.length >= length,
      () =>
        this.queue.length < length
          ? this.error("Eof", `the stream ended after ${this.queue.length} of ${length} bytes`)
          : Effect.succeed(this.queue.take(length))
    )

  readonly readAll = ({ limit = READ_ALL_LIMIT }: LimitOptions = {}): Read<Uint8Array> =>
    this.refuse("the limit", limit, 0) ??
    this.when(
      () => this.queue.length > limit,
      () =>
        this.queue.length > limit
          ? this.error("LimitExceeded", `it holds more than the limit of ${limit} bytes`)
          : Effect.succeed(this.queue.take(this.queue.length))
    )

  readonly readLine = ({ limit = LINE_LIMIT }: LimitOptions = {}): Read<Option.Option<string>> =>
    this.refuse("the limit", limit, 0) ??
    this.when(
      () => this.queue.indexOf(LF) >= 0 || this.queue.length > limit + 1,
      () => this.takeLine(limit)
    )

  private takeLine(limit: number): Read<Option.Option<string>> {
    if (this.queue.length === 0) return Effect.succeedNone
    const ending = this.queue.indexOf(LF)
    let line = this.queue.peek(ending < 0 ? this.queue.length : ending)
    if (ending > 0 && line[ending - 1] === CR) line = line.subarray(0, -1)
    if (line.length > limit) return this.error("LimitExceeded", `a line is longer than the limit of ${limit} bytes`)
    if (!isUtf8(line)) return this.error("InvalidData", "a line is not valid UTF-8")
    this.queue.drop(ending < 0 ? this.queue.length : ending + 1)
    return Effect.succeedSome(Buffer.from(line.buffer, line.byteOffset, line.length).toString())
  }

  readonly skip = (length: number): Read<number> => {
    const from = (skipped: number): Read<number> =>
      this.when(
        () => this.queue.length > 0 || skipped === length,
        () => {
          const count = Math.min(length - skipped, this.queue.length)
          this.queue.drop(count)
          return count === 0 ? Effect.succeed(skipped) : from(skipped + count)
        }
      )
    return this.refuse("the length", length, 0) ?? from(0)
  }

  readonly unread = (bytes: Uint8Array): Read<void> =>
    this.when(
      () => true,
      () => Effect.succeed(this.queue.unshift(plain(bytes)))
    )

  get stream(): Stream.Stream<Uint8Array, IOError.IOError> {
    return Stream.fromEffectRepeat(
      Effect.flatMap(this.read(), (bytes) => (Option.isSome(bytes) ? Effect.succeed(bytes.value) : Cause.done()))
    )
  }

  get close(): Read<void> {
    return this.release(true)
  }

  release(graceful: boolean): Read<void> {
    return Effect.uninterruptible(
      Effect.suspend(() => {
        if (this.closed) return Effect.void
        this.closed = true
        const unread = this.queue.clear()
        this.advance()
        return this.source.close(graceful, unread)
      })
    )
  }
}

export const openReader = (
  name: string,
  open: (inlet: Inlet) => Source
): Effect.Effect<InputStream, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => new Reader(name, open)),
    (reader, exit) => Effect.ignore(reader.release(Exit.isSuccess(exit)), { log: "Warn" })
  )
