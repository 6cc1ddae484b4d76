/** A queue by priority and then by arrival, which anyone can leave in constant time. */
export interface Place<A> {
  readonly item: A
  readonly priority: number
  previous: Place<A> | undefined
  next: Place<A> | undefined
}

export class WaitingLine<A> {
  length = 0
  private first: Place<A> | undefined
  /** The last place of each priority. A program uses only a few. */
  private readonly lasts = new Map<number, Place<A>>()

  get head(): Place<A> | undefined {
    return this.first
  }

  join(item: A, priority: number): Place<A> {
    let previous: Place<A> | undefined
    for (const last of this.lasts.values()) {
      if (last.priority <= priority && (previous === undefined || last.priority > previous.priority)) previous = last
    }
    const place: Place<A> = { item, priority, previous, next: previous === undefined ? this.first : previous.next }
    if (previous === undefined) this.first = place
    else previous.next = place
    if (place.next !== undefined) place.next.previous = place
    this.lasts.set(priority, place)
    this.length++
    return place
  }

  leave(place: Place<A>): void {
    const { previous, next, priority } = place
    this.length--
    if (previous === undefined) this.first = next
    else previous.next = next
    if (next !== undefined) next.previous = previous
    // Otherwise one old place would keep every later one from the young collector.
    place.previous = place.next = undefined
    if (this.lasts.get(priority) !== place) return
    if (previous?.priority === priority) this.lasts.set(priority, previous)
    else this.lasts.delete(priority)
  }
}
