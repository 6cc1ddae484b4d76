/** Encodes outgoing messages into one buffer, so that those of one tick leave in one write. */
import * as IOError from "@effect-gio/core/IOError"
import type { OutputStream } from "@effect-gio/core/OutputStream"
import type * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Message } from "../../DBusMessage.ts"
import { describe, writeMessage } from "../codec/message.ts"
import { Writer } from "../codec/writer.ts"

const BUFFER_BYTES = 4 * 1024
const KEPT_BUFFER_BYTES = 4 * 1024 * 1024
const CONGESTED_BYTES = 1024 * 1024
/** Replies cannot wait for room, so this is what stops a peer that calls and never reads. */
const QUEUE_LIMIT = 512 * 1024 * 1024

export class Outbox {
  /** Fails with the first failed write. */
  readonly broken: Deferred.Deferred<never, IOError.IOError> = Deferred.makeUnsafe()
  /** Set while the owner promises to call `write` soon. */
  corked = false
  private readonly output: OutputStream
  private readonly fork: ReturnType<typeof Effect.runForkWith<never>>
  private writer = new Writer(BUFFER_BYTES)
  private inFlight = 0
  private scheduled = false

  constructor(output: OutputStream, context: Context.Context<never>) {
    this.output = output
    this.fork = Effect.runForkWith(context)
  }

  get isCongested(): boolean {
    return this.inFlight + this.writer.position > CONGESTED_BYTES
  }

  add(message: Message): IOError.IOError | undefined {
    const { writer } = this
    if (this.inFlight + writer.position > QUEUE_LIMIT) {
      const description = "it has left more than 512 MiB unread"
      const error = IOError.make("LimitExceeded", { operation: "write to", target: this.output.name, description })
      Deferred.doneUnsafe(this.broken, Effect.fail(error))
      return error
    }
    const error = writeMessage(writer, message)
    if (error !== undefined) return error
    if (writer.descriptors.length > 0) {
      writer.position = writer.start
      const description = "this connection cannot pass descriptors"
      return IOError.make("NotSupported", { operation: "send", target: describe(message), description })
    }
    if (!this.scheduled && !this.corked) {
      this.scheduled = true
      queueMicrotask(this.writeScheduled)
    }
    return undefined
  }

  private readonly writeScheduled = (): void => {
    this.scheduled = false
    this.write()
  }

  /** While the stream is busy, messages gather for the next write unless `force` is set. */
  write(force = false): void {
    const { writer } = this
    const length = writer.position
    if (length === 0 || (this.inFlight > 0 && !force)) return
    // An in-memory peer can answer from inside the write, so the buffer is out of use until that returns.
    this.writer = this.spare ?? new Writer(BUFFER_BYTES)
    this.spare = undefined
    this.inFlight += length
    this.fork(this.output.write(writer.bytes.subarray(0, length))).addObserver((exit) => {
      this.inFlight -= length
      if (Exit.isFailure(exit)) return void Deferred.doneUnsafe(this.broken, Effect.failCause(exit.cause))
      writer.position = 0
      if (writer.bytes.length <= KEPT_BUFFER_BYTES) this.spare = writer
      if (this.writer.position > 0 && !this.scheduled) {
        this.scheduled = true
        queueMicrotask(this.writeScheduled)
      }
    })
  }

  private spare: Writer | undefined

  readonly flush: Effect.Effect<void, IOError.IOError> = Effect.suspend(() => {
    this.write(true)
    return this.output.flush
  })
}
