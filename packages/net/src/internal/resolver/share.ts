/** Merges identical lookups that are under way. */
import * as Effect from "effect/Effect"
import { fromNode, type ResolverError } from "./error.ts"

export interface Lookup<A> {
  readonly answer: Promise<A>
  /** Runs when the last caller is interrupted. A lookup that has none stays for later callers to join. */
  readonly cancel?: (() => void) | undefined
  /** For one that can be cancelled only until it has started. It says whether it was. */
  readonly withdraw?: (() => boolean) | undefined
}

export type Share<A> = (key: string, query: string, start: () => Lookup<A>) => Effect.Effect<A, ResolverError>

export const makeShare = <A>(): Share<A> => {
  const running = new Map<
    string,
    Lookup<A> & { readonly waiters: Set<(answer: Effect.Effect<A, ResolverError>) => void> }
  >()
  return (key, query, start) =>
    Effect.callback((resume) => {
      let lookup = running.get(key)
      if (lookup === undefined) {
        try {
          lookup = { ...start(), waiters: new Set() }
        } catch (cause) {
          return resume(fromNode(query, cause))
        }
        const started = lookup
        running.set(key, started)
        const settle = (answer: Effect.Effect<A, ResolverError>): void => {
          if (running.get(key) === started) running.delete(key)
          for (const waiter of started.waiters) waiter(answer)
        }
        started.answer.then(
          (answer) => settle(Effect.succeed(answer)),
          (cause) => settle(fromNode(query, cause))
        )
      }
      const { waiters, cancel, withdraw } = lookup
      waiters.add(resume)
      return Effect.sync(() => {
        waiters.delete(resume)
        if (waiters.size > 0 || running.get(key) !== lookup || (cancel === undefined && !withdraw?.())) return
        running.delete(key)
        cancel?.()
      })
    })
}
