/** A connected stream socket on a descriptor of our own. */
import {
  calls,
  Channel,
  type Descriptor,
  MSG_DONTWAIT,
  QUEUE,
  READABLE,
  scratch,
  type Waiter
} from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import { constants } from "node:os"
import { PROBES } from "../connection/options.ts"
import type { Probing, Wire } from "../connection/wire.ts"
import { IPPROTO_TCP, libc, MSG_TRUNC, SHUT_RD, SHUT_WR, SO, SOL_SOCKET } from "./libc.ts"

const { ECONNRESET, EPIPE } = constants.errno
const [TCP_NODELAY, TCP_KEEPIDLE, TCP_KEEPINTVL, TCP_KEEPCNT, SO_KEEPALIVE] = [1, 4, 5, 6, 9]
const [TCP_INFO, TCP_QUICKACK, TCP_CLOSE] = [11, 12, 7]
/** How many reads may discard in a row before others have a turn. */
const DISCARDS_PER_TURN = 16
/** A Unix socket counts the memory of what its peer has not read, which for one short message is less than this. */
const UNIX_SLACK_BYTES = 4096

const [ON, NO_LINGER] = [Int32Array.of(1), Int32Array.of(1, 0)]

/** What has come is acknowledged first, so that the peer can tell what the reset has cost it. */
export const resetOnClose = (fd: number): void => {
  libc.setsockopt(fd, IPPROTO_TCP, TCP_QUICKACK, ON, ON.byteLength)
  libc.setsockopt(fd, SOL_SOCKET, SO.LINGER, NO_LINGER, NO_LINGER.byteLength)
}

export class NativeWire extends Channel implements Wire {
  readonly isUnix: boolean
  discarded = 0
  onChange: (() => void) | undefined
  /** Whether the peer has been sent the end, which TCP counts as a byte. */
  private hasSentEnd = false

  constructor(descriptor: Descriptor, isUnix: boolean) {
    super(descriptor, "socket", "")
    this.isUnix = isUnix
  }

  get direct(): this {
    return this
  }

  get fd(): number {
    return this.descriptor.fd
  }

  get isBroken(): boolean {
    return this.errno !== 0
  }

  private set(level: number, option: number, value: number): void {
    if (!this.isUnix && this.fd >= 0) libc.setsockopt(this.fd, level, option, Int32Array.of(value), ON.byteLength)
  }

  setNoDelay(isOn: boolean): void {
    this.set(IPPROTO_TCP, TCP_NODELAY, Number(isOn))
  }

  setProbing(probing: Probing | undefined): void {
    this.set(SOL_SOCKET, SO_KEEPALIVE, Number(probing !== undefined))
    if (probing === undefined || probing.idle === 0) return
    this.set(IPPROTO_TCP, TCP_KEEPIDLE, probing.idle)
    this.set(IPPROTO_TCP, TCP_KEEPINTVL, probing.interval ?? PROBES.seconds)
    this.set(IPPROTO_TCP, TCP_KEEPCNT, probing.count ?? PROBES.count)
  }

  /** Returns whether more may come. TCP can drop bytes without copying them. */
  private drain(most: number): boolean {
    const buffer = scratch()
    for (let left = most; left > 0 && !this.hasEnded; left--) {
      const count = calls.recv(this.fd, buffer, buffer.length, MSG_DONTWAIT | (this.isUnix ? 0 : MSG_TRUNC))
      if (count < 0 && !this.noteFailure()) break
      if (count > 0) this.discarded += count
      else this.hasEnded = true
    }
    return !this.hasEnded
  }

  /** Refuses what would come later, and drops what is there: with bytes unread, closing would show as a reset. */
  protected shutReading(): void {
    calls.shutdown(this.fd, SHUT_RD)
    this.drain(Infinity)
  }

  discard(unread: number): void {
    const { descriptor } = this
    this.discarded = unread
    this.rest()
    // A `Socket` may be receiving on it too.
    descriptor.wake(READABLE)
    if (this.drain(DISCARDS_PER_TURN)) {
      const discarder: Waiter = {
        isBackground: true,
        onReady: () => {
          if (descriptor.fd < 0) return
          if (this.drain(DISCARDS_PER_TURN)) descriptor.wait(READABLE, discarder, false)
          this.onChange?.()
        }
      }
      descriptor.wait(READABLE, discarder, false)
    }
  }

  shutdown(): void {
    this.hasSentEnd = calls.shutdown(this.fd, SHUT_WR) === 0
  }

  private takeError(): void {
    const errno = libc.intOption(this.fd, SOL_SOCKET, SO.ERROR)
    if (errno > 0 && (this.errno === 0 || this.errno === EPIPE)) this.errno = errno
  }

  private unacknowledged(excused: number): number {
    return Math.max(0, calls.queued(this.fd, QUEUE.UNACKNOWLEDGED) - Number(this.hasSentEnd) - excused)
  }

  outstanding(excused: number): number | IOError {
    if (this.isUnix) {
      // A write goes straight to the peer's queue. The error says that it closed with some unread, but not which.
      if (this.sent === 0 || excused > 0) return 0
      this.takeError()
      return this.errno === ECONNRESET ? this.failure("deliver the last bytes to") : 0
    }
    const count = this.unacknowledged(excused)
    // The state is the first byte of `struct tcp_info`. The count is read again, since it is final only after that.
    if (count === 0 || (libc.intOption(this.fd, IPPROTO_TCP, TCP_INFO) & 0xff) !== TCP_CLOSE) return count
    if (this.unacknowledged(excused) === 0) return 0
    this.takeError()
    this.errno ||= EPIPE
    return this.failure("deliver the last bytes to")
  }

  backlog(): number {
    const count = calls.queued(this.fd, this.isUnix ? QUEUE.UNACKNOWLEDGED : QUEUE.UNSENT)
    return count > (this.isUnix ? UNIX_SLACK_BYTES : 0) ? count : 0
  }

  release(resets: boolean): void {
    if (this.fd < 0) return
    this.cancel()
    this.rest()
    if (this.isUnix && !this.hasEnded) this.shutReading()
    if (resets && !this.isUnix) resetOnClose(this.fd)
    this.descriptor.close()
  }
}

/** A copy of a socket that its owner goes on using, so ending it here only closes the copy. */
export class BorrowedWire extends NativeWire {
  override discard(): void {
    this.rest()
    this.descriptor.wake(READABLE)
  }

  override shutdown(): void {}

  override release(): void {
    this.hasEnded = true
    super.release(false)
  }
}
