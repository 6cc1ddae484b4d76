/** A map that holds only the entries that were used last. */
export class Recent<K, V> {
  private readonly entries = new Map<K, V>()
  private readonly limit: number
  private readonly onDrop: ((value: V) => void) | undefined

  constructor(limit: number, onDrop?: (value: V) => void) {
    this.limit = limit
    this.onDrop = onDrop
  }

  /** Removes it, and leaves it to the caller. */
  take(key: K): V | undefined {
    const value = this.entries.get(key)
    this.entries.delete(key)
    return value
  }

  /** Makes the value if there is none. */
  obtain(key: K, make: () => V): V {
    const value = this.take(key) ?? make()
    this.entries.set(key, value)
    this.trim(this.limit)
    return value
  }

  trim(size: number): void {
    for (const key of this.entries.keys()) {
      if (this.entries.size <= size) return
      const value = this.take(key)!
      this.onDrop?.(value)
    }
  }
}
