/** A listening socket in memory. */
import { READABLE, type Waiter } from "@effect-gio/core/internal/siblings"
import type * as NetAddress from "effect/net/NetAddress"
import { type Acceptor, BACKLOG } from "../connection/driver.ts"
import type { Link } from "../connection/link.ts"
import type { ListenOptions } from "../server/types.ts"

export class MemoryAcceptor implements Acceptor {
  readonly address: NetAddress.SocketAddress
  readonly options: ListenOptions
  private readonly onStop: () => void
  private readonly waiting: Array<Link> = []
  private readonly waiters = new Set<Waiter>()

  constructor(address: NetAddress.SocketAddress, options: ListenOptions, onStop: () => void) {
    this.address = address
    this.options = options
    this.onStop = onStop
  }

  /** Linux lets in one more than the backlog. */
  get isFull(): boolean {
    return this.waiting.length > (this.options.backlog ?? BACKLOG)
  }

  offer(link: Link): void {
    this.waiting.push(link)
    for (const waiter of Array.from(this.waiters)) if (this.waiters.delete(waiter)) waiter.onReady(READABLE)
  }

  take(): Link | undefined {
    return this.waiting.shift()
  }

  wait(waiter: Waiter): void {
    this.waiters.add(waiter)
    // One may have come since the waiter tried.
    if (this.waiting.length > 0) queueMicrotask(() => this.waiters.delete(waiter) && waiter.onReady(READABLE))
  }

  leave(waiter: Waiter): void {
    this.waiters.delete(waiter)
  }

  stop(): void {
    this.onStop()
  }

  close(): number {
    this.stop()
    const waiting = this.waiting.splice(0)
    for (const { wire } of waiting) wire.release(true)
    return waiting.length
  }
}
