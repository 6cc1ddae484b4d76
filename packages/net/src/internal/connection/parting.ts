/**
 * The end of a connection whose two directions are closed. First it learns whether the peer's kernel took all that was
 * written. Then, since a closed socket answers any further byte with a reset, which can cost the peer what it has not
 * read yet (RFC 9112, section 9.6), it lingers in the background for a peer that is still sending.
 */
import { spell } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Deferred from "effect/Deferred"
import * as Exit from "effect/Exit"
import type { Wire } from "./wire.ts"

/** An acknowledgement wakes nobody, so it is looked for: soon at first, and then this often. */
const SLOWEST_LOOK_MILLIS = 50
const QUIET_MILLIS = 1000
const LINGER_MILLIS = 30_000
/** A peer that has sent this much after this long is uploading, and is better told that nobody listens. */
const UPLOAD = { bytes: 64 * 1024, millis: 2000 }

/** Whether more is likely to come: the peer has sent what nobody read, or has been told a goodbye that it may answer. */
export const isStillSending = (wire: Wire, excused: number): boolean =>
  (wire.discarded > 0 || excused > 0) && !wire.hasEnded

export class Parting {
  readonly delivery: Deferred.Deferred<void, IOError.IOError> = Deferred.makeUnsafe()
  private readonly wire: Wire
  private readonly excused: number
  private timer: NodeJS.Timeout | undefined
  private lingering: { readonly since: number; readonly discarded: number } | undefined

  constructor(wire: Wire, excused: number) {
    this.wire = wire
    this.excused = excused
    wire.onChange = () => (this.lingering === undefined ? this.look() : this.linger())
    this.poll(1)
  }

  private poll(millis: number): void {
    this.timer = setTimeout(() => this.poll(Math.min(2 * millis, SLOWEST_LOOK_MILLIS)), millis)
    this.look()
  }

  private look(): void {
    const outstanding = this.wire.outstanding(this.excused)
    if (outstanding === 0) this.decide(Exit.void)
    else if (typeof outstanding !== "number") this.decide(Exit.fail(outstanding))
  }

  /** Stops waiting. It makes no reset, so the kernel still delivers what it can. */
  decide(delivery: Exit.Exit<void, IOError.IOError>): void {
    if (this.lingering !== undefined) return
    this.lingering = { since: performance.now(), discarded: this.wire.discarded }
    this.linger()
    Deferred.doneUnsafe(this.delivery, delivery)
  }

  private linger(): void {
    const { wire } = this
    const millis = performance.now() - this.lingering!.since
    const isUpload = millis > UPLOAD.millis && wire.discarded - this.lingering!.discarded > UPLOAD.bytes
    clearTimeout(this.timer)
    if (!isStillSending(wire, this.excused) || isUpload || millis > LINGER_MILLIS) this.release()
    else this.timer = setTimeout(() => this.release(), QUIET_MILLIS).unref()
  }

  private release(): void {
    clearTimeout(this.timer)
    this.wire.onChange = undefined
    this.wire.release(false)
  }

  /** For when nobody is to wait any longer. Whoever still does has not seen the bytes arrive. */
  giveUp(): void {
    if (this.lingering !== undefined) return
    const details = { operation: "close", target: spell(this.wire.label) }
    this.decide(
      Exit.fail(IOError.make("Closed", { ...details, description: "it was given up with bytes undelivered" }))
    )
  }

  abort(): void {
    this.giveUp()
    this.release()
  }
}
