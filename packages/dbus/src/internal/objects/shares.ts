/** Counts the calls in progress on one interface by sender, and says who has room for another. */
export interface CallLimits {
  readonly maxCalls: number
  readonly maxBytes: number
}

interface Share {
  calls: number
  bytes: number
}

/** On a bus a sender may have this many times what it leaves free, so alone it gets three quarters of the room. */
const RATIO = 3

export class Shares {
  private readonly bySender = new Map<string, Share>()
  private readonly limits: CallLimits
  private readonly isBus: boolean
  private calls = 0
  private bytes = 0

  constructor(limits: CallLimits, isBus: boolean) {
    this.limits = limits
    this.isBus = isBus
  }

  get isEmpty(): boolean {
    return this.calls === 0
  }

  has(sender: string): boolean {
    return this.bySender.has(sender)
  }

  /** The one message with which a sender passes its share does not count against the others. */
  private counted({ bytes }: Share): number {
    return this.isBus ? Math.min(bytes, Math.ceil((this.limits.maxBytes * RATIO) / (RATIO + 1))) : bytes
  }

  private fits(own: Share | undefined, calls: number, bytes: number): boolean {
    const [freeCalls, freeBytes] = [this.limits.maxCalls - calls, this.limits.maxBytes - bytes]
    if (own === undefined || !this.isBus) return freeCalls > 0 && freeBytes > 0
    return own.calls < RATIO * freeCalls && own.bytes < RATIO * freeBytes
  }

  hasRoom(sender: string): boolean {
    return this.fits(this.bySender.get(sender), this.calls, this.bytes)
  }

  hasRoomAlone(sender: string): boolean {
    const own = this.bySender.get(sender)
    return own === undefined || this.fits(own, own.calls, this.counted(own))
  }

  change(sender: string, sign: 1 | -1, bytes: number): void {
    const own = this.bySender.get(sender) ?? { calls: 0, bytes: 0 }
    this.bytes -= this.counted(own)
    own.calls += sign
    own.bytes += sign * bytes
    this.calls += sign
    this.bytes += this.counted(own)
    if (own.calls === 0) this.bySender.delete(sender)
    else this.bySender.set(sender, own)
  }
}
