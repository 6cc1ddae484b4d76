/** Moves bytes between a Node stream and one of ours. It runs in callbacks, so a read or a write costs no fiber. */
import { type OwnStreams, type ReaderWaiter, realDelay, withOwnStreams } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type { Duplex } from "node:stream"
import type { Link } from "../connection/link.ts"
import { linkUnder } from "../connection/open.ts"
import { toNodeError } from "./errors.ts"

/** How long a write that is under way may still take when the socket is destroyed, as a last "400 Bad Request" is. */
const LAST_WRITE_MILLIS = 20

export type Callback = (error?: Error | null) => void

export interface Taker extends Duplex {
  /** Node's own: restarts the time that `setTimeout` counts. */
  _unrefTimer(): void
}

/** Listeners are other people's code, which may throw, so they are never called from inside a fiber. */
export const outsideFibers = (run: () => void): void =>
  Fiber.getCurrent() === undefined ? run() : process.nextTick(run)

const reasonOf = (cause: Cause.Cause<IOError>): string | undefined =>
  Option.getOrUndefined(Cause.findErrorOption(cause))?.reason._tag

export class Conduit implements ReaderWaiter {
  readonly recycles = false
  readonly isDirect = false
  readonly stream: OwnStreams
  readonly link: Link | undefined
  bytesRead = 0
  bytesWritten = 0
  private readonly taker: Taker
  private readonly context: Context.Context<never>
  private isWanted = false
  private isWaiting = false
  private isPumping = false
  private isOver = false
  private isReferenced = true
  /** That of the write under way. */
  private done: Callback | undefined
  private progress = 0

  constructor(taker: Taker, stream: IOStream, context: Context.Context<never>) {
    this.taker = taker
    this.stream = withOwnStreams(stream, context)
    this.link = linkUnder(stream)
    this.context = context
    // Its scope has ended, or its owner has closed it.
    this.stream.input.onShut = () => process.nextTick(() => this.isOver || taker.destroy())
  }

  isReady(): boolean {
    return this.stream.input.buffered > 0
  }

  wake(): void {
    this.isWaiting = false
    if (!this.isPumping) outsideFibers(this.pump)
  }

  read(): void {
    this.isWanted = true
    if (!this.isPumping) outsideFibers(this.pump)
  }

  private readonly pump = (): void => {
    const { taker } = this
    const { input } = this.stream
    this.isPumping = true
    try {
      while (this.isWanted && !this.isWaiting && !this.isOver) {
        const chunk = input.takeChunk()
        if (chunk !== undefined) {
          this.bytesRead += chunk.length
          taker._unrefTimer()
          this.isWanted = taker.push(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length))
          continue
        }
        const ending = input.ending(undefined)
        if (ending !== undefined) return this.end(ending)
        this.isWaiting = true
        input.wait(this)
      }
    } finally {
      this.isPumping = false
    }
  }

  private end(ending: Exit.Exit<void, IOError>): void {
    const { taker } = this
    this.isWaiting = true
    // Node's TLS takes an end without close_notify for an end, and the protocols above it mark their own.
    if (Exit.isSuccess(ending) || reasonOf(ending.cause) === "Eof") {
      taker.push(null)
      taker.read(0)
    } else {
      const error = reasonOf(ending.cause) === "Closed" ? undefined : toNodeError(ending.cause, "read")
      // Node drops what it holds when it is destroyed, so what came before the failure gets its turn first.
      setImmediate(() => this.isOver || taker.destroy(error))
    }
  }

  /** One write at a time. */
  write(parts: ReadonlyArray<Uint8Array>, done: Callback): void {
    const { output } = this.stream
    this.done = done
    for (let index = 0; index < parts.length; index++) {
      this.bytesWritten += parts[index]!.length
      // A failure fails all that follow it, the last included.
      output.start(parts[index]!, index === parts.length - 1 ? this.onWritten : ignore, 0)
    }
    if (this.done === done && !this.isReferenced) this.link?.wire.keepAlive(true)
  }

  private readonly onWritten = (result: Exit.Exit<void, IOError>): void => {
    if (Exit.isFailure(result) || this.stream.output.driver.flush === undefined) return this.settle(result)
    this.fork(this.stream.output.flush).addObserver((flushed) => this.settle(flushed))
  }

  private settle(result: Exit.Exit<void, IOError>): void {
    const { done } = this
    this.done = undefined
    if (!this.isReferenced) this.link?.wire.keepAlive(false)
    const error = Exit.isFailure(result) ? toNodeError(result.cause, "write") : undefined
    if (Fiber.getCurrent() === undefined) done?.(error)
    else if (done !== undefined) process.nextTick(done, error)
  }

  /** Whether a write is under way, and has got further since this was last asked. */
  isProgressing(): boolean {
    const before = this.progress
    if (this.done !== undefined) this.progress = this.stream.output.progress()
    return this.progress !== before
  }

  /** As in Node, a write that is under way keeps the process alive either way. */
  keepAlive(isReferenced: boolean): void {
    this.isReferenced = isReferenced
    this.link?.wire.keepAlive(isReferenced || this.done !== undefined)
  }

  private fork<E>(effect: Effect.Effect<void, E>): Fiber.Fiber<void, E> {
    return Effect.runForkWith(this.context)(effect)
  }

  /** A peer that has gone is for reading to report. */
  finish(done: () => void): void {
    this.fork(this.stream.output.close).addObserver(() => outsideFibers(done))
  }

  /** Lets the peer have what was written, unless `resets` or a write is cut. TLS says goodbye only in `finish`. */
  release(resets: boolean, done: () => void): void {
    const { stream, link } = this
    this.isOver = true
    stream.input.leave(this)
    const letGo = Effect.suspend(() => {
      if (resets || this.done !== undefined) return stream.abort
      if (link === undefined) return Effect.ignore(stream.close)
      link.letGo()
      return stream.input === link.input && !link.isOutputOpen ? Effect.void : stream.abort
    })
    const lastWrite = Effect.race(Effect.ignore(stream.output.flush), realDelay(LAST_WRITE_MILLIS))
    this.fork(this.done === undefined || resets ? letGo : Effect.andThen(lastWrite, letGo)).addObserver(done)
  }
}

const ignore = (): void => {}
