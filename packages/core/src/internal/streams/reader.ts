/** The state machine that every InputStream shares. Sources feed it by callback, so a read suspends at most once. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { isUtf8 } from "node:buffer"
import type { InputStream, LimitOptions, LineOptions } from "./input.ts"
import * as IOError from "../../IOError.ts"
import { ByteQueue } from "./byteQueue.ts"
import { CR, exactly, LF, newlines } from "./delimiter.ts"

const LINE_LIMIT = 1024 * 1024
const READ_ALL_LIMIT = 64 * 1024 * 1024
const READ_AHEAD = 64 * 1024

type Read<A> = Effect.Effect<A, IOError.IOError>

export interface Inlet {
  /** Returns false when the source should stop until the next `pull`. */
  push(bytes: Uint8Array): boolean
  end(): void
  fail(cause: Cause.Cause<IOError.IOError>): void
  /** How many bytes are held unread. */
  readonly buffered: number
  readonly isWaiting: boolean
  /** Whether what is waiting gives its buffers back, as a splice does. */
  readonly recycles: boolean
  /** Forgets the unread bytes and the end, for a source that has moved to `position`. */
  discard(position: number): void
}

export interface Source {
  /** A read is waiting. Not called again before the inlet has been given something. */
  pull(): void
  /** Called once. `graceful` is false when the scope failed; `unread` is what nobody took. */
  close(graceful: boolean, unread: ReadonlyArray<Uint8Array>): Read<void>
}

export interface Waiter {
  readonly isReady: () => boolean
  readonly wake: () => void
  readonly recycles?: boolean
}

export class Reader implements InputStream, Inlet {
  readonly name: string
  private readonly source: Source
  private readonly queue = new ByteQueue()
  /** How the source finished, once it has. */
  private outcome: Exit.Exit<void, IOError.IOError> | undefined
  private closed = false
  private waiter: Waiter | undefined
  private pulled = false
  private pulling = false
  /** A line ended at a CR that was the last byte to have come, so an LF that comes next is part of that ending. */
  private skipsLineFeed = false

  constructor(name: string, open: (inlet: Inlet) => Source) {
    this.name = name
    this.source = open(this)
  }

  push(bytes: Uint8Array): boolean {
    if (this.closed) return true
    if (this.outcome !== undefined) return false
    if (this.skipsLineFeed && bytes.length > 0) {
      this.skipsLineFeed = false
      if (bytes[0] === LF) bytes = bytes.subarray(1)
    }
    this.queue.push(bytes)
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

  get recycles(): boolean {
    return this.waiter?.recycles === true
  }

  discard(position: number): void {
    this.queue.clear()
    this.queue.position = position
    this.skipsLineFeed = false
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

  get canWait(): boolean {
    return !this.closed && this.waiter === undefined && this.outcome === undefined
  }

  /** Only if `canWait`. The waiter may be woken before this returns. */
  wait(waiter: Waiter): void {
    this.waiter = waiter
    this.advance()
  }

  leave(waiter: Waiter): void {
    if (this.waiter === waiter) this.waiter = undefined
  }

  /** The first chunk as it came, if a read could have it now. */
  takeChunk(): Uint8Array | undefined {
    return this.waiter === undefined ? this.queue.shift() : undefined
  }

  /** Runs `take` once `isReady` holds or the source has ended. Waiting consumes nothing, so interruption loses nothing. */
  private when<A>(isReady: () => boolean, take: () => Read<A>, recycles = false): Read<A> {
    const attempt = (): Read<A> | undefined => {
      if (this.closed) return this.error("Closed", "the stream is closed")
      if (this.waiter !== undefined) return this.error("Pending", "another read is already waiting")
      if (isReady()) return take()
      if (this.outcome === undefined) return undefined
      return Exit.isFailure(this.outcome) ? Effect.failCause(this.outcome.cause) : take()
    }
    const read: Read<A> = Effect.callback((resume) => {
      const result = attempt()
      if (result !== undefined) return resume(result)
      const waiter = { isReady, recycles, wake: () => resume(Effect.suspend(() => attempt() ?? read)) }
      this.wait(waiter)
      return Effect.sync(() => this.leave(waiter))
    })
    return read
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

  readonly readInto = (target: Uint8Array): Read<number> =>
    this.refuse("the target's length", target.length, 1) ??
    this.when(
      () => this.queue.length > 0,
      () => Effect.succeed(this.queue.takeInto(target)),
      true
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

  readonly peek = (length: number): Read<Uint8Array> =>
    this.refuse("the length", length, 0) ??
    this.when(
      () => this.queue.length >= length,
      () => Effect.succeed(new Uint8Array(this.queue.peek(Math.min(length, this.queue.length))))
    )

  readonly readUntil = (
    delimiter: Uint8Array | string,
    { limit = LINE_LIMIT }: LimitOptions = {}
  ): Read<Option.Option<Uint8Array>> => {
    const bytes = Buffer.from(delimiter)
    const sought = exactly(bytes)
    const take = (): Read<Option.Option<Uint8Array>> => {
      const { length } = this.queue
      if (length === 0) return Effect.succeedNone
      const end = this.queue.indexOf(sought)
      if ((end < 0 ? length : end) > limit) {
        return this.error("LimitExceeded", `no delimiter comes within the limit of ${limit} bytes`)
      }
      if (end < 0) return this.error("Eof", `the stream ended after ${length} bytes with no delimiter`)
      const record = this.queue.take(end)
      this.queue.drop(bytes.length)
      return Effect.succeedSome(record)
    }
    return (
      this.refuse("the delimiter's length", bytes.length, 1) ??
      this.refuse("the limit", limit, 0) ??
      this.when(() => this.queue.indexOf(sought) >= 0 || this.queue.length >= limit + bytes.length, take)
    )
  }

  readonly readLine = ({ limit = LINE_LIMIT, newline }: LineOptions = {}): Read<Option.Option<string>> =>
    this.refuse("the limit", limit, 0) ??
    this.when(
      () => this.queue.indexOf(newlines[newline ?? "default"]) >= 0 || this.queue.length > limit + 1,
      () => this.takeLine(limit, newline)
    )

  private takeLine(limit: number, newline: LineOptions["newline"]): Read<Option.Option<string>> {
    const { queue } = this
    if (queue.length === 0) return Effect.succeedNone
    const delimiter = newlines[newline ?? "default"]
    const end = queue.indexOf(delimiter)
    const whole = queue.peek(end < 0 ? queue.length : end + delimiter.lead.length + 1)
    const length = end < 0 ? whole.length : newline === undefined && whole[end - 1] === CR ? end - 1 : end
    if (length > limit) return this.error("LimitExceeded", `a line is longer than the limit of ${limit} bytes`)
    const line = Buffer.from(whole.buffer, whole.byteOffset, length)
    if (!isUtf8(line)) {
      const isUtf16 = queue.position === 0 && ["fffe", "feff"].includes(line.toString("hex", 0, 2))
      const cause = isUtf16 ? "the text is UTF-16" : "a line is not valid UTF-8"
      return this.error("InvalidData", `${cause}; Converter.charset reads other character sets`)
    }
    const text = line.toString()
    const hasByteOrderMark = queue.position === 0 && text.startsWith("\uFEFF")
    queue.drop(whole.length)
    if (newline === "any" && whole[end] === CR) {
      // Waiting to see whether an LF follows would hold back a line from a peer that ends them with CR alone.
      if (queue.length === 0) this.skipsLineFeed = true
      else if (queue.peek(1)[0] === LF) queue.drop(1)
    }
    return Effect.succeedSome(hasByteOrderMark ? text.slice(1) : text)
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
      () => Effect.succeed(this.queue.unshift(bytes))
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
