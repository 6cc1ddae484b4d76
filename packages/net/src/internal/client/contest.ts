/** What attempts that race have in common: a scope for each, one line of news, and the closing of all but the winner. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Queue from "effect/Queue"
import * as Scope from "effect/Scope"

export interface Contest<News, E> {
  /** As exits, so that a defect in an attempt ends the contest and does not leave it waiting. */
  readonly news: Queue.Queue<Exit.Exit<News, E>>
  /** Starts it at once, for as long as the contest lasts. */
  readonly tell: <R>(what: Effect.Effect<News, E, R>) => Effect.Effect<unknown, never, R | Scope.Scope>
  /** The scope of a new attempt. */
  readonly enter: () => Scope.Closeable
  /** Leaves that scope open, to the one in which the contest was made. */
  readonly keep: (scope: Scope.Closeable) => void
  readonly hold: <A, E2, R>(judge: Effect.Effect<A, E2, R>) => Effect.Effect<A, E2, Exclude<R, Scope.Scope>>
}

export const makeContest = <News, E = never>(): Effect.Effect<Contest<News, E>, never, Scope.Scope> =>
  Effect.zipWith(Effect.scope, Queue.unbounded<Exit.Exit<News, E>>(), (owner, news): Contest<News, E> => {
    const losers = new Set<Scope.Closeable>()
    const closeLosers = Effect.forEach(losers, (scope) => Scope.close(scope, Exit.interrupt()), { discard: true })
    return {
      news,
      tell: (what) =>
        Effect.forkScoped(
          Effect.flatMap(Effect.exit(what), (item) => Queue.offer(news, item)),
          { startImmediately: true }
        ),
      enter() {
        const scope = Scope.forkUnsafe(owner)
        losers.add(scope)
        return scope
      },
      keep: (scope) => void losers.delete(scope),
      hold: (judge) => Effect.ensuring(Effect.scoped(judge), closeLosers)
    }
  })
