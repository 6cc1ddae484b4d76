/** Keeps messages back while the transport is congested, and lets them go in order, as far as there is room. */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { DBusTransport } from "../../DBusTransport.ts"
import type { Parcel } from "./pendingCalls.ts"

export class Room {
  /** By serial. */
  readonly waiting: Map<number, Parcel> = new Map()
  private readonly transport: DBusTransport
  private readonly fork: (effect: Effect.Effect<unknown>) => Fiber.Fiber<unknown>
  private readonly ship: (parcel: Parcel) => void
  private isDraining = false
  private pause: Effect.Effect<void> | undefined
  private draining: Fiber.Fiber<unknown> | undefined

  constructor(transport: DBusTransport, fork: Room["fork"], ship: Room["ship"]) {
    this.transport = transport
    this.fork = fork
    this.ship = ship
  }

  get isFree(): boolean {
    return this.waiting.size === 0 && !this.transport.isCongested()
  }

  enter(parcel: Parcel): void {
    if (this.isFree) return this.ship(parcel)
    this.waiting.set(parcel.message.serial, parcel)
    this.startDraining()
  }

  /** Puts it first in line, and lets nothing go until `pause` has run. */
  putBack(parcel: Parcel, pause: Effect.Effect<void>): void {
    const line = [parcel, ...this.waiting.values()]
    this.waiting.clear()
    for (const each of line) this.waiting.set(each.message.serial, each)
    this.pause = pause
    this.startDraining()
  }

  private startDraining(): void {
    if (this.isDraining) return
    this.isDraining = true
    const room = Effect.suspend(() => {
      const { pause = Effect.ignore(this.transport.flush) } = this
      this.pause = undefined
      return pause
    })
    const drain: Effect.Effect<void> = Effect.flatMap(room, () => (this.admit() ? Effect.void : drain))
    this.draining = this.fork(drain)
  }

  /** Returns whether all have gone. */
  private admit(): boolean {
    for (const [serial, parcel] of this.waiting) {
      if (this.pause !== undefined || this.transport.isCongested()) return false
      this.waiting.delete(serial)
      this.ship(parcel)
    }
    this.isDraining = false
    return true
  }

  /** Gives back those that still wait. */
  close(): ReadonlyArray<Parcel> {
    const left = Array.from(this.waiting.values())
    this.waiting.clear()
    this.draining?.interruptUnsafe()
    return left
  }
}
