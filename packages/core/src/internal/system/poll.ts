/** `Native.poll`, on the reactor. */
import { calls } from "./calls.ts"
import { type Condition, Descriptor, READABLE, type Waiter, WRITABLE } from "./descriptor.ts"

export interface PollEvents {
  readonly readable?: boolean
  readonly writable?: boolean
}

export interface Poll {
  /** Sets what to wait for. The process stays alive while that is anything. */
  readonly want: (events: PollEvents) => void
  /** Run it before the descriptor is closed. Idempotent. */
  readonly close: () => void
}

export const makePoll = (fd: number, onReady: (events: PollEvents) => void): Poll => {
  calls.setNonBlocking(fd)
  const descriptor = new Descriptor(fd, { isBorrowed: true })
  const waiter: Waiter = {
    onReady(condition) {
      descriptor.wait(condition, waiter, false)
      onReady({ readable: condition === READABLE, writable: condition === WRITABLE })
    }
  }
  const set = (condition: Condition, isWanted: boolean | undefined): void => {
    descriptor.leave(condition, waiter)
    if (isWanted && descriptor.fd >= 0) descriptor.wait(condition, waiter, false)
  }
  const want = ({ readable, writable }: PollEvents): void => {
    set(READABLE, readable)
    set(WRITABLE, writable)
  }
  return {
    want,
    close() {
      want({})
      descriptor.close()
    }
  }
}
