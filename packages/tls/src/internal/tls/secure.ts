/**
 * The two directions of an established connection, between an engine and its base. It runs in the streams' callbacks, so
 * a read or a write costs no fiber. Records are handed to the base in the step that makes them, which keeps their order.
 */
import {
  asCourtesy,
  copyOut,
  type DirectSource,
  type Done,
  type Driver,
  LARGE_BYTES,
  type OwnStreams,
  Reader,
  type Source,
  Upper,
  type Write,
  Writer
} from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { closeBaseOutput, ifPeerIsGone } from "../baseOutput.ts"
import { cut } from "../errors.ts"
import { type Engine, RECORD_BYTES } from "./engine.ts"
import { type Ending, Inflow } from "./inflow.ts"

/** More than its records usually add to the most that a driver is given. */
const SLACK_BYTES = 2048
/** Larger chunks keep the peer waiting while they are decrypted. After a full record, the next is read in place. */
const CHUNK_BYTES = 4 * RECORD_BYTES

let shared: Uint8Array | undefined

/** One buffer serves write after write. A write has it until the base returns. */
let spare: Uint8Array | undefined

export class Secure implements Source, DirectSource, Driver {
  readonly input: Reader
  readonly output: Writer
  readonly upper: Upper = new Upper()
  hasRead = false
  hasWritten = false
  private readonly base: OwnStreams
  private readonly engine: Engine
  private readonly inflow: Inflow
  private readonly requiresGoodbye: boolean
  /** Runs whenever the engine has read. */
  private readonly afterRead: (() => void) | undefined
  private openDirections = 2
  private isBulk = false
  /** How much the engine had to say when the handshake ended, which waits for the first data. */
  private withheld: number
  /** Whether the engine has said something of its own that the base has yet to take. */
  private isAnswering = false
  /** A send that waits for the rest of a message. */
  private held: ((failure?: Cause.Cause<IOError.IOError>) => void) | undefined

  constructor(base: OwnStreams, engine: Engine, requiresGoodbye: boolean, afterRead?: () => void) {
    this.base = base
    this.engine = engine
    this.requiresGoodbye = requiresGoodbye
    this.afterRead = afterRead
    this.withheld = engine.outputBytes
    this.inflow = new Inflow(base.input, engine, this.upper, this)
    this.input = new Reader(base.input, () => this)
    this.output = new Writer(base.output, this)
  }

  private broken(operation: string): Cause.Cause<IOError.IOError> {
    const { state } = this.engine
    const [reason, description] =
      state._tag === "Failed" ? (["InvalidData", state.words] as const) : (["Closed", "the stream is closed"] as const)
    return Cause.fail(IOError.make(reason, { operation, target: this.input.name, description }))
  }

  private causeOf(ending: Ending): Cause.Cause<IOError.IOError> {
    return ending === "end" ? Cause.fail(cut(this.input.name, "data")) : ending
  }

  get direct(): this {
    return this
  }

  /** Sends what reading made the engine say. Reading waits for that, so a peer that does not read cannot pile it up. */
  private answer(): void {
    const { output } = this.base
    this.isAnswering = this.engine.canSend
    this.withheld = 0
    const answered = (): void => {
      if (output.driver.flush !== undefined) Effect.runFork(output.flush)
      this.isAnswering = false
      if (this.input.isWaiting) queueMicrotask(() => this.input.retry())
    }
    output.start(this.engine.takeOutput(), answered, 0)
  }

  /** With 0, it has either told the reader of the end or begun to wait. */
  readInto(target: Uint8Array): number {
    const { engine, inflow } = this
    if (this.isAnswering) return 0
    for (let size = 0; ;) {
      if (engine.canReceive && inflow.isWorthTrying) {
        size = engine.decrypt(target, size)
        inflow.noteRead(size, target.length)
        this.afterRead?.()
        if (engine.outputBytes > this.withheld) this.answer()
      }
      const mayHaveMore = engine.canReceive && size < target.length && !inflow.isDirect && inflow.base.buffered > 0
      if (size > 0 && !mayHaveMore) return ((this.hasRead = true), size)
      if (this.isAnswering) return size
      const more = engine.state._tag === "Established" ? inflow.more() : undefined
      if (more === true) continue
      if (size > 0 || more === false) return size
      if (engine.state._tag === "PeerClosed" || (more === "end" && !this.requiresGoodbye)) this.input.end()
      else this.input.fail(more === undefined ? this.broken("read from") : this.causeOf(more))
      return 0
    }
  }

  pull(): void {
    const buffer = this.isBulk ? Buffer.allocUnsafeSlow(CHUNK_BYTES) : (shared ??= new Uint8Array(CHUNK_BYTES))
    const count = this.readInto(buffer)
    if (count === 0) return
    const isKept = this.isBulk && count >= RECORD_BYTES
    this.isBulk = count >= RECORD_BYTES
    this.input.push(isKept ? new Uint8Array(buffer.buffer, 0, count) : copyOut(buffer, count))
  }

  notify(): void {
    if (!this.isAnswering && !this.inflow.isWaiting) queueMicrotask(() => this.input.retry())
  }

  rest(): void {
    if (this.held === undefined) this.inflow.rest()
  }

  onInflow(): void {
    this.sendHeld()
    this.input.retry()
  }

  /** Runs the send as soon as the engine is able to. */
  private sendHeld(): void {
    const { held, engine, inflow } = this
    if (held === undefined) return
    let more: boolean | Ending = true
    while (more === true && (inflow.isOpen ? engine.isMidMessage() : engine.isPartial)) more = inflow.more()
    if (more === false || this.held !== held) return
    this.held = undefined
    if (more !== true) return held(this.causeOf(more))
    held()
    // The engine may have taken in data with the rest.
    if (this.input.isWaiting) this.input.retry()
  }

  private whenWhole(send: NonNullable<Secure["held"]>): void {
    this.held = send
    this.sendHeld()
  }

  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void {
    const { engine } = this
    if (engine.isPartial) return this.whenWhole((failure) => (failure ? done(failure) : this.write(chunks, done)))
    const buffer = spare ?? Buffer.allocUnsafeSlow(LARGE_BYTES + SLACK_BYTES)
    const records = engine.encrypt(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks), buffer)
    if (!engine.canSend) return done(this.broken("write to"))
    this.hasWritten = true
    this.withheld = 0
    const isLent = records.length > RECORD_BYTES
    spare = isLent ? undefined : buffer
    const written = this.base.output.isIdle ? (this.base.output.driver.writeNow?.(records) ?? 0) : 0
    if (written === records.length) return ((spare = buffer), done())
    const finish = (result: Exit.Exit<void, IOError.IOError>): void => {
      if (Exit.isFailure(result)) return done(result.cause)
      if (isLent) spare = buffer
      done()
    }
    // A small write that has to wait does not hold on to a large buffer.
    const rest = records.subarray(written)
    this.base.output.start(isLent ? rest : new Uint8Array(rest), finish, 0)
  }

  cancel(): void {
    this.held = undefined
  }

  progress(): number {
    return this.base.output.progress()
  }

  get flush(): Write | undefined {
    return this.base.output.driver.flush && this.base.output.flush
  }

  private closed(): Effect.Effect<void> {
    return Effect.sync(() => {
      if (--this.openDirections === 0) this.engine.free()
    })
  }

  closeInput(): Write {
    this.rest()
    return Effect.ensuring(this.base.input.close, this.closed())
  }

  get close(): Write {
    const { base, engine } = this
    const goodbye = Effect.callback<void, IOError.IOError>((resume) =>
      this.whenWhole((failure) => {
        if (failure !== undefined) return resume(Effect.failCause(failure))
        // A connection that has broken must not look finished, and its failure is for a read or a write to report.
        if (!engine.canSend) return resume(base.abort)
        engine.sayGoodbye()
        this.withheld = 0
        base.output.start(engine.takeOutput(), (result) => resume(Effect.andThen(result, base.output.flush)), 0)
      })
    )
    return asCourtesy(base.output, goodbye).pipe(
      ifPeerIsGone(base.output.abort),
      Effect.andThen(closeBaseOutput(base.output)),
      Effect.andThen(this.closed())
    )
  }

  get abort(): Effect.Effect<void> {
    return Effect.andThen(this.base.output.abort, this.closed())
  }
}
