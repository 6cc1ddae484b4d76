/** Keeps asking a service one question until it has an answer that is up to date, with one call at a time. */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { Outgoing } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import { bodyOf, type CallError } from "../connection/calls.ts"
import { isPresent, requestOptions, type Target } from "./remote.ts"

/** In milliseconds. The delay doubles, so a late answer is never much later than it had to be. */
const FIRST_DELAY = 25
const LONGEST_DELAY = 30_000

/** A service that is stopping gives `Failed` for the calls that it cuts short, but not for long. */
const FAILED_TRIES = 4

/** What a failed question says. Only after a `refusal` is there no point in asking again. */
export type Trouble = "serviceAway" | "objectMissing" | "propertyMissing" | "busy" | "refusal"

const troubles: Partial<Record<CallError["reason"]["_tag"], Trouble>> = {
  Closed: "serviceAway",
  NameHasNoOwner: "serviceAway",
  NoReply: "serviceAway",
  ServiceUnknown: "serviceAway",
  UnknownInterface: "objectMissing",
  UnknownMethod: "objectMissing",
  UnknownObject: "objectMissing",
  InvalidArgs: "propertyMissing",
  UnknownProperty: "propertyMissing",
  LimitsExceeded: "busy",
  TimedOut: "busy"
}

export interface Question<S extends string> {
  readonly call: Outgoing
  readonly signature: S
  readonly onAnswer: (body: Values<S>) => void
  /** Returns whether to ask again later. `failures` counts those in a row. */
  readonly onError: (error: CallError, trouble: Trouble, failures: number) => boolean
}

export class Fetcher<S extends string = "v"> {
  private readonly target: Target
  private readonly question: Question<S>
  private asking: { forget: () => void; isOutdated: boolean; isSuperseded: boolean } | undefined
  private timer: Fiber.Fiber<void> | undefined
  private failures = 0

  constructor(target: Target, question: Question<S>) {
    this.target = target
    this.question = question
  }

  get isAsking(): boolean {
    return this.asking !== undefined
  }

  get isIdle(): boolean {
    return this.asking === undefined && this.timer === undefined
  }

  /** An answer that is on its way is still given, and another is asked for after it. */
  fetch(): void {
    if (this.asking !== undefined) return void (this.asking.isOutdated = true)
    this.stopTimer()
    const { engine } = this.target.internals
    const { call, signature, onAnswer, onError } = this.question
    const { generation } = engine
    const asking = { forget: () => {}, isOutdated: false, isSuperseded: false }
    this.asking = asking
    const serial = engine.request(call, { ...requestOptions(this.target), signature }, (reply) => {
      if (this.asking !== asking) return
      // What follows from the answer is settled first, since whoever hears of it may stop this.
      this.asking = undefined
      const body = bodyOf(call, reply, signature)
      const failures = (this.failures = body instanceof Error ? this.failures + 1 : 0)
      if (asking.isOutdated) this.fetch()
      if (asking.isSuperseded) return
      if (!(body instanceof Error)) return onAnswer(body)
      const isPassing = body.reason._tag === "Failed" && failures < FAILED_TRIES
      if (this.isIdle && isPresent(this.target)) this.fetchLater()
      if (!onError(body, isPassing ? "busy" : (troubles[body.reason._tag] ?? "refusal"), failures)) this.stopTimer()
    })
    asking.forget = () => engine.generation === generation && engine.forget(serial)
  }

  private fetchLater(): void {
    const delay = Math.min(FIRST_DELAY * 2 ** (this.failures - 1), LONGEST_DELAY)
    const again = (): void => {
      this.timer = undefined
      this.fetch()
    }
    this.timer = this.target.internals.engine.fork(Effect.map(Effect.sleep(delay), again))
  }

  private stopTimer(): void {
    this.timer?.interruptUnsafe()
    this.timer = undefined
  }

  /** The answer has come by another way. */
  supersede(): void {
    this.stopTimer()
    this.failures = 0
    if (this.asking !== undefined) Object.assign(this.asking, { isOutdated: false, isSuperseded: true })
  }

  /** It can be started again. */
  stop(): void {
    const { asking } = this
    this.supersede()
    this.asking = undefined
    asking?.forget()
  }
}
