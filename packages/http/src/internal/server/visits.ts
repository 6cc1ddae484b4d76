/** Knows which connections are in the middle of a request, and closes the others when the server ends. */
import type * as Fiber from "effect/Fiber"
import type { Socket } from "node:net"

const SWEEP_MILLIS = 50

/**
 * A request that is on its way when its connection closes is lost. So a connection that is in use gets this long to
 * send its next one, whose answer says that it is the last; and a new one gets longer to send its first.
 */
const [QUIET_MILLIS, FIRST_REQUEST_MILLIS] = [250, 2000]

/** One connection, from before its handshake. */
export class Visit {
  socket: Socket | undefined
  /** How many of its requests have no whole answer yet. */
  unanswered = 0
  /** How much had been read when the last answer was finished. More than that is the start of a request. */
  private readAtAnswer = 0
  private closesAt = performance.now() + FIRST_REQUEST_MILLIS
  private readonly fiber: Fiber.Fiber<unknown, unknown>

  constructor(fiber: Fiber.Fiber<unknown, unknown>) {
    this.fiber = fiber
  }

  answered(): void {
    this.unanswered--
    this.readAtAnswer = this.socket!.bytesRead
    this.closesAt = performance.now() + QUIET_MILLIS
  }

  /** For the part of a body that came after its answer. */
  requestEnded(): void {
    if (this.unanswered === 0) this.readAtAnswer = this.socket!.bytesRead
  }

  closeIfIdle(now: number): void {
    const { socket } = this
    if (now < this.closesAt || this.unanswered > 0) return
    if (socket === undefined) this.fiber.interruptUnsafe()
    else if (socket.bytesRead === this.readAtAnswer && !socket.writableEnded) socket.destroySoon()
  }
}

/** Closes each visit once it is idle, until the function that it returns is called. */
export const sweep = (visits: ReadonlyMap<unknown, Visit>): (() => void) => {
  // Timers run before the event loop reads, so a request may be waiting then.
  const look = (): void =>
    void setImmediate(() => {
      const now = performance.now()
      for (const visit of visits.values()) visit.closeIfIdle(now)
    })
  look()
  const timer = setInterval(look, SWEEP_MILLIS)
  return () => clearInterval(timer)
}
