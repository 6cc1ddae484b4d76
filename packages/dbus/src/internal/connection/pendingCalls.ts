/** Calls that wait for a reply. One timer serves them all, since a timer for each would cost more than the call. */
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

interface Pending {
  readonly call: Message
  readonly owner: Owner | undefined
  readonly timeout: number
  readonly deadline: number
  readonly onReply: OnReply
}

/** A bus writes the sender of all that it passes on, and answers a call without a destination itself. */
const mayAnswer = ({ call: { destination }, owner }: Pending, { sender }: Message): boolean => {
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
  private timer: Fiber.Fiber<void> | undefined
  private wakeAt = Infinity

  constructor(clock: Clock, isBus: boolean) {
    this.clock = clock
    this.isBus = isBus
  }

  private now(): number {
    return Number(this.clock.monotonicTimeNanosUnsafe()) / 1e6
  }

  add(call: Message, owner: Owner | undefined, timeout: number, onReply: OnReply): void {
    const deadline = this.now() + timeout
    this.bySerial.set(call.serial, { call, owner, timeout, deadline, onReply })
    if (deadline < this.wakeAt) this.wake(deadline)
  }

  forget(serial: number): void {
    this.bySerial.delete(serial)
  }

  destinations(): ReadonlySet<string | undefined> {
    return new Set(Array.from(this.bySerial.values(), ({ call }) => call.destination))
  }

  /** A reply from anyone but the callee or the bus is ignored. */
  settle(reply: Message, problem: IOError.IOError | undefined): void {
    const pending = this.bySerial.get(reply.replySerial!)
    if (pending === undefined || (this.isBus && !mayAnswer(pending, reply))) return
    this.bySerial.delete(reply.replySerial!)
    if (problem === undefined) return pending.onReply(reply)
    const description = `its reply cannot be used: ${problem.description}`
    pending.onReply(callFailure(problem.reason._tag, pending.call, description, problem))
  }

  /** Takes every call out, and returns the function that fails them. */
  abandon(why: IOError.IOError): () => void {
    const all = [...this.bySerial.values()]
    this.bySerial.clear()
    this.wake(Infinity)
    return () => all.forEach(({ call, onReply }) => onReply(callFailure("Closed", call, why.description, why)))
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
      else if (this.bySerial.delete(pending.call.serial)) due.push(pending)
    }
    this.timer = undefined
    this.wake(next)
    for (const { call, timeout, onReply } of due) {
      onReply(callFailure("TimedOut", call, `no reply within ${Duration.format(Duration.millis(timeout))}`))
    }
  }
}
