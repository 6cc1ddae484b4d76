/** Encodes outgoing messages into one buffer, so that those of one tick leave in one write. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import { Writer as Output } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import type { OutputStream } from "@effect-gio/core/OutputStream"
import { Priority } from "@effect-gio/core/Priority"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Message } from "../../DBusMessage.ts"
import type { MessageLimits } from "../../DBusTransport.ts"
import { describe, writeMessage } from "../codec/message.ts"
import { noDescriptors } from "../codec/reader.ts"
import { Writer } from "../codec/writer.ts"
import { closeAll } from "../connection/descriptors.ts"
import type { DescriptorChannel } from "./descriptorChannel.ts"
import { checkLimits } from "./limits.ts"

const BUFFER_BYTES = 4 * 1024
const KEPT_BUFFER_BYTES = 4 * 1024 * 1024
const CONGESTED_BYTES = 1024 * 1024
/** Replies cannot wait for room, so this is what stops a peer that calls and never reads. */
const QUEUE_LIMIT = 512 * 1024 * 1024
/** From here on only small messages are taken, so that calls for large replies get errors and end nothing. */
const CROWDED_BYTES = 448 * 1024 * 1024
const SMALL_BYTES = 1024

/**
 * A message that has descriptors is a write of its own: they travel with its first byte, and dbus-broker gives them to
 * the last message in the read that brought them.
 */
interface Mark {
  readonly start: number
  readonly end: number
  readonly descriptors: ReadonlyArray<FileDescriptor>
}

const refusal = (reason: IOError.ReasonTag, message: Message, description: string): IOError.IOError =>
  IOError.make(reason, { operation: "send", target: describe(message), description })

export class Outbox {
  /** Fails with the first failed write. */
  readonly broken: Deferred.Deferred<never, IOError.IOError> = Deferred.makeUnsafe()
  /** Set while the owner promises to call `write` soon. */
  corked = false
  private readonly output: OutputStream
  private readonly channel: DescriptorChannel | undefined
  private readonly log: ((text: string) => void) | undefined
  private readonly fork: ReturnType<typeof Effect.runForkWith<never>>
  private readonly priority: number
  private writer = new Writer(BUFFER_BYTES)
  private spare: Writer | undefined
  private marks: Array<Mark> = []
  private inFlight = 0
  private isScheduled = false
  private isWriting = false

  constructor(output: OutputStream, context: Context.Context<never>, channel: Outbox["channel"], log: Outbox["log"]) {
    this.output = output
    this.channel = channel
    this.log = log
    this.priority = Context.get(context, Priority)
    this.fork = Effect.runForkWith(context)
  }

  get isCongested(): boolean {
    return this.inFlight + this.writer.position > CONGESTED_BYTES && !Deferred.isDoneUnsafe(this.broken)
  }

  add(message: Message, limits: MessageLimits | undefined): IOError.IOError | undefined {
    const { writer } = this
    if (this.inFlight + writer.position > QUEUE_LIMIT) {
      const description = "it has left more than 512 MiB unread"
      const error = IOError.make("LimitExceeded", { operation: "write to", target: this.output.name, description })
      Deferred.doneUnsafe(this.broken, Effect.fail(error))
      return error
    }
    const error = writeMessage(writer, message) ?? this.accept(message, limits)
    if (error !== undefined) writer.position = writer.start
    else if (!this.corked) this.schedule()
    return error
  }

  /** For the message that has just been encoded. */
  private accept(message: Message, limits: MessageLimits | undefined): IOError.IOError | undefined {
    const { start, position, descriptors } = this.writer
    const excess = checkLimits(message, position - start, descriptors.length, limits)
    if (excess !== undefined) return excess
    if (this.inFlight + position > CROWDED_BYTES && position - start > SMALL_BYTES)
      return refusal("LimitExceeded", message, "more than 448 MiB would be waiting to be written")
    if (descriptors.length === 0) return undefined
    if (this.channel === undefined) {
      const description = 'passing descriptors takes a Unix socket, the package "koffi" and a peer that agrees'
      return refusal("NotSupported", message, description)
    }
    const copies = this.channel.copy(descriptors)
    if (copies instanceof Error) return copies
    this.marks.push({ start, end: position, descriptors: copies })
    return undefined
  }

  private schedule(): void {
    if (this.isScheduled) return
    this.isScheduled = true
    queueMicrotask(this.writeScheduled)
  }

  private readonly writeScheduled = (): void => {
    this.isScheduled = false
    this.write()
  }

  /** While the stream is busy, messages gather for the next write unless `force` is set. */
  write(force = false): void {
    const { writer, marks } = this
    const length = writer.position
    if (length === 0 || (this.inFlight > 0 && !force)) return
    this.log?.(`Writing ${length} bytes to ${this.output.name}`)
    // An in-memory peer can answer from inside the write, so the buffer is out of use until that returns.
    this.writer = this.spare ?? new Writer(BUFFER_BYTES)
    this.spare = undefined
    this.marks = []
    this.inFlight += length
    this.isWriting = true
    let written = 0
    for (const { start, end, descriptors } of marks) {
      if (start > written) this.writePart(writer, written, start, noDescriptors)
      this.writePart(writer, start, end, descriptors)
      written = end
    }
    if (length > written) this.writePart(writer, written, length, noDescriptors)
    this.isWriting = false
  }

  private writePart(writer: Writer, start: number, end: number, descriptors: Mark["descriptors"]): void {
    const bytes = writer.bytes.subarray(start, end)
    const done = (exit: Exit.Exit<void, IOError.IOError>): void => {
      closeAll(descriptors)
      this.inFlight -= bytes.length
      if (Exit.isFailure(exit)) Deferred.doneUnsafe(this.broken, Effect.failCause(exit.cause))
      else if (end === writer.position && writer.bytes.length <= KEPT_BUFFER_BYTES) {
        writer.position = 0
        this.spare = writer
      }
      // After a failure too, so that what waits is refused and its descriptors are closed.
      if (this.writer.position > 0) this.schedule()
    }
    const { output } = this
    if (descriptors.length > 0) this.fork(this.channel!.send(bytes, descriptors)).addObserver(done)
    else if (output instanceof Output) output.start(bytes, done, this.priority)
    else this.fork(output.write(bytes)).addObserver(done)
  }

  readonly flush: Effect.Effect<void, IOError.IOError> = Effect.suspend(() => {
    if (this.isWriting) return Effect.andThen(Effect.yieldNow, this.flush)
    this.write(true)
    return this.output.flush
  })
}
