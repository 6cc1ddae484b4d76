/** A connected `net.Socket`. Node reads it ahead, by up to 128 KiB, and does not say what its peer has taken. */
import {
  type Activity,
  descriptorOfSocket,
  type Done,
  feed,
  type Inlet,
  type Name,
  spell,
  type Traffic
} from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import type { Socket } from "node:net"
import type { Probing, Wire } from "../connection/wire.ts"
import { unacknowledgedByTables } from "./kernelTables.ts"

/** A peer that has sent something this recently is taken to be still at work on what it was sent. */
const QUIET_MILLIS = 250
/** Fewer bytes than this leave the kernel too soon to be worth asking after. */
const BACKLOG_BYTES = 16 * 1024
const TABLE_AGE_MILLIS = 100
const NOTHING = Buffer.alloc(0)

type Callback = (error?: Error | null) => void

export class PortableWire implements Wire {
  label: Name = ""
  inlet: Inlet | undefined
  activity: Activity | undefined
  onChange: (() => void) | undefined
  traffic: Traffic = { sent: 0, received: 0 }
  sent = 0
  hasEnded = false
  discarded = 0
  private readonly socket: Socket
  private readonly isUnix: boolean
  private failure: IOError.IOError | undefined
  private isDiscarding = false
  private lastHeard = -Infinity
  /** What `sent` was when the kernel was last seen to hold nothing. */
  private delivered = 0
  private ending: "open" | "ending" | "ended" = "open"
  /** Whether the end went out with no reset before it, and whether the peer was last seen to lack some bytes. */
  private hasEndedSoundly = false
  private isBehind = false
  private endedAt = 0
  private done: Done | undefined

  constructor(socket: Socket, isUnix: boolean) {
    this.socket = socket
    this.isUnix = isUnix
    // Node destroys a socket whose write fails, and with it what the peer had said. So it is not told.
    const write = socket._write.bind(socket)
    socket._write = (chunk, encoding, callback: Callback) =>
      write(chunk, encoding, (error) => {
        if (error) this.failure ??= IOError.fromCause(error, "write to", spell(this.label))
        callback()
      })
    Object.assign(socket, { _writev: null })
  }

  /** Once it has its inlet. */
  start(): void {
    feed(this.socket, spell(this.label), {
      push: (bytes) => {
        this.activity?.moved()
        if (!this.isDiscarding) this.traffic.received += bytes.length
        if (!this.isDiscarding) return this.inlet!.push(bytes)
        this.discarded += bytes.length
        this.lastHeard = performance.now()
        this.onChange?.()
        return true
      },
      // The kernel tells of a reset only once, and a write may have been the one to hear it.
      end: () => this.finish(this.failure?.reason._tag === "BrokenPipe" ? undefined : this.failure),
      fail: (cause) => this.finish(IOError.fromCause(Cause.squash(cause), "read from", spell(this.label)))
    })
  }

  private finish(failure: IOError.IOError | undefined): void {
    if (this.hasEnded) return
    this.hasEnded = true
    this.failure ??= failure
    if (failure === undefined) this.inlet!.end()
    else this.inlet!.fail(Cause.fail(this.restate(failure, "read from")))
    if (this.socket.destroyed) this.settle()
    this.onChange?.()
  }

  private restate({ reason, target, description, cause }: IOError.IOError, operation: string): IOError.IOError {
    return IOError.make(reason._tag, { operation, target, description, cause })
  }

  get fd(): number {
    return descriptorOfSocket(this.socket)
  }

  get isBroken(): boolean {
    return this.failure !== undefined
  }

  pull(): void {
    this.socket.resume()
  }

  keepAlive(isAlive: boolean): void {
    this.socket[isAlive ? "ref" : "unref"]()
  }

  setNoDelay(isOn: boolean): void {
    if (!this.isUnix) this.socket.setNoDelay(isOn)
  }

  setProbing(probing: Probing | undefined): void {
    if (!this.isUnix) this.socket.setKeepAlive(probing !== undefined, (probing?.idle ?? 0) * 1000)
  }

  private settle(): void {
    const { done, failure } = this
    this.cancel()
    done?.(failure && Cause.fail(this.restate(failure, "write to")))
  }

  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void {
    const { socket } = this
    const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)
    const finish = (): void => {
      // A socket that is destroyed during a write calls back as if it had succeeded.
      if (socket.destroyed)
        this.failure ??= IOError.fromCause(socket.errored ?? "it is closed", "write to", spell(this.label))
      if (this.failure === undefined) {
        this.sent += bytes.length
        this.traffic.sent += bytes.length
      }
      this.activity?.moved()
      this.settle()
    }
    this.done = done
    if (this.failure !== undefined || socket.destroyed) return finish()
    socket.write(bytes)
    // The kernel usually takes everything at once, and a callback would then cost a tick.
    if (socket.writableLength === 0) return finish()
    this.activity?.writing(true)
    socket.write(NOTHING, finish)
  }

  cancel(): void {
    this.done = undefined
    this.activity?.writing(false)
  }

  discard(unread: number): void {
    this.isDiscarding = true
    this.discarded = unread
    if (unread > 0) this.lastHeard = performance.now()
    this.socket.resume()
    if (this.ending === "ended") this.socket.unref()
  }

  /** An empty write finds a reset that came after the peer's end, when Node had stopped reading. */
  shutdown(): void {
    this.ending = "ending"
    const ended = (): void => {
      this.ending = "ended"
      if (this.isDiscarding) this.socket.unref()
      this.onChange?.()
    }
    if (this.socket.destroyed) return ended()
    // A turn of the event loop follows, in which Node reads whatever the peer has sent.
    this.socket.end(NOTHING, () => {
      this.endedAt = performance.now()
      this.hasEndedSoundly = this.failure === undefined
      setImmediate(ended)
    })
  }

  outstanding(excused: number): number | IOError.IOError {
    const { failure } = this
    if (failure !== undefined) {
      // Which bytes a TCP reset cost cannot be told. One that follows our end is taken for a peer that had read to it.
      const isLoss = this.isUnix ? failure.reason._tag !== "BrokenPipe" : !this.hasEndedSoundly
      return this.isBehind || (isLoss && this.sent > 0 && excused === 0)
        ? this.restate(failure, "deliver the last bytes to")
        : 0
    }
    if (this.ending !== "ended") return 1
    const isAtRisk = this.sent - this.delivered >= BACKLOG_BYTES || (this.sent > 0 && this.discarded > 0)
    if (this.isUnix || !isAtRisk) return 0
    const count = unacknowledgedByTables(this.fd, TABLE_AGE_MILLIS, this.endedAt)
    if (count === undefined) return Number(!this.hasEnded && performance.now() - this.lastHeard < QUIET_MILLIS)
    // The end counts as a byte.
    if (count >= 0) this.isBehind = count > 1 + excused
    return Number(this.isBehind || count < 0)
  }

  backlog(maxAgeMillis: number | undefined): number {
    if (this.isUnix || (this.done === undefined && this.sent - this.delivered < BACKLOG_BYTES)) return 0
    if (maxAgeMillis === undefined) return -1
    const count = unacknowledgedByTables(this.fd, maxAgeMillis)
    if (count === 0) this.delivered = this.sent
    return count ?? 0
  }

  release(resets: boolean): void {
    this.hasEnded = true
    this.done = undefined
    if (this.socket.destroyed) return
    if (resets && !this.isUnix) this.socket.resetAndDestroy()
    else this.socket.destroy()
  }
}
