/** Keeps a burst of queries from overflowing a server's socket, which holds about 250 and drops the rest. */

const BURST = 128

type Send = () => void

/** A query makes room for the next when it ends. If none does for a while, they are taken for slow ones, and all do. */
export class Pacer {
  private readonly millis: number
  private readonly recent = new Set<Send>()
  private readonly waiting = new Set<Send>()
  private timer: NodeJS.Timeout | undefined
  private isMoving = false

  constructor(millis: number) {
    this.millis = millis
  }

  enter(send: Send): void {
    this.recent.delete(send)
    this.waiting.add(send)
    this.admit()
  }

  leave(send: Send): void {
    if (this.recent.delete(send)) this.isMoving = true
    else if (!this.waiting.delete(send)) return
    this.admit()
  }

  private readonly look = (): void => {
    if (!this.isMoving) this.recent.clear()
    this.isMoving = false
    this.timer = undefined
    this.admit()
  }

  private admit(): void {
    for (const send of this.waiting) {
      if (this.recent.size >= BURST) break
      this.waiting.delete(send)
      this.recent.add(send)
      send()
    }
    if (this.waiting.size > 0) this.timer ??= setTimeout(this.look, this.millis)
    else {
      clearTimeout(this.timer)
      this.timer = undefined
    }
  }
}
