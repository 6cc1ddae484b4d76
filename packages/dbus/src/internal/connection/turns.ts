/**
 * Keeps calls within the number of replies that the bus lets a connection wait for. The rest wait their turn, in order.
 *
 * A bus does not tell its limit. So the first call past the system bus's goes alone, with a question to the bus behind
 * it: by the answer it has been refused, and is sent again later, or the limit is higher.
 */
import type { Message } from "../../DBusMessage.ts"
import { BUS_NAME } from "../names.ts"
import type { Parcel, PendingCalls } from "./pendingCalls.ts"

/** The default of dbus-daemon's `max_replies_per_connection`. */
const USUAL_LIMIT = 128

/** The bus has other limits with the same error, for which waiting does not help. */
const isRefusal = ({ errorName, sender, body }: Message): boolean =>
  errorName === "org.freedesktop.DBus.Error.LimitsExceeded" &&
  sender === BUS_NAME &&
  String(body[0]).includes("pending replies")

export class Turns {
  /** The calls that the bus counts, in the order sent. It goes on counting one that its caller has given up. */
  private readonly owed = new Set<number>()
  /** By serial. Those that were refused are older than all that were never sent. */
  private readonly refused = new Map<number, Parcel>()
  private readonly waiting = new Map<number, Parcel>()
  private readonly pass: (parcel: Parcel) => void
  /** Calls back once the bus has dealt with all that was passed before. */
  private readonly ask: (onAnswer: () => void) => void
  private limit = USUAL_LIMIT
  private state: "guessed" | "probing" | "known" = "guessed"
  private isAdmitting = false

  constructor(pass: Turns["pass"], ask: Turns["ask"]) {
    this.pass = pass
    this.ask = ask
  }

  private get isEmpty(): boolean {
    return this.waiting.size + this.refused.size === 0
  }

  /** A call whose reply nobody awaits only keeps its place in the order. */
  enter(parcel: Parcel): void {
    const hasRoom = this.owed.size < this.limit || !parcel.isAwaited
    if (hasRoom && this.isEmpty && this.state !== "probing") return this.go(parcel)
    this.waiting.set(parcel.message.serial, parcel)
    this.admit()
  }

  private go(parcel: Parcel): void {
    if (!parcel.message.noReply) this.owed.add(parcel.message.serial)
    this.pass(parcel)
  }

  private admit(): void {
    if (this.isAdmitting) return
    this.isAdmitting = true
    if (this.admitFrom(this.refused)) this.admitFrom(this.waiting)
    this.isAdmitting = false
  }

  /** Returns whether all have gone. */
  private admitFrom(line: Map<number, Parcel>): boolean {
    for (const [serial, parcel] of line) {
      const isOver = parcel.isAwaited && this.owed.size >= this.limit
      if (this.state === "probing" || (isOver && this.state === "known")) return false
      line.delete(serial)
      if (isOver) this.state = "probing"
      this.go(parcel)
      if (isOver) this.ask(() => this.conclude())
    }
    return true
  }

  private conclude(): void {
    if (this.state !== "probing") return
    this.state = "guessed"
    if (this.owed.size > this.limit) this.limit = this.limit < USUAL_LIMIT ? USUAL_LIMIT : Infinity
    this.admit()
  }

  /** Takes note of a reply. Returns true if the bus had no room for its call, which then waits to be sent again. */
  onReply(reply: Message, calls: PendingCalls): boolean {
    const serial = reply.replySerial!
    const parcel = isRefusal(reply) ? calls.find(reply) : undefined
    const ahead = parcel === undefined ? 0 : this.countAhead(serial)
    if (parcel !== undefined && ahead > 0) {
      this.limit = ahead
      this.state = "known"
      parcel.isSent = false
      this.refused.set(serial, parcel)
    }
    this.free(serial)
    return ahead > 0
  }

  private countAhead(serial: number): number {
    let count = 0
    for (const each of this.owed) {
      if (each === serial) return count
      count++
    }
    return 0
  }

  /** For a call that the bus does not count, or no longer. */
  free(serial: number): void {
    if (!this.owed.delete(serial)) return
    if (!this.isEmpty) this.admit()
    // A low limit may have been the doing of other code on the same connection.
    else if (this.owed.size === 0 && this.limit < USUAL_LIMIT && this.state === "known") this.state = "guessed"
  }

  withdraw(serial: number): void {
    if (this.waiting.delete(serial) || this.refused.delete(serial)) this.admit()
  }

  /** Gives back those that still wait. */
  close(): ReadonlyArray<Parcel> {
    const left = [...this.refused.values(), ...this.waiting.values()]
    this.refused.clear()
    this.waiting.clear()
    return left
  }
}
