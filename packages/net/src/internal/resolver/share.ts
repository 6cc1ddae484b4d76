/** Merges identical lookups that are under way. */
import * as Effect from "effect/Effect"
import { fromNode, type ResolverError } from "./error.ts"

export interface Lookup<A> {
  readonly answer: Promise<A>
  /** Runs when the last caller has left. A lookup that has none stays for later callers to join. */
  readonly cancel?: (() => void) | undefined
  /** For one that can be cancelled only until it has started. It says whether it was. */
  readonly withdraw?: (() => boolean) | undefined
}

/** In real time. It costs far less than `Effect.timeout`, which forks. */
export interface Limit {
  readonly millis: number
  readonly error: (query: string) => ResolverError
}

export type Share<A> = (
  key: string,
  query: string,
  start: () => Lookup<A>,
  limit?: Limit
) => Effect.Effect<A, ResolverError>

export const makeShare = <A>(): Share<A> => {
  type Waiter = (answer: Effect.Effect<A, ResolverError>) => void
  const running = new Map<string, { readonly lookup: Lookup<A>; readonly waiters: Set<Waiter> }>()
  const begin = (key: string, query: string, lookup: Lookup<A>) => {
    const entry = { lookup, waiters: new Set<Waiter>() }
    running.set(key, entry)
    const settle: Waiter = (answer) => {
      if (running.get(key) === entry) running.delete(key)
      for (const waiter of entry.waiters) waiter(answer)
    }
    lookup.answer.then(
      (answer) => settle(Effect.succeed(answer)),
      (cause) => settle(fromNode(query, cause))
    )
    return entry
  }
  return (key, query, start, limit) =>
    Effect.callback((resume) => {
      let entry = running.get(key)
      try {
        entry ??= begin(key, query, start())
      } catch (cause) {
        return resume(fromNode(query, cause))
      }
      const { lookup, waiters } = entry
      const leave = (): void => {
        clearTimeout(timer)
        waiters.delete(waiter)
        if (waiters.size > 0 || running.get(key) !== entry || (lookup.cancel === undefined && !lookup.withdraw?.()))
          return
        running.delete(key)
        lookup.cancel?.()
      }
      const timer = limit && setTimeout(() => (leave(), resume(limit.error(query))), limit.millis)
      const waiter: Waiter = (answer) => (clearTimeout(timer), resume(answer))
      waiters.add(waiter)
      return Effect.sync(leave)
    })
}
