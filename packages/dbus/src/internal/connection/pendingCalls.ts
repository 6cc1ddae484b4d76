/** Calls that wait for a reply. One timer serves them all, since a timer for each would cost more than the call. */
import { millisOn } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { Message, Outgoing } from "../../DBusMessage.ts"
import { describe } from "../codec/message.ts"
import { BUS_NAME } from "../names.ts"

/** One owner of a name, linked to the next, so that a call can tell who has owned the name since it was sent. */
export interface Owner {
  readonly name: string | undefined
  next: Owner | undefined
}

/** The owner of a name that the bus does not let us follow. */
export const ANYONE = "*"

export type OnReply = (reply: Message | IOError.IOError) => void

/** A message that may have to wait before it is sent. */
export interface Parcel {
  readonly message: Message
  /** Whether it is a call whose reply someone waits for. */
  readonly isAwaited: boolean
  isSent: boolean
  /** Hears that it was sent, or why it never will be. A call that is awaited hears through its reply instead. */
  readonly onSent: ((error: IOError.IOError | undefined) => void) | undefined
}

export interface RequestOptions {
  /** In milliseconds. The wait to be sent counts. */
  readonly timeout?: number | undefined
  readonly owner?: Owner | undefined
  /** The only signature of a reply whose values are of any use. */
  readonly signature?: string | undefined
}

interface Pending extends Parcel, RequestOptions {
  readonly timeout: number
  readonly deadline: number
  readonly onReply: OnReply
}

/** A bus writes the sender of all that it passes on, and answers a call without a destination itself. */
const mayAnswer = ({ message: { destination }, owner }: Pending, { sender }: Message): boolean => {
  if (sender === undefined || sender === destination || sender === BUS_NAME) return true
  for (let each = owner; each !== undefined; each = each.next)
    if (each.name === sender || each.name === ANYONE) return true
  return false
}

export const callFailure = (
  reason: IOError.ReasonTag,
  call: Outgoing,
  description: string,
  cause?: unknown
): IOError.IOError =>
  IOError.make(reason, {
    operation: call.type === "method_call" ? "call" : "send",
    target: describe(call),
    description,
    cause
  })

export class PendingCalls {
  private readonly bySerial = new Map<number, Pending>()
  private readonly clock: Clock
  private readonly isBus: boolean
  /** Takes back a call that has not been sent. */
  private readonly withdraw: (serial: number) => void
  private timer: Fiber.Fiber<void> | undefined
  private wakeAt = Infinity

  constructor(clock: Clock, isBus: boolean, withdraw: PendingCalls["withdraw"]) {
    this.withdraw = withdraw
    this.clock = clock
    this.isBus = isBus
  }

  private now(): number {
    return millisOn(this.clock)
  }

  add(
    message: Message,
    owner: Owner | undefined,
    timeout: number,
    signature: string | undefined,
    onReply: OnReply
  ): Parcel {
    const deadline = this.now() + timeout
    const pending = {
      message,
      isAwaited: true,
      isSent: false,
      onSent: undefined,
      owner,
      timeout,
      signature,
      deadline,
      onReply
    }
    this.bySerial.set(message.serial, pending)
    if (deadline < this.wakeAt) this.wake(deadline)
    return pending
  }

  forget(serial: number): void {
    this.bySerial.delete(serial)
  }

  fail(serial: number, error: IOError.IOError): void {
    const pending = this.bySerial.get(serial)
    this.bySerial.delete(serial)
    pending?.onReply(error)
  }

  destinations(): ReadonlySet<string | undefined> {
    return new Set(Array.from(this.bySerial.values(), ({ message }) => message.destination))
  }

  /** A reply from anyone but the callee or the bus answers nothing. */
  find(reply: Message): (Parcel & RequestOptions & { readonly onReply: OnReply }) | undefined {
    const pending = this.bySerial.get(reply.replySerial!)
    return pending?.isSent && (!this.isBus || mayAnswer(pending, reply)) ? pending : undefined
  }

  wants(reply: Message): boolean {
    const pending = this.find(reply)
    if (pending?.signature === undefined) return pending !== undefined
    return reply.signature === (reply.type === "error" ? "s" : pending.signature)
  }

  settle(reply: Message, problem: IOError.IOError | undefined): void {
    const pending = this.find(reply)
    if (pending === undefined) return
    this.bySerial.delete(reply.replySerial!)
    if (problem === undefined) return pending.onReply(reply)
    const description = `its reply cannot be used: ${problem.description}`
    pending.onReply(callFailure(problem.reason._tag, pending.message, description, problem))
  }

  /** Takes every call out, and returns the function that fails them. */
  abandon(why: IOError.IOError): () => void {
    const all = [...this.bySerial.values()]
    this.bySerial.clear()
    this.wake(Infinity)
    return () => all.forEach(({ message, onReply }) => onReply(callFailure("Closed", message, why.description, why)))
  }

  private wake(at: number): void {
    this.timer?.interruptUnsafe()
    this.timer = undefined
    this.wakeAt = at
    if (at === Infinity) return
    const sleep = this.clock.sleep(Duration.millis(Math.max(1, Math.ceil(at - this.now() - 1e-3))))
    this.timer = Effect.runFork(Effect.map(sleep, () => this.expire()))
  }

  private expire(): void {
    const now = this.now() + 1e-3
    const due: Array<Pending> = []
    let next = Infinity
    for (const pending of this.bySerial.values()) {
      if (pending.deadline > now) next = Math.min(next, pending.deadline)
      else if (this.bySerial.delete(pending.message.serial)) due.push(pending)
    }
    this.timer = undefined
    this.wake(next)
    // The newest first, so that none of them gets the turn that another gives up.
    for (const { message, isSent } of due.toReversed()) if (!isSent) this.withdraw(message.serial)
    for (const { message, timeout, isSent, onReply } of due) {
      const time = Duration.format(Duration.millis(timeout))
      const description = isSent
        ? `no reply within ${time}`
        : `the other end had no room for it within ${time}, so the call was not sent`
      onReply(callFailure("TimedOut", message, description))
    }
  }
}
