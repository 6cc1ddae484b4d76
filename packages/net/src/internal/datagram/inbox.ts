/** The datagrams that nobody has received yet, and the receivers that wait for them. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Datagram, Driver, Inlet } from "./types.ts"

const QUEUE_DATAGRAMS = 8192
const QUEUE_BYTES = 4 * 1024 * 1024

interface Waiter {
  readonly least: number
  readonly wake: () => void
}

export class Inbox implements Inlet {
  source: Pick<Driver, "pull" | "demand"> = {}
  dropped = 0
  isShut = false
  private readonly queue: Array<Datagram | undefined> = []
  private head = 0
  private bytes = 0
  private reported: IOError | undefined
  private ending: { readonly error: IOError | undefined } | undefined
  private waiters: ReadonlyArray<Waiter> = []
  private isWaking = false

  get length(): number {
    return this.queue.length - this.head
  }

  readonly push = (datagrams: ReadonlyArray<Datagram>): boolean => {
    if (this.isShut || this.ending !== undefined) return false
    for (const datagram of datagrams) {
      if (this.hasRoom()) {
        this.queue.push(datagram)
        this.bytes += datagram.payload.length
      } else this.dropped++
    }
    this.wake()
    return this.waiters.length > 0
  }

  /** What a receiver has asked for always fits, however large. */
  private hasRoom(): boolean {
    if (this.length >= QUEUE_DATAGRAMS) return false
    return (
      this.bytes < QUEUE_BYTES ||
      this.source.pull !== undefined ||
      this.waiters.some(({ least }) => this.length < least)
    )
  }

  readonly report = (error: IOError): void => {
    this.reported ??= error
    this.wake()
  }

  readonly end = (error?: IOError): void => {
    this.ending ??= { error }
    this.wake()
  }

  shut(): void {
    this.isShut = true
    this.take(this.length)
    this.wake()
  }

  has(count: number): boolean {
    return this.length >= count || this.isShut || this.reported !== undefined || this.ending !== undefined
  }

  /** Tops the queue up to `count` from a source that is read on demand. */
  fill(count: number): void {
    if (!this.has(count)) this.source.pull?.(count - this.length)
  }

  /** A loop, since a receiver that is woken may cause another push. */
  private wake(): void {
    if (this.isWaking || this.waiters.length === 0) return
    this.isWaking = true
    for (let waiter; (waiter = this.waiters.find(({ least }) => this.has(least))) !== undefined;) {
      this.remove(waiter)
      waiter.wake()
    }
    this.isWaking = false
    if (this.waiters.length === 0) this.source.demand?.(false)
  }

  private remove(waiter: Waiter): void {
    this.waiters = this.waiters.filter((other) => other !== waiter)
  }

  /** Runs `next` in the step in which there come to be `least`, so that no other receiver gets between. */
  when<A, E>(least: number, next: () => Effect.Effect<A, E>): Effect.Effect<A, E> {
    const attempt: Effect.Effect<A, E> = Effect.suspend(() => (this.has(least) ? next() : wait))
    const wait = Effect.callback<A, E>((resume) => {
      if (this.has(least)) return resume(attempt)
      const waiter = { least, wake: () => resume(attempt) }
      this.waiters = [...this.waiters, waiter]
      this.source.demand?.(true)
      return Effect.sync(() => {
        this.remove(waiter)
        if (this.waiters.length === 0) this.source.demand?.(false)
      })
    })
    return attempt
  }

  take(most: number): Array<Datagram> {
    const taken: Array<Datagram> = []
    for (const end = this.head + Math.min(most, this.length); this.head < end; this.head++) {
      const datagram = this.queue[this.head]!
      this.queue[this.head] = undefined
      this.bytes -= datagram.payload.length
      taken.push(datagram)
    }
    if (this.head === this.queue.length || this.head >= QUEUE_DATAGRAMS) {
      this.queue.splice(0, this.head)
      this.head = 0
    }
    return taken
  }

  /** Why an empty queue is ready, unless it is for a clean end. */
  takeError(): IOError | undefined {
    const error = this.reported ?? this.ending?.error
    this.reported = undefined
    return error
  }
}
