/** One end of a connection in memory, which behaves as one of TCP does. */
import {
  type Activity,
  type Done,
  type Inlet,
  type Name,
  spell,
  type Traffic
} from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import type { Wire } from "../connection/wire.ts"
import type { Path } from "./path.ts"

/** How many bytes can be written before the peer has taken any. */
const SEND_BYTES = 256 * 1024
export const RECEIVE_BYTES = 128 * 1024

export const systemError = (code: string, words: string, operation: string, target: string): IOError.IOError =>
  IOError.fromCause(Object.assign(new Error(`${words} (${code})`), { code }), operation, target)

export class MemoryWire implements Wire {
  label: Name = ""
  inlet: Inlet | undefined
  activity: Activity | undefined
  traffic: Traffic = { sent: 0, received: 0 }
  onChange: (() => void) | undefined
  peer!: MemoryWire
  readonly fd = -1
  sent = 0
  discarded = 0
  private readonly path: Path
  private readonly isUnix: boolean
  private readonly onRelease: () => void
  /** How many more bytes the peer may send. */
  private window: number
  private readonly received: Array<Uint8Array> = []
  private readonly unsent: Array<Uint8Array> = []
  /** How many bytes have gone on their way, and how many have arrived. */
  private transmitted = 0
  private delivered = 0
  private writing: { rest: Uint8Array; readonly size: number; readonly done: Done } | undefined
  private ending: "open" | "asked" | "sent" = "open"
  private hasPeerEnded = false
  private broken: "ECONNRESET" | "EPIPE" | undefined
  private isPulled = false
  private isDiscarding = false
  private isReleased = false

  constructor(path: Path, window: number, isUnix: boolean, onRelease: () => void) {
    this.path = path
    this.window = window
    this.isUnix = isUnix
    this.onRelease = onRelease
  }

  get hasEnded(): boolean {
    return this.isBroken || this.hasPeerEnded
  }

  get isBroken(): boolean {
    return this.broken !== undefined
  }

  private failure(operation: string): IOError.IOError {
    const words = this.broken === "EPIPE" ? "broken pipe" : "connection reset by peer"
    return systemError(this.broken!, words, operation, spell(this.label))
  }

  pull(): void {
    this.isPulled = true
    this.deliver()
  }

  private take(): Uint8Array {
    const bytes = Buffer.concat(this.received.splice(0))
    this.window += bytes.length
    this.peer.transmit()
    return bytes
  }

  private deliver(): void {
    if (this.isDiscarding) {
      this.discarded += this.take().length
      return this.onChange?.()
    }
    if (!this.isPulled || (this.received.length === 0 && !this.hasEnded)) return
    this.isPulled = false
    if (this.received.length > 0) {
      const bytes = this.take()
      this.traffic.received += bytes.length
      this.activity?.moved()
      this.inlet!.push(bytes)
    } else if (this.hasPeerEnded) this.inlet!.end()
    else this.inlet!.fail(Cause.fail(this.failure("read from")))
  }

  private onData(bytes: Uint8Array): void {
    if (this.isBroken) return
    if (this.isReleased) return this.sendReset()
    this.peer.delivered += bytes.length
    this.received.push(bytes)
    this.peer.flow()
    this.peer.onChange?.()
    this.deliver()
  }

  private onEnd(): void {
    this.hasPeerEnded ||= !this.isBroken
    if (!this.isReleased) this.deliver()
  }

  /** What had arrived can still be read. */
  onReset(): void {
    this.broken ??= this.hasPeerEnded ? "EPIPE" : "ECONNRESET"
    if (this.isReleased) return
    this.flow()
    this.deliver()
    this.onChange?.()
  }

  private sendReset(): void {
    this.broken ??= "EPIPE"
    this.path.send(() => this.peer.onReset())
  }

  /** Sends what the peer has room for. A peer that has gone is sent the rest, and answers with a reset. */
  private transmit(): void {
    const { peer, unsent } = this
    while (unsent.length > 0 && !this.isBroken && (peer.window > 0 || peer.isReleased)) {
      const bytes = peer.isReleased ? unsent[0]! : unsent[0]!.subarray(0, peer.window)
      if (bytes.length === unsent[0]!.length) unsent.shift()
      else unsent[0] = unsent[0]!.subarray(bytes.length)
      peer.window -= bytes.length
      this.transmitted += bytes.length
      this.path.send(() => peer.onData(bytes))
    }
    if (this.ending !== "asked" || unsent.length > 0 || this.isBroken) return
    this.ending = "sent"
    this.path.send(() => peer.onEnd())
  }

  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void {
    const rest = Buffer.concat(chunks)
    this.writing = { rest, size: rest.length, done }
    this.flow()
  }

  private flow(): void {
    const { writing } = this
    if (writing === undefined) return
    const bytes = writing.rest.subarray(0, this.isBroken ? 0 : SEND_BYTES - (this.sent - this.delivered))
    if (bytes.length > 0) {
      writing.rest = writing.rest.subarray(bytes.length)
      this.unsent.push(bytes)
      this.sent += bytes.length
      this.traffic.sent += bytes.length
      this.activity?.moved()
      this.transmit()
    }
    if (writing.rest.length > 0 && !this.isBroken) return this.activity?.writing(true)
    this.cancel()
    if (writing.rest.length === 0) writing.done()
    else writing.done(Cause.fail(this.failure("write to")), writing.size - writing.rest.length)
  }

  cancel(): void {
    this.writing = undefined
    this.activity?.writing(false)
  }

  keepAlive(): void {}

  setNoDelay(): void {}

  setProbing(): void {}

  discard(unread: number): void {
    this.isDiscarding = true
    this.discarded = unread
    this.deliver()
  }

  shutdown(): void {
    if (this.ending === "open") this.ending = "asked"
    this.transmit()
  }

  outstanding(excused: number): number | IOError.IOError {
    const count = Math.max(0, this.sent - this.delivered - excused)
    return count > 0 && this.isBroken ? this.failure("deliver the last bytes to") : count
  }

  backlog(): number {
    return this.sent - this.transmitted
  }

  release(resets: boolean): void {
    if (this.isReleased) return
    this.isReleased = true
    this.cancel()
    this.onRelease()
    if (!this.isUnix && (resets || this.received.length > 0)) return this.sendReset()
    this.shutdown()
    this.peer.transmit()
  }
}
