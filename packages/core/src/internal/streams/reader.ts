/** The state machine that every InputStream shares. Sources feed it by callback, so a read suspends at most once. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as IOError from "../../IOError.ts"
import { ByteQueue } from "./byteQueue.ts"
import { exactly, LF } from "./delimiter.ts"
import { handOver } from "./handOver.ts"
import type { InputStream } from "./input.ts"
import { ownGetters } from "./ownGetters.ts"
import * as Reads from "./reads.ts"
import type { Buffered, Kind, Read } from "./reads.ts"
import { type Inlet, type Name, type Source, spell } from "./source.ts"
import { currentUpper, demand, type Upper } from "./upper.ts"

const LINE_LIMIT = 1024 * 1024
const READ_ALL_LIMIT = 64 * 1024 * 1024
const READ_AHEAD = 64 * 1024
/** A smaller buffer is filled from a larger read, which saves system calls. */
const DIRECT_BYTES = 16 * 1024

export interface Waiter {
  /** Whether it gives its buffers back. */
  readonly recycles: boolean
  /** Whether it takes its bytes from the source itself, and so only waits for the source to have some. */
  readonly isDirect: boolean
  isReady(): boolean
  wake(): void
}

/** A read, as an effect. */
class Reading<Parameter, A> extends Effectable.Class<A, IOError.IOError> {
  readonly reader: Reader
  readonly kind: Kind<Parameter, A>
  readonly parameter: Parameter

  constructor(reader: Reader, kind: Kind<Parameter, A>, parameter: Parameter) {
    super()
    this.reader = reader
    this.kind = kind
    this.parameter = parameter
  }

  /** Waiting consumes nothing, so interruption loses nothing. */
  asEffect(): Read<A> {
    const { reader, kind, parameter } = this
    const result = reader.attempt(kind, parameter)
    if (result !== undefined) return handOver(result)
    return Effect.callback((resume) => {
      // The fiber may have yielded since it tried.
      if (!reader.canWait) return resume(this)
      const waiting = new Waiting(this, resume)
      const { demand, upper } = reader.source
      reader.wait(waiting, (demand ?? upper) === undefined ? undefined : currentUpper())
      return waiting
    })
  }
}

/**
 * A read that waits, and as an effect its withdrawal. Waking it only runs the read again, which takes its bytes in its
 * own fiber: a fiber that has been interrupted is still the waiter until its clean-up has had its turn.
 */
class Waiting<Parameter, A> extends Effectable.Class<void> implements Waiter {
  private readonly read: Reading<Parameter, A>
  private readonly resume: (read: Read<A>) => void

  constructor(read: Reading<Parameter, A>, resume: (read: Read<A>) => void) {
    super()
    this.read = read
    this.resume = resume
  }

  get recycles(): boolean {
    return this.read.kind === Reads.into
  }

  get isDirect(): boolean {
    return this.read.reader.goesDirect(this.read.kind, this.read.parameter)
  }

  isReady(): boolean {
    return this.read.kind.isReady(this.read.reader.queue, this.read.parameter)
  }

  wake(): void {
    this.resume(this.read)
  }

  asEffect(): Effect.Effect<void> {
    this.read.reader.leave(this)
    return Effect.void
  }
}

export class Reader implements InputStream, Inlet, Buffered {
  readonly source: Source
  readonly queue: ByteQueue = new ByteQueue()
  skipsLineFeed = false
  /** Whether some caller has been given the failure of the source. */
  hasReported = false
  /** For a taker that has to hear of the closing even while it is not waiting. */
  onShut: (() => void) | undefined
  private readonly label: Name
  /** How the source finished, once it has. */
  private outcome: Exit.Exit<void, IOError.IOError> | undefined
  private closed = false
  private waiter: Waiter | undefined
  /** The stream above, if the waiter reads for one. */
  private upper: Upper | undefined
  private pulled = false
  private pulling = false

  constructor(name: Name, open: (inlet: Inlet) => Source) {
    this.label = name
    this.source = open(this)
    listOperations(this)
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
    this.retry()
  }

  fail(cause: Cause.Cause<IOError.IOError>): void {
    this.outcome ??= Exit.failCause(cause)
    this.retry()
  }

  retry(): void {
    this.pulled = false
    if (this.waiter?.isDirect) this.wake(this.waiter)
    else this.advance()
  }

  get buffered(): number {
    return this.queue.length
  }

  get isOpen(): boolean {
    return !this.closed
  }

  get isWaiting(): boolean {
    return this.waiter !== undefined
  }

  get recycles(): boolean {
    return this.waiter?.recycles === true
  }

  /** Whether the stream's next bytes are the source's next, and can be taken there. */
  get isBare(): boolean {
    return this.source.direct !== undefined && this.queue.length === 0 && !this.skipsLineFeed
  }

  /** Whether a read is best made into the caller's own buffer. */
  goesDirect<Parameter, A>(kind: Kind<Parameter, A>, parameter: Parameter): parameter is Parameter & Uint8Array {
    return kind === Reads.into && parameter instanceof Uint8Array && parameter.length >= DIRECT_BYTES && this.isBare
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
      if (this.closed || this.outcome !== undefined || waiter.isReady()) return this.wake(waiter)
      if (this.pulled) return
      this.pulled = this.pulling = true
      if (waiter.isDirect) this.source.direct!.notify()
      else this.source.pull()
      this.pulling = false
    }
  }

  private wake(waiter: Waiter): void {
    this.forgetWaiter()
    waiter.wake()
  }

  private forgetWaiter(): void {
    if (this.upper !== undefined) this.upper.source = undefined
    this.waiter = this.upper = undefined
    demand(this.source, false)
  }

  get canWait(): boolean {
    return !this.closed && this.waiter === undefined && this.outcome === undefined
  }

  /** Only if `canWait`. The waiter may be woken before this returns. */
  wait(waiter: Waiter, upper?: Upper): void {
    this.waiter = waiter
    this.upper = upper
    if (upper !== undefined) upper.source = this.source
    demand(this.source, upper?.isWanted ?? true)
    this.advance()
  }

  leave(waiter: Waiter): void {
    if (this.waiter !== waiter) return
    this.forgetWaiter()
    if (this.source.direct === undefined) return
    this.source.direct.rest()
    this.pulled = false
  }

  /** The first chunk as it came, if a read could have it now. */
  takeChunk(): Uint8Array | undefined {
    return this.waiter === undefined ? this.queue.shift() : undefined
  }

  /** Only from inside an effect. It gives nothing if the read has to wait. */
  attempt<Parameter, A>(kind: Kind<Parameter, A>, parameter: Parameter): Read<A> | undefined {
    const refusal = this.refusal()
    if (refusal !== undefined) return refusal
    if (kind.isReady(this.queue, parameter)) return kind.take(this, parameter)
    if (this.outcome === undefined && this.goesDirect(kind, parameter)) {
      const count = this.source.direct!.readInto(parameter)
      this.queue.position += count
      // That kind of read gives a count.
      if (count > 0) return Effect.succeed(count as A)
    }
    if (this.outcome === undefined) return undefined
    if (Exit.isSuccess(this.outcome)) return kind.take(this, parameter)
    return this.ending(currentUpper()) as Exit.Exit<never, IOError.IOError>
  }

  private refusal(): Exit.Exit<never, IOError.IOError> | undefined {
    if (this.closed) return this.error("Closed", "the stream is closed")
    return this.waiter === undefined ? undefined : this.error("Pending", "another read is already waiting")
  }

  /** What a read for `upper` meets in place of further bytes, or nothing if it can wait for some. */
  ending(upper: Upper | undefined): Exit.Exit<void, IOError.IOError> | undefined {
    const refusal = this.refusal()
    if (refusal !== undefined || this.outcome?._tag !== "Failure") return refusal ?? this.outcome
    if (upper?.isWanted === false) upper.failed = this
    else this.report()
    return this.outcome
  }

  report(): void {
    this.hasReported = true
    this.source.upper?.failed?.report()
  }

  private when<Parameter, A>(kind: Kind<Parameter, A>, parameter: Parameter): Read<A> {
    return new Reading(this, kind, parameter)
  }

  error(reason: IOError.ReasonTag, description: string): Exit.Exit<never, IOError.IOError> {
    return Exit.fail(IOError.make(reason, { operation: "read from", target: this.name, description }))
  }

  private refuse(what: string, value: number, least: number): Read<never> | undefined {
    if (value >= least && (Number.isInteger(value) || value === Infinity)) return undefined
    return this.error("InvalidArgument", `${what} must be a whole number of at least ${least}, not ${value}`)
  }

  toJSON(): unknown {
    return { name: this.name }
  }

  get name(): string {
    return spell(this.label)
  }

  get read(): InputStream["read"] {
    return (maxBytes = Infinity) => this.refuse("maxBytes", maxBytes, 1) ?? this.when(Reads.chunk, maxBytes)
  }

  get readInto(): InputStream["readInto"] {
    return (target) => this.refuse("the target's length", target.length, 1) ?? this.when(Reads.into, target)
  }

  get readExactly(): InputStream["readExactly"] {
    return (length) => this.refuse("the length", length, 0) ?? this.when(Reads.exact, length)
  }

  get readAll(): InputStream["readAll"] {
    return ({ limit = READ_ALL_LIMIT } = {}) => this.refuse("the limit", limit, 0) ?? this.when(Reads.all, limit)
  }

  get peek(): InputStream["peek"] {
    return (length) => this.refuse("the length", length, 0) ?? this.when(Reads.peek, length)
  }

  get readUntil(): InputStream["readUntil"] {
    return (delimiter, { limit = LINE_LIMIT } = {}) => {
      const bytes = Buffer.from(delimiter)
      return (
        this.refuse("the delimiter's length", bytes.length, 1) ??
        this.refuse("the limit", limit, 0) ??
        this.when(Reads.record, { delimiter: exactly(bytes), limit })
      )
    }
  }

  get readLine(): InputStream["readLine"] {
    return ({ limit = LINE_LIMIT, newline } = {}) =>
      this.refuse("the limit", limit, 0) ?? this.when(Reads.line, { limit, newline })
  }

  get skip(): InputStream["skip"] {
    return (length) => {
      const from = (skipped: number): Read<number> =>
        Effect.flatMap(this.when(Reads.some, length - skipped), (count) =>
          count === 0 ? Effect.succeed(skipped) : from(skipped + count)
        )
      return this.refuse("the length", length, 0) ?? from(0)
    }
  }

  get unread(): InputStream["unread"] {
    return (bytes) => this.when(Reads.putBack, bytes)
  }

  get stream(): Stream.Stream<Uint8Array, IOError.IOError> {
    return Stream.fromEffectRepeat(
      Effect.flatMap(this.read(), (bytes) => (Option.isSome(bytes) ? Effect.succeed(bytes.value) : Cause.done()))
    )
  }

  get close(): Read<void> {
    return this.release(true)
  }

  /** Closes it now, and returns what is left for the source to do. */
  shut(graceful: boolean): Read<void> {
    if (this.closed) return Effect.void
    this.closed = true
    const unread = this.queue.clear()
    this.onShut?.()
    this.advance()
    return this.source.closeInput(graceful, unread)
  }

  release(graceful: boolean): Read<void> {
    return Effect.uninterruptible(Effect.suspend(() => this.shut(graceful)))
  }
}

const listOperations = ownGetters(Reader.prototype, [
  "name",
  "read",
  "readInto",
  "readExactly",
  "readAll",
  "peek",
  "readUntil",
  "readLine",
  "skip",
  "unread"
])

export const openReader = (
  name: string,
  open: (inlet: Inlet) => Source
): Effect.Effect<InputStream, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => new Reader(name, open)),
    (reader, exit) => Effect.ignore(reader.release(Exit.isSuccess(exit)), { log: "Warn" })
  )
