/** Orders the writes of one stream and hands them to its driver in batches. */
import * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as IOError from "../../IOError.ts"
import type { Driver, Transfer } from "./driver.ts"

/** The most that a driver gets at once, which bounds its copies and how far `bytesWritten` can fall short. */
const BATCH_BYTES = 256 * 1024
const BATCH_CHUNKS = 1024

type Failure = Cause.Cause<IOError.IOError>

export class Request {
  /** What is left to write, last first. */
  readonly rest: Array<Uint8Array>
  readonly size: number
  readonly priority: number
  /** Runs in place of a write, with the driver to itself. */
  readonly action: Effect.Effect<void, IOError.IOError> | undefined
  readonly transfer: Transfer | undefined
  /** Unset once nobody waits for the result. */
  resume: ((result: Exit.Exit<void, IOError.IOError>) => void) | undefined
  begun = false
  written = 0

  constructor(
    chunks: Array<Uint8Array>,
    priority: number,
    action?: Effect.Effect<void, IOError.IOError>,
    transfer?: Transfer
  ) {
    this.rest = chunks.length === 1 ? chunks : chunks.reverse()
    this.size = transfer?.size ?? chunks.reduce((sum, chunk) => sum + chunk.length, 0)
    this.priority = priority
    this.action = action
    this.transfer = transfer
  }

  /** What is left of a write whose first `written` bytes are out. It has begun, so it is never withdrawn or passed. */
  static after(written: number, bytes: Uint8Array, priority: number): Request {
    const request = new Request(bytes.length === 0 ? [] : [bytes], priority)
    if (written === 0) return request
    request.rest[0] = bytes.subarray(written)
    request.written = written
    request.begun = true
    return request
  }
}

export class WriteQueue {
  /** Set by the first failure; nothing is written after it. */
  failure: Failure | undefined
  /** Whether some caller has been given `failure`. */
  reported = false
  /** How many bytes the driver has finished. */
  written = 0
  /** The fiber of the latest action. */
  acting: Fiber.Fiber<unknown, unknown> | undefined
  private requests: Array<Request> = []
  private busy = false
  private pumping = false
  /** The bytes that the driver has now, and how many requests they finish. */
  private batchSize = 0
  private batchWhole = 0
  private readonly driver: Driver
  private readonly fork: <A, E>(effect: Effect.Effect<A, E>) => Fiber.Fiber<A, E>

  constructor(driver: Driver, fork: WriteQueue["fork"]) {
    this.driver = driver
    this.fork = fork
  }

  get isEmpty(): boolean {
    return this.requests.length === 0
  }

  /** Whether bytes that went around the queue would keep their order. */
  get isIdle(): boolean {
    return this.requests.length === 0 && this.failure === undefined
  }

  add(request: Request): void {
    if (this.failure !== undefined) return this.reject(request, this.failure)
    let index = this.requests.length
    if (request.action === undefined) {
      while (index > 0 && !this.requests[index - 1]!.begun && this.requests[index - 1]!.priority > request.priority) {
        index--
      }
    }
    if (index === this.requests.length) this.requests.push(request)
    else this.requests.splice(index, 0, request)
    this.pump()
  }

  withdraw(request: Request): void {
    request.resume = undefined
    const index = request.begun ? -1 : this.requests.lastIndexOf(request)
    if (index < 0) return
    this.requests.splice(index, 1)
    request.transfer?.release()
  }

  fail(failure: Failure): void {
    if (this.failure !== undefined) return
    this.failure = failure
    this.driver.cancel?.()
    for (const request of this.requests.splice(0)) this.reject(request, failure)
  }

  private reject(request: Request, failure: Failure): void {
    request.transfer?.release()
    if (request.resume === undefined) return
    this.reported = true
    const counted = ({ reason, operation, target, description, cause }: IOError.IOError): IOError.IOError =>
      new IOError.IOError({ reason, operation, target, description, cause, bytesWritten: request.written })
    request.resume(Exit.failCause(request.action === undefined ? Cause.map(failure, counted) : failure))
  }

  /** A loop, since a driver may finish from inside `write`. */
  private pump(): void {
    if (this.pumping) return
    this.pumping = true
    while (!this.busy && this.requests.length > 0) {
      this.busy = true
      const first = this.requests[0]!
      first.begun = true
      if (first.transfer !== undefined) {
        this.batchSize = first.size
        this.batchWhole = 1
        first.transfer.start(this.onWritten)
      } else if (first.action === undefined) this.writeBatch()
      else {
        const fiber = this.fork(first.action)
        this.acting = fiber
        fiber.addObserver((exit) => (Exit.isFailure(exit) ? this.fail(exit.cause) : this.complete(1)))
      }
    }
    this.pumping = false
  }

  private writeBatch(): void {
    const first = this.requests[0]!
    // The usual case, a lone write of one piece, needs no batch to be built.
    if (this.requests.length === 1 && first.rest.length === 1 && first.size <= BATCH_BYTES && first.written === 0) {
      this.batchSize = first.size
      this.batchWhole = 1
      return this.driver.write(first.rest, this.onWritten)
    }
    const chunks: Array<Uint8Array> = []
    let size = 0
    let whole = 0
    for (const request of this.requests) {
      if ((request.action ?? request.transfer) !== undefined || size === BATCH_BYTES || chunks.length === BATCH_CHUNKS)
        break
      request.begun = true
      while (request.rest.length > 0 && size < BATCH_BYTES && chunks.length < BATCH_CHUNKS) {
        let chunk = request.rest.pop()!
        if (chunk.length > BATCH_BYTES - size) {
          request.rest.push(chunk.subarray(BATCH_BYTES - size))
          chunk = chunk.subarray(0, BATCH_BYTES - size)
        }
        chunks.push(chunk)
        size += chunk.length
      }
      if (request.rest.length === 0) whole++
    }
    if (size === 0) return this.complete(whole)
    this.batchSize = size
    this.batchWhole = whole
    this.driver.write(chunks, this.onWritten)
  }

  private readonly onWritten = (failure?: Failure, written = 0): void => {
    this.count(failure === undefined ? this.batchSize : written)
    if (failure === undefined) this.complete(this.batchWhole)
    else this.fail(failure)
  }

  private count(written: number): void {
    this.written += written
    for (const request of this.requests) {
      if (written === 0) return
      const share = Math.min(written, request.size - request.written)
      request.written += share
      written -= share
    }
  }

  private complete(count: number): void {
    if (this.failure !== undefined) return
    // Still busy while callers resume, so that what they write next goes out as one batch.
    for (const request of this.requests.splice(0, count)) {
      request.transfer?.release()
      request.resume?.(Exit.void)
    }
    this.busy = false
    this.pump()
  }
}
