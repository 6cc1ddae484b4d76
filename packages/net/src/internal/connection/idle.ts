/** Gives up on a connection whose reads and writes wait too long with nothing moving. */
import { type Activity, realDelay, millisOn } from "@effect-gio/core/internal/siblings"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { Wire } from "./wire.ts"

/** Nothing announces that the kernel has sent more of what it holds, so it is asked this many times in each timeout. */
const LOOKS = 4

export class Idle implements Activity {
  private readonly wire: Wire
  private readonly limit: number
  private readonly context: Context.Context<never>
  private readonly clock: Clock.Clock
  private readonly expire: (description: string) => void
  private isReading = false
  private isWriting = false
  private lastActive = 0
  private sent = 0
  private backlog = 0
  private watcher: Fiber.Fiber<void> | undefined

  constructor(wire: Wire, timeout: Duration.Input, context: Context.Context<never>, expire: Idle["expire"]) {
    this.wire = wire
    this.limit = Duration.toMillis(timeout)
    this.context = context
    this.clock = Context.get(context, Clock.Clock)
    this.expire = expire
  }

  private get now(): number {
    return millisOn(this.clock)
  }

  private get isWaiting(): boolean {
    return this.isReading || this.isWriting
  }

  moved(): void {
    this.lastActive = this.now
    if (this.sent === this.wire.sent) return
    this.sent = this.wire.sent
    this.backlog = this.wire.backlog(undefined)
  }

  readonly reading = (isWaiting: boolean): void => {
    if (isWaiting) this.begin()
    this.isReading = isWaiting
  }

  writing(isWaiting: boolean): void {
    if (isWaiting) this.begin()
    this.isWriting = isWaiting
  }

  /** One fiber outlasts many waits, and ends when it finds none. */
  private begin(): void {
    if (!this.isWaiting) this.lastActive = this.now
    this.watcher ??= Effect.runForkWith(this.context)(this.watch(this.limit))
  }

  private watch(left: number): Effect.Effect<void> {
    // At the end the event loop gets a turn, for bytes that came while the thread was busy.
    const pause = left > 0 ? Effect.sleep(Math.ceil(Math.min(left, this.limit / LOOKS))) : realDelay(0)
    return Effect.flatMap(pause, () => {
      if (!this.isWaiting) return ((this.watcher = undefined), Effect.void)
      const backlog = this.backlog === 0 ? 0 : this.wire.backlog(this.limit / LOOKS / 2)
      if (backlog !== this.backlog) this.lastActive = this.now
      this.backlog = backlog
      const stillLeft = this.lastActive + this.limit - this.now
      if (left > 0 || stillLeft > 0) return this.watch(stillLeft)
      return Effect.succeed(this.expire(`nothing moved for ${Duration.format(Duration.millis(this.limit))}`))
    })
  }

  stop(): void {
    this.watcher?.interruptUnsafe()
  }
}
