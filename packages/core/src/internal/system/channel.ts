/**
 * The reads and writes of a byte stream on a non-blocking descriptor: a socket, a pipe or a terminal. Nothing is read
 * before the reader asks, so the kernel is the buffer.
 */
import * as Cause from "effect/Cause"
import { constants } from "node:os"
import type { IOError } from "../../IOError.ts"
import { allocate, copyOut, LARGE_BYTES, toChunk } from "../streams/buffers.ts"
import type { Done } from "../streams/driver.ts"
import { type DirectSource, type Inlet, type Name, spell } from "../streams/source.ts"
import { calls, QUEUE } from "./calls.ts"
import { type Condition, type Descriptor, READABLE, type Waiter, WRITABLE } from "./descriptor.ts"

const { EAGAIN, EINTR, EIO, EPIPE } = constants.errno
export const MSG_DONTWAIT = 0x40
export const MSG_NOSIGNAL = 0x4000

/** How many reads in a row, and how many bytes of writes, a busy descriptor gets before others have a turn. */
const READS_PER_TURN = 8
const BYTES_PER_TURN = 4 * 1024 * 1024
/** After a read of this much, the next goes straight into memory that the caller can keep. */
const BULK_BYTES = 64 * 1024
const CHUNK_BYTES = 1024 * 1024
/** Linux moves less than 2 GiB in one call anyway. */
const MOST_BYTES = 2 ** 30

let shared: Uint8Array | undefined

/** Memory for the length of one call. */
export const scratch = (): Uint8Array => (shared ??= new Uint8Array(LARGE_BYTES))

/** Told that bytes have moved, and whether a write is waiting for room. */
export interface Activity {
  moved(): void
  writing(isWaiting: boolean): void
}

/** Bytes, summed over many channels. */
export interface Traffic {
  sent: number
  received: number
}

const uncounted: Traffic = { sent: 0, received: 0 }

/** Makes one call for the bytes from `written` on, and returns its result. */
export type Put = (written: number) => number

interface Outflow {
  readonly size: number
  readonly put: Put
  readonly done: Done
  written: number
}

/** A terminal's master reports `EIO` where other descriptors end. */
export type ChannelKind = "socket" | "pipe" | "terminal" | "master"

export class Channel implements DirectSource, Waiter {
  readonly descriptor: Descriptor
  inlet: Inlet | undefined
  activity: Activity | undefined
  label: Name
  traffic: Traffic = uncounted
  isBackground = false
  /** Whether splice(2) may be used on it. */
  canSplice: boolean
  /** How many bytes the kernel has taken. */
  sent = 0
  /** What broke a socket. The kernel says it once, to whichever direction asks first, and the other must hear it too. */
  errno = 0
  /** Whether the reader has been given the end or a failure. */
  hasEnded = false
  private readonly kind: ChannelKind
  /** How many more reads may be tried before waiting. A short read makes it 0, which saves a call that would fail. */
  private credit: number
  private isBulk = false
  private burst = 0
  private outflow: Outflow | undefined

  constructor(descriptor: Descriptor, kind: ChannelKind, name: Name) {
    this.descriptor = descriptor
    this.kind = kind
    this.label = name
    // A FIFO that has had no writer yet reads as ended, though it is not said to be readable.
    this.credit = kind === "pipe" ? 0 : READS_PER_TURN
    this.canSplice = kind === "socket" || kind === "pipe"
  }

  /** The one call that reads. */
  protected receive(target: Uint8Array, length: number): number {
    const { fd } = this.descriptor
    return this.kind === "socket" ? calls.recv(fd, target, length, MSG_DONTWAIT) : calls.read(fd, target, length)
  }

  /** The one call that writes. */
  put(bytes: Uint8Array): number {
    const { fd } = this.descriptor
    const length = Math.min(bytes.length, MOST_BYTES)
    return this.kind === "socket"
      ? calls.send(fd, bytes, length, MSG_DONTWAIT | MSG_NOSIGNAL)
      : calls.write(fd, bytes, length)
  }

  get mayRead(): boolean {
    return this.credit > 0
  }

  /** Sets whether its waits keep the process alive. */
  keepAlive(isAlive: boolean): void {
    if (this.isBackground !== isAlive) return
    const waits = ([READABLE, WRITABLE] as const).filter((condition) => this.descriptor.leave(condition, this))
    this.isBackground = !isAlive
    for (const condition of waits) this.descriptor.wait(condition, this, false)
  }

  /** Accounts for a call that gave `count` of the `asked` bytes, for which it took `taken` from the descriptor. */
  noteRead(count: number, asked: number, taken: number = count): void {
    if (taken > 0) this.traffic.received += taken
    this.credit = count < Math.min(asked, BULK_BYTES) ? 0 : this.credit - 1
    if (count > 0) this.activity?.moved()
  }

  /** Keeps the failure of the last call. Returns false if it only found nothing to do. */
  noteFailure(): boolean {
    const errno = calls.errno()
    if (errno === EAGAIN || errno === EINTR) return false
    if (this.errno === 0 || this.errno === EPIPE) this.errno = errno
    return true
  }

  /** A write meets `EPIPE` after the peer's clean end, too. */
  get endsCleanly(): boolean {
    return this.errno === 0 || this.errno === EPIPE || (this.errno === EIO && this.kind === "master")
  }

  failure(operation: string): IOError {
    return calls.error(operation, spell(this.label), this.errno)
  }

  readInto(target: Uint8Array): number {
    if (this.credit === 0) return 0
    const length = Math.min(target.length, MOST_BYTES)
    const count = this.receive(target, length)
    const isOver = count === 0 || (count < 0 && !this.hasEnded && this.noteFailure())
    this.noteRead(count, length)
    if (isOver) this.finish()
    return Math.max(count, 0)
  }

  /** Tells the reader that a read has met the end, or else `errno`. */
  finish(errno = 0): void {
    this.hasEnded = true
    if (errno !== 0 && (this.errno === 0 || this.errno === EPIPE)) this.errno = errno
    if (this.endsCleanly) this.inlet!.end()
    else this.inlet!.fail(Cause.fail(this.failure("read from")))
  }

  /** Whether other code may read the descriptor in this one's place. */
  get isPlainSocket(): boolean {
    return this.kind === "socket" && this.canSplice
  }

  /** The collector works harder for each buffer and each byte in it, so one to keep is as large as what waits. */
  private nextBuffer(): Uint8Array {
    if (!this.isBulk) return scratch()
    if (this.inlet!.recycles) return allocate(LARGE_BYTES)
    const waiting = calls.queued(this.descriptor.fd, QUEUE.UNREAD)
    return waiting < BULK_BYTES ? scratch() : Buffer.allocUnsafeSlow(Math.min(waiting, CHUNK_BYTES))
  }

  pull(): void {
    if (this.credit === 0) return this.notify()
    const buffer = this.nextBuffer()
    const count = this.readInto(buffer)
    const chunk = buffer !== shared ? toChunk(buffer, count) : count > 0 ? copyOut(buffer, count) : undefined
    if (count > 0) {
      this.isBulk = count >= BULK_BYTES
      this.inlet!.push(chunk!)
    } else if (!this.hasEnded) this.notify()
  }

  notify(): void {
    this.descriptor.wait(READABLE, this, false)
  }

  rest(): void {
    this.descriptor.leave(READABLE, this)
    if (this.kind !== "pipe") this.credit = READS_PER_TURN
  }

  /** Being woken can count as activity. */
  get takesGuesses(): boolean {
    return this.kind === "socket" && this.activity === undefined
  }

  onReady(condition: Condition): void {
    this.burst = 0
    if (condition === WRITABLE) return this.flow()
    this.credit = READS_PER_TURN
    this.inlet!.retry()
  }

  /** Accounts for a call that writes, and returns how many bytes went out. */
  noteWrite(count: number): number {
    if (count < 0) return (this.noteFailure(), 0)
    this.sent += count
    this.traffic.sent += count
    this.burst += count
    this.activity?.moved()
    return count
  }

  get mayWrite(): boolean {
    return this.errno === 0 && this.burst < BYTES_PER_TURN
  }

  writeNow(bytes: Uint8Array): number {
    return this.mayWrite ? this.noteWrite(this.put(bytes)) : 0
  }

  write(chunks: ReadonlyArray<Uint8Array>, done: Done): void {
    const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)
    this.transfer(bytes.length, (written) => this.put(written === 0 ? bytes : bytes.subarray(written)), done)
  }

  /** Repeats `put` until `size` bytes are out. Only one runs at a time. */
  transfer(size: number, put: Put, done: Done): void {
    this.outflow = { size, put, done, written: 0 }
    this.flow()
  }

  private flow(): void {
    const { outflow } = this
    if (outflow === undefined) return
    while (outflow.written < outflow.size && this.errno === 0) {
      if (this.burst >= BYTES_PER_TURN)
        return void setImmediate(() => this.outflow === outflow && this.onReady(WRITABLE))
      const count = this.noteWrite(outflow.put(outflow.written))
      outflow.written += count
      if (count > 0 || this.errno !== 0) continue
      this.activity?.writing(true)
      return this.descriptor.wait(WRITABLE, this)
    }
    this.outflow = undefined
    this.activity?.writing(false)
    if (outflow.written === outflow.size) outflow.done()
    else outflow.done(Cause.fail(this.failure("write to")), outflow.written)
  }

  get isWriting(): boolean {
    return this.outflow !== undefined
  }

  cancel(): void {
    this.outflow = undefined
    this.descriptor.leave(WRITABLE, this)
    this.activity?.writing(false)
  }
}
