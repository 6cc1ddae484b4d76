/** Who owns and who waits for each well-known name, by the rules of RequestName and ReleaseName. */
import { ALLOW_REPLACEMENT, DO_NOT_QUEUE, REPLACE_EXISTING, requestReply } from "../connection/claim.ts"

interface Place {
  readonly client: string
  readonly flags: number
}

const releaseReply = { released: 1, nonExistent: 2, notOwner: 3 } as const

export class NameTable {
  /** The owner comes first. */
  readonly queues: Map<string, ReadonlyArray<Place>> = new Map()
  private readonly onChange: (name: string, from: string | undefined, to: string | undefined) => void

  constructor(onChange: NameTable["onChange"]) {
    this.onChange = onChange
  }

  ownerOf(name: string): string | undefined {
    return this.queues.get(name)?.[0]?.client
  }

  private update(name: string, queue: ReadonlyArray<Place>): void {
    const before = this.ownerOf(name)
    if (queue.length === 0) this.queues.delete(name)
    else this.queues.set(name, queue)
    if (before !== queue[0]?.client) this.onChange(name, before, queue[0]?.client)
  }

  request(name: string, client: string, flags: number): number {
    const place = { client, flags }
    const [owner, ...waiting] = this.queues.get(name) ?? []
    const others = waiting.filter((each) => each.client !== client)
    if (owner === undefined || owner.client === client) {
      this.update(name, [place, ...waiting])
      return owner === undefined ? requestReply.owner : requestReply.already
    }
    if (flags & REPLACE_EXISTING && owner.flags & ALLOW_REPLACEMENT) {
      this.update(name, [place, ...(owner.flags & DO_NOT_QUEUE ? [] : [owner]), ...others])
      return requestReply.owner
    }
    if (flags & DO_NOT_QUEUE) {
      this.update(name, [owner, ...others])
      return requestReply.exists
    }
    // dbus-daemon puts one that asked to replace next in line.
    if (flags & REPLACE_EXISTING) this.update(name, [owner, place, ...others])
    else if (others.length === waiting.length) this.update(name, [owner, ...waiting, place])
    else this.update(name, [owner, ...waiting.map((each) => (each.client === client ? place : each))])
    return requestReply.queued
  }

  release(name: string, client: string): number {
    const queue = this.queues.get(name)
    if (queue === undefined) return releaseReply.nonExistent
    if (!queue.some((each) => each.client === client)) return releaseReply.notOwner
    this.update(
      name,
      queue.filter((each) => each.client !== client)
    )
    return releaseReply.released
  }
}
