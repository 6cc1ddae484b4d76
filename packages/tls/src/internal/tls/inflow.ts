/**
 * Brings an engine its records. Over one of our own sockets OpenSSL reads the descriptor, once the bytes that had been
 * read ahead are used up. Over any other stream, and in a worker, it is fed through memory.
 */
import { Channel, type Reader, type ReaderWaiter, type Upper } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { canLimitChatter } from "./chatter.ts"
import { type Engine, FEED_BYTES } from "./engine.ts"

/** The base has ended, or failed with this cause. */
export type Ending = "end" | Cause.Cause<IOError>

export class Inflow implements ReaderWaiter {
  readonly recycles = false
  readonly base: Reader
  isWaiting = false
  private readonly engine: Engine
  private readonly upper: Upper
  private readonly listener: { onInflow(): void }
  /** Set once OpenSSL reads it. */
  private socket: Channel | undefined

  constructor(base: Reader, engine: Engine, upper: Upper, listener: Inflow["listener"]) {
    this.base = base
    this.engine = engine
    this.upper = upper
    this.listener = listener
  }

  /** Whether OpenSSL may be made to read. A base that is cut closes its descriptor before it fails. */
  get isOpen(): boolean {
    return this.socket === undefined || (this.socket.descriptor.fd >= 0 && (this.isWaiting || this.base.canWait))
  }

  /** Whether a read is likely to give something. It is false after a short one, which saves a call that would fail. */
  get isWorthTrying(): boolean {
    return this.isOpen && (this.socket === undefined || this.socket.mayRead || this.engine.holdsMore)
  }

  noteRead(count: number, asked: number): void {
    this.socket?.noteRead(count, asked, this.engine.takeCount())
  }

  /** For an engine that wants more. It says whether the engine has it now, or else the listener is told when it may. */
  more(): boolean | Ending {
    const { base, engine, socket } = this
    if (socket !== undefined && engine.cut !== undefined) socket.finish(engine.cut)
    if (this.isWaiting) return false
    if (socket === undefined && base.buffered > 0 && !base.isWaiting) {
      engine.feed(base.queue.take(Math.min(base.queue.firstLength, FEED_BYTES)))
      return true
    }
    const ending = base.ending(this.upper)
    if (ending !== undefined) return Exit.isSuccess(ending) ? "end" : ending.cause
    const { direct } = base.source
    if (socket === undefined && direct instanceof Channel && direct.isPlainSocket && canLimitChatter && !engine.isFed) {
      engine.readFrom(direct.descriptor.fd)
      this.socket = direct
      return true
    }
    this.isWaiting = true
    base.wait(this, this.upper)
    return false
  }

  get isDirect(): boolean {
    return this.socket !== undefined
  }

  isReady(): boolean {
    return this.socket === undefined && this.base.buffered > 0
  }

  wake(): void {
    this.isWaiting = false
    // Part of a record counts as movement too.
    this.socket?.activity?.moved()
    this.listener.onInflow()
  }

  rest(): void {
    this.isWaiting = false
    this.base.leave(this)
  }
}
