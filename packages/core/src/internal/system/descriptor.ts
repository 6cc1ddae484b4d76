/** A descriptor that waits on the reactor. It says "readable" and "writable", and either may prove untrue. */
import * as Effect from "effect/Effect"
import { handOver } from "../streams/handOver.ts"
import { disown, own } from "./ownership.ts"
import * as Reactor from "./reactor.ts"

export const READABLE = 0x1
export const WRITABLE = 0x4
const [ERROR, HANG_UP, EDGES] = [0x8, 0x10, 1 << 31]

export type Condition = typeof READABLE | typeof WRITABLE

/** How often a descriptor is tried that epoll does not take, for its kind or for want of memory. */
const RETRY_MILLIS = 10

export interface Waiter {
  /** True for one that must not keep the process alive. It never changes during a wait. */
  readonly isBackground?: boolean
  /** True for a reader to which being woken for nothing costs only one call. */
  readonly takesGuesses?: boolean
  onReady(condition: Condition): void
}

/** Nearly always there is at most one. */
type Waiters = Waiter | Array<Waiter> | undefined

export interface DescriptorOptions {
  /** Closing then leaves `fd` open. */
  readonly isBorrowed?: boolean
  /** For one that is always readable, such as the mount table: only a change wakes, and only those waiting by then. */
  readonly wakesOnEdges?: boolean
}

export class Descriptor implements Reactor.Watcher {
  /** -1 once closed, so that no call can reach a file that has reused the number. */
  fd: number
  private readonly isBorrowed: boolean
  /** Watching is level-triggered, so that a short read need never be trusted to have emptied anything. */
  private edges: number
  /** What epoll reports. It is narrowed only when an event finds nobody waiting, which saves two calls for each wait. */
  private watched = 0
  private wakes = 0
  private readers: Waiters
  private writers: Waiters
  private onClose: (() => void) | undefined

  /** koffi must be loaded. */
  constructor(fd: number, options?: DescriptorOptions) {
    this.isBorrowed = options?.isBorrowed === true
    this.edges = options?.wakesOnEdges ? EDGES : 0
    this.fd = this.isBorrowed ? fd : own(fd)
    Reactor.join()
  }

  private waitersFor(condition: Condition): Waiters {
    return condition === READABLE ? this.readers : this.writers
  }

  private setWaiters(condition: Condition, waiters: Waiters): void {
    if (condition === READABLE) this.readers = waiters
    else this.writers = waiters
  }

  private watch(conditions: number): boolean {
    const isDone = Reactor.watch(this.fd, this, this.watched, conditions && conditions | this.edges)
    if (isDone || conditions === 0) this.watched = conditions
    return isDone
  }

  /**
   * Calls the waiter once, never from inside this call, and also when the descriptor is closed. `hasTried` is false if
   * the caller has not just been told `EAGAIN`.
   */
  wait(condition: Condition, waiter: Waiter, hasTried = true): void {
    const others = this.waitersFor(condition)
    if (Array.isArray(others)) others.push(waiter)
    else this.setWaiters(condition, others === undefined ? waiter : [others, waiter])
    if (!waiter.isBackground) Reactor.hold(1)
    if ((this.watched & condition) !== 0 && (hasTried || this.edges === 0)) return
    if (this.fd >= 0 && this.watch(this.watched | condition)) return
    const timer = setTimeout(() => this.leave(condition, waiter) && waiter.onReady(condition), RETRY_MILLIS)
    if (waiter.isBackground) timer.unref()
  }

  /** Returns whether it was still waiting. */
  leave(condition: Condition, waiter: Waiter): boolean {
    const waiters = this.waitersFor(condition)
    if (waiters === waiter) this.setWaiters(condition, undefined)
    else {
      if (!Array.isArray(waiters) || !waiters.includes(waiter)) return false
      waiters.splice(waiters.indexOf(waiter), 1)
      if (waiters.length === 1) this.setWaiters(condition, waiters[0])
    }
    if (!waiter.isBackground) Reactor.hold(-1)
    return true
  }

  /** Each waiter can run user code, so it is looked for again when its turn comes. */
  wake(condition: Condition): void {
    const waiters = this.waitersFor(condition)
    this.wakes = (this.wakes + 1) & 0xfff_ffff
    if (waiters === undefined) return
    if (Array.isArray(waiters)) {
      for (const waiter of waiters.slice()) if (this.leave(condition, waiter)) waiter.onReady(condition)
    } else {
      this.leave(condition, waiters)
      waiters.onReady(condition)
    }
  }

  onGuess(): void {
    if (!Array.isArray(this.readers) && this.readers?.takesGuesses) this.wake(READABLE)
  }

  onEvents(events: number): void {
    const ready = (events & (ERROR | HANG_UP)) === 0 ? events : READABLE | WRITABLE
    const wanted = (this.readers === undefined ? 0 : READABLE) | (this.writers === undefined ? 0 : WRITABLE)
    // An error by itself can be a socket's error queue, which no read empties.
    const isStuck = events === ERROR && this.edges === 0
    if (isStuck) this.edges = EDGES
    if (isStuck || (ready & this.watched & ~wanted) !== 0) this.watch(wanted)
    if ((ready & WRITABLE) !== 0) this.wake(WRITABLE)
    if ((ready & READABLE) !== 0) this.wake(READABLE)
  }

  /** Runs `attempt` until it gives an effect, and waits between tries. What it takes reaches the caller in that step. */
  when<A, E, R>(condition: Condition, attempt: () => Effect.Effect<A, E, R> | undefined): Effect.Effect<A, E, R> {
    const operation: Effect.Effect<A, E, R> = Effect.suspend(() => {
      const result = attempt()
      if (result !== undefined) return handOver(result)
      const { wakes } = this
      return Effect.callback((resume) => {
        // The fiber may have yielded since it tried.
        if (this.wakes !== wakes) return resume(operation)
        const waiter = { onReady: () => resume(operation) }
        this.wait(condition, waiter)
        return Effect.sync(() => this.leave(condition, waiter))
      })
    })
    return operation
  }

  /** The action runs as it is closed, before anything that waits is woken. */
  whenClosed(action: () => void): void {
    const before = this.onClose
    this.onClose = () => (before?.(), action())
  }

  /** Idempotent. */
  close(): void {
    if (this.fd < 0) return
    // Closing alone would leave it in the set while a duplicate is open anywhere.
    if (this.watched !== 0) this.watch(0)
    if (!this.isBorrowed) disown(this.fd)
    this.fd = -1
    Reactor.leave()
    this.onClose?.()
    this.wake(WRITABLE)
    this.wake(READABLE)
  }
}
