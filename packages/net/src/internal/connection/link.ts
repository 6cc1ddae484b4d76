/** The life cycle of a connection, the same on both drivers: its two streams over a wire, and how each of them ends. */
import {
  type DirectSource,
  type Done,
  type Driver,
  Reader,
  type Source,
  withinCloseTimeout,
  type Write,
  Writer
} from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as NetAddress from "effect/net/NetAddress"
import type { Addresses } from "./types.ts"
import { nameOf } from "../address.ts"
import type { Counts, Side } from "../metrics.ts"
import { Idle } from "./idle.ts"
import { isStillSending, Parting } from "./parting.ts"
import type { Wire } from "./wire.ts"

const PROGRESS_AGE_MILLIS = 100

export class Link<W extends Wire = Wire> implements Source, Driver, Addresses {
  readonly wire: W
  readonly input: Reader
  readonly output: Writer
  readonly localAddress: NetAddress.SocketAddress
  readonly remoteAddress: NetAddress.SocketAddress
  isInputOpen = true
  isOutputOpen = true
  private idle: Idle | undefined
  /** Where it is counted as open, while it is. */
  private counted: Counts | undefined
  private side: Side = "client"
  private parting: Parting | undefined
  /** Whether nothing is left to say about delivery: it is known to be whole, has been reported, or was given up. */
  private isSettled = false
  /** The run of bytes that were last written as a courtesy. */
  private courtesy: { readonly from: number; readonly to: number } | undefined

  constructor(wire: W, localAddress: NetAddress.SocketAddress, remoteAddress: NetAddress.SocketAddress) {
    this.wire = wire
    this.localAddress = localAddress
    this.remoteAddress = remoteAddress
    this.input = new Reader(this, () => this)
    this.output = new Writer(this, this)
    wire.label = this
    wire.inlet = this.input
  }

  get name(): string {
    return nameOf(this)
  }

  get isCounted(): boolean {
    return this.counted !== undefined
  }

  countIn(counts: Counts, side: Side): void {
    if (this.counted !== undefined || !(this.isInputOpen || this.isOutputOpen)) return
    this.wire.traffic = this.counted = counts
    this.side = side
    counts.open[side]++
  }

  /** For when both directions are closed. */
  private retire(): void {
    this.idle?.stop()
    if (this.counted !== undefined) this.counted.open[this.side]--
    this.counted = undefined
  }

  /** `context` has the clock. */
  expireAfter(timeout: Duration.Input, context: Context.Context<never>): void {
    this.idle?.stop()
    this.wire.activity = this.idle = new Idle(this.wire, timeout, context, (description) => {
      const late = (operation: string): Cause.Cause<IOError.IOError> =>
        Cause.fail(IOError.make("TimedOut", { operation, target: this.name, description }))
      this.cut(late("read from"), late("write to"))
    })
  }

  get direct(): DirectSource | undefined {
    return this.wire.direct
  }

  pull(): void {
    this.wire.pull()
  }

  get demand(): ((isWanted: boolean) => void) | undefined {
    return this.idle?.reading
  }

  /** It never waits: `confirm` does. */
  closeInput(_: boolean, unread: ReadonlyArray<Uint8Array>): Write {
    if (!this.isInputOpen) return Effect.void
    this.isInputOpen = false
    this.wire.discard(unread.reduce((sum, chunk) => sum + chunk.length, 0))
    if (!this.isOutputOpen && !this.releaseIfDone()) this.parting = new Parting(this.wire, this.excused)
    return Effect.void
  }

  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void {
    this.wire.write(chunks, done)
  }

  writeNow(bytes: Uint8Array): number {
    return this.wire.writeNow?.(bytes) ?? 0
  }

  cancel(): void {
    this.wire.cancel()
  }

  progress(): number {
    return this.wire.sent - this.wire.backlog(PROGRESS_AGE_MILLIS)
  }

  private get excused(): number {
    return this.courtesy?.to === this.wire.sent ? this.courtesy.to - this.courtesy.from : 0
  }

  excuse(write: Write): Write {
    return Effect.suspend(() => {
      const from = this.wire.sent - this.excused
      const { hasReported } = this.output
      return Effect.onExitPrimitive(write, () => {
        this.courtesy = { from, to: this.wire.sent }
        this.output.hasReported = hasReported
        return undefined
      })
    })
  }

  private endOutput(): void {
    if (!this.isOutputOpen) return
    this.isOutputOpen = false
    // Closing the socket tells the peer as well.
    if (!this.isInputOpen && this.releaseIfDone()) return
    this.wire.shutdown()
    if (!this.isInputOpen) this.parting = new Parting(this.wire, this.excused)
  }

  get close(): Write {
    return Effect.sync(() => this.endOutput())
  }

  /** Where writing is broken already there is nobody left to reset, and the peer's last words stay readable. */
  get abort(): Effect.Effect<void> {
    return Effect.sync(() => (this.wire.isBroken ? this.endOutput() : this.cut()))
  }

  /** Lets go at once, with a reset if the output had not ended. */
  private cut(reading?: Cause.Cause<IOError.IOError>, writing?: Cause.Cause<IOError.IOError>): void {
    const { isInputOpen, isOutputOpen, isSettled } = this
    this.isSettled = true
    this.isInputOpen = this.isOutputOpen = false
    if (!isInputOpen && !isOutputOpen) return isSettled ? undefined : this.parting?.abort()
    this.wire.release(isOutputOpen)
    if (writing !== undefined) {
      this.output.fail(writing)
      this.output.hasReported = true
    }
    if (isInputOpen && this.input.isOpen) {
      const details = { operation: "read from", target: this.name, description: "the connection was aborted" }
      this.input.fail(reading ?? Cause.fail(IOError.make("Closed", details)))
    }
    this.retire()
  }

  /** For when both directions are closed. Returns whether there was nothing to wait for. */
  private releaseIfDone(): boolean {
    const { wire, excused } = this
    this.retire()
    if (isStillSending(wire, excused) || wire.outstanding(excused) !== 0) return false
    this.isSettled = true
    wire.release(false)
    return true
  }

  /** Waits for as long as the peer keeps taking bytes. */
  private awaitDelivery(parting: Parting): Write {
    const delivery = Deferred.await(parting.delivery)
    return (Deferred.isDoneUnsafe(parting.delivery) ? delivery : withinCloseTimeout(delivery, this)).pipe(
      Effect.matchEffect({
        onSuccess: () => ((this.isSettled = true), Effect.void),
        onFailure: (error) => {
          this.isSettled = true
          parting.decide(Exit.fail(error))
          return error
        }
      })
    )
  }

  /**
   * While the input is open this only reports a loss that is known. To wait then could deadlock, with a peer that takes
   * no more until its answer is read.
   */
  get confirm(): Write {
    return Effect.suspend(() => {
      if (this.isSettled || this.output.hasReported) return Effect.void
      if (this.parting !== undefined) return this.awaitDelivery(this.parting)
      const outstanding = this.input.hasReported ? 0 : this.wire.outstanding(this.excused)
      if (typeof outstanding === "number") return Effect.void
      this.isSettled = true
      return outstanding
    })
  }

  closeBoth(): Write {
    this.input.shut(true)
    if (this.isSettled && !this.isOutputOpen) return this.output.abort
    return this.output.closeIfIdle() ? (this.endOutput(), this.confirm) : this.output.close
  }

  /** Closes as close(2) does: nobody waits, and the kernel delivers what it can. With a write queued it only stops reading. */
  letGo(): void {
    this.input.shut(true)
    if (this.output.closeIfIdle()) this.endOutput()
    if (this.isOutputOpen) return
    this.isSettled = true
    this.parting?.decide(Exit.void)
  }

  abortBoth(): Effect.Effect<void> {
    return Effect.uninterruptible(
      Effect.map(this.output.abort, () => {
        this.cut()
        this.input.shut(false)
      })
    )
  }

  /** A loss of which no caller has been told is a defect, since a scope cannot fail as it ends. */
  finalize(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    if (Exit.isFailure(exit)) return Effect.andThen(this.abortBoth(), this.output.finalize(exit))
    this.input.shut(true)
    if (this.output.closeIfIdle()) {
      this.endOutput()
      if (this.parting === undefined) return Effect.void
    }
    const deliver = Effect.suspend(() =>
      this.input.hasReported && this.wire.isBroken
        ? Effect.void
        : Effect.interruptible(Effect.orDie(Effect.catchReason(this.confirm, "IOError", "Closed", () => Effect.void)))
    )
    return Effect.ensuring(
      Effect.andThen(this.output.finalize(exit), deliver),
      Effect.sync(() => {
        this.isSettled = true
        this.parting?.giveUp()
      })
    )
  }
}
