/** Gives waiting jobs to threads, and settles each caller exactly once. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Job } from "../../Job.ts"
import { Priority } from "../../Priority.ts"
import { type Reason, ThreadError } from "../../ThreadError.ts"
import type { RunOptions } from "./types.ts"
import { tally } from "../metrics/tally.ts"
import { realDelay } from "../streams/closing.ts"
import { CANCELLED, describe, FLAGS, type Outcome, type Report, RETURN_ON_CANCEL } from "./protocol.ts"
import type { StartThread, Thread } from "./thread.ts"
import { type Place, WaitingLine } from "./waitingLine.ts"
import { unpack } from "./thrown.ts"

/** How many threads may be finishing jobs that nobody waits for before they count against the pool's size. */
const MOST_ABANDONED = 16
/** A thread in a system call cannot be ended until the call returns, so the wait for it is bounded. */
const TERMINATE_MILLIS = 1000
const MOST_TIMER_MILLIS = 2 ** 31 - 1

const closed: Outcome = ["Closed", "the pool is closed"]

interface Ticket {
  readonly job: Job<unknown, unknown, unknown>
  readonly input: unknown
  readonly options: RunOptions
  /** Unset once it has been called, or nobody waits. */
  settle: ((outcome: Outcome) => void) | undefined
  /** Set while an interrupted caller waits. */
  onRelease?: () => void
  thread?: Thread
}

const settle = (ticket: Ticket | undefined, outcome: Outcome): void => {
  const notify = ticket?.settle
  if (ticket !== undefined) ticket.settle = undefined
  notify?.(outcome)
}

const toEffect = <Input, A, E>(job: Job<Input, A, E>, outcome: Outcome): Effect.Effect<A, E | ThreadError> => {
  const [kind, value, cause, extras] = outcome
  // The thread ran this job, so the value has its type.
  if (kind === "value") return Effect.succeed(value as A)
  if (kind !== "failure") {
    return new ThreadError({
      reason: { _tag: kind } as Reason,
      job: job.name,
      description: String(value),
      cause: unpack([cause, extras])
    })
  }
  return Effect.flatMap(
    Effect.promise(() => import("effect/Schema")),
    (Schema) => Effect.flatMap(Effect.orDie(Schema.decodeUnknownEffect(job.error!)(value)), Effect.fail)
  )
}

const awaitEnd = (ending: Promise<unknown>): Effect.Effect<void> =>
  Effect.race(Effect.asVoid(Effect.promise(() => ending)), realDelay(TERMINATE_MILLIS))

const poolsOf = tally((publish) => {
  const pools = new Set<Pool>()
  for (const state of ["queued", "running"] as const) {
    publish.gauge(
      { name: "gio.pool.jobs", description: "Jobs in thread pools", attributes: { "gio.job.state": state } },
      () => [...pools].reduce((sum, pool) => sum + pool.jobs[state], 0)
    )
  }
  return pools
})

export class Pool {
  private readonly counted: Set<Pool>
  private readonly start: StartThread
  private readonly size: number
  private readonly idleMillis: number
  private readonly line = new WaitingLine<Ticket>()
  private readonly idle: Array<Thread> = []
  /** A thread whose caller has left is here with no ticket. */
  private readonly busy = new Map<Thread, Ticket | undefined>()
  private readonly ending = new Set<Promise<unknown>>()
  private abandoned = 0
  private idleTimer: NodeJS.Timeout | undefined
  private isClosed = false

  constructor(start: StartThread, size: number, idleMillis: number, context: Context.Context<never>) {
    this.counted = poolsOf(context).add(this)
    this.start = start
    this.size = size
    this.idleMillis = Math.min(idleMillis, MOST_TIMER_MILLIS)
  }

  get jobs(): { readonly queued: number; readonly running: number } {
    return { queued: this.line.length, running: this.busy.size }
  }

  readonly run = <Input, A, E>(
    job: Job<Input, A, E>,
    input: Input,
    options: RunOptions = {}
  ): Effect.Effect<A, E | ThreadError> =>
    Effect.withFiber((fiber) =>
      Effect.callback((resume) => {
        if (this.isClosed) return resume(toEffect(job, closed))
        const ticket: Ticket = {
          // It is only ever given `input`.
          job: job as Job<unknown, unknown, unknown>,
          input,
          options,
          settle: (outcome) => resume(toEffect(job, outcome))
        }
        const place = this.line.join(ticket, fiber.getRef(Priority))
        this.dispatch()
        return Effect.suspend(() => this.cancel(place))
      })
    )

  private dispatch(): void {
    for (let place = this.line.head; place !== undefined; place = this.line.head) {
      if (this.busy.size - Math.min(this.abandoned, MOST_ABANDONED) >= this.size) return
      this.line.leave(place)
      const ticket = place.item
      let thread: Thread | undefined
      try {
        thread = this.idle.pop() ?? this.spawn()
        Atomics.store(thread.shared, FLAGS, (ticket.options.onInterrupt ?? "wait") === "wait" ? 0 : RETURN_ON_CANCEL)
        thread.send(ticket.job, ticket.input, ticket.options.transfer)
        thread.hold(true)
        this.busy.set((ticket.thread = thread), ticket)
      } catch (cause) {
        if (thread !== undefined) this.idle.push(thread)
        const outcome: Outcome =
          thread === undefined
            ? ["Exited", `no thread could start: ${describe(cause)}`, cause]
            : ["NotCloneable", `its input cannot be sent: ${describe(cause)}`, cause]
        // Later, since a caller that resumed here could fail the next in turn, ever deeper.
        const notify = ticket.settle
        ticket.settle = undefined
        queueMicrotask(() => notify?.(outcome))
      }
    }
    for (const thread of this.idle) thread.hold(false)
    if (this.busy.size > this.abandoned || this.isClosed) return
    this.idleTimer = this.idleTimer?.refresh() ?? setTimeout(() => this.retireIfIdle(), this.idleMillis).unref()
  }

  private retireIfIdle(): void {
    if (this.busy.size === this.abandoned) for (const thread of this.idle.splice(0)) void this.terminate(thread)
  }

  private spawn(): Thread {
    const thread: Thread = this.start({
      onReport: (report) => this.onReport(thread, report),
      onExit: (outcome) => {
        if (this.idle.includes(thread)) this.idle.splice(this.idle.indexOf(thread), 1)
        const ticket = this.vacate(thread)
        this.dispatch()
        settle(ticket, outcome)
      }
    })
    return thread
  }

  private vacate(thread: Thread): Ticket | undefined {
    const ticket = this.busy.get(thread)
    if (this.busy.delete(thread) && ticket === undefined) this.abandoned--
    return ticket
  }

  private onReport(thread: Thread, report: Report): void {
    if (!this.busy.has(thread)) return
    if (report[0] === "release") return this.busy.get(thread)?.onRelease?.()
    const ticket = this.vacate(thread)
    if (this.idle.length + this.busy.size - this.abandoned < this.size) this.idle.push(thread)
    else void this.terminate(thread)
    this.dispatch()
    settle(ticket, report)
  }

  private terminate(thread: Thread): Promise<unknown> {
    const ended: Promise<unknown> = thread.terminate().then(() => this.ending.delete(ended))
    this.ending.add(ended)
    return ended
  }

  private cancel(place: Place<Ticket>): Effect.Effect<void> {
    const ticket = place.item
    const { thread } = ticket
    if (ticket.settle === undefined) return Effect.void
    if (thread === undefined) return Effect.succeed(this.line.leave(place))
    return Effect.callback((resume) => {
      if (ticket.settle === undefined) return resume(Effect.void)
      ticket.settle = () => resume(Effect.void)
      ticket.onRelease = () => resume(this.letGo(thread, ticket))
      if (Atomics.or(thread.shared, FLAGS, CANCELLED) & RETURN_ON_CANCEL) ticket.onRelease()
    })
  }

  private letGo(thread: Thread, ticket: Ticket): Effect.Effect<void> {
    let gone = Effect.void
    if (ticket.options.onInterrupt === "terminate") {
      this.vacate(thread)
      gone = awaitEnd(this.terminate(thread))
    } else {
      this.busy.set(thread, undefined)
      this.abandoned++
      thread.hold(false)
    }
    this.dispatch()
    return gone
  }

  readonly close: Effect.Effect<void> = Effect.suspend(() => {
    this.isClosed = true
    this.counted.delete(this)
    clearTimeout(this.idleTimer)
    const threads = [...this.idle.splice(0), ...this.busy.keys()]
    const tickets = threads.map((thread) => this.vacate(thread))
    for (let place = this.line.head; place !== undefined; place = this.line.head) {
      this.line.leave(place)
      tickets.push(place.item)
    }
    for (const thread of threads) {
      Atomics.or(thread.shared, FLAGS, CANCELLED)
      void this.terminate(thread)
    }
    // All are marked first, since one caller that resumes may interrupt another.
    const callers = tickets.map((ticket) => ticket?.settle)
    for (const ticket of tickets) if (ticket !== undefined) ticket.settle = undefined
    for (const notify of callers) notify?.(closed)
    return this.ending.size === 0 ? Effect.void : awaitEnd(Promise.all(this.ending))
  })
}
