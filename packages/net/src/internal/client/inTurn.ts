/** Tries the targets of a service, or the proxies of a destination, so that one that stalls does not keep out the next. */
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import * as Scope from "effect/Scope"
import { makeContest } from "./contest.ts"
import type { Journal } from "./journal.ts"

/** Their order is somebody's choice, so each has far longer to itself than an address has. */
const TURN_MILLIS = 5000

type News<A> =
  | { readonly _tag: "Ended"; readonly scope: Scope.Closeable; readonly result: A | undefined }
  | { readonly _tag: "Elapsed"; readonly started: number }

/**
 * The next starts when one gives nothing, or has had its turn: at most an equal share of the time that is left. An earlier
 * one keeps running, the first to give something wins, and the rest are closed. A failure ends them all.
 */
export const inTurn = <Way, A, E, R>(
  ways: ReadonlyArray<Way>,
  journal: Journal,
  attempt: (way: Way, journal: Journal) => Effect.Effect<A | undefined, E, R>
): Effect.Effect<A | undefined, E, R | Scope.Scope> => {
  if (ways.length === 1) return attempt(ways[0]!, journal)
  return Effect.gen(function* () {
    const own = journal.branch()
    const { news, tell, enter, keep, hold } = yield* makeContest<News<A>, E>()
    const run = Effect.gen(function* () {
      for (let [started, ended, mayStart] = [0, 0, true]; ended < ways.length;) {
        if (mayStart && started < ways.length) {
          const turn = Math.min(TURN_MILLIS, journal.timeLeft() / (ways.length - started))
          const scope = enter()
          const trying = Scope.provide(attempt(ways[started++]!, own), scope)
          if (started < ways.length) yield* tell(Effect.as(Effect.sleep(turn), { _tag: "Elapsed", started }))
          yield* tell(Effect.map(trying, (result) => ({ _tag: "Ended", scope, result })))
        }
        const item = yield* yield* Queue.take(news)
        mayStart = item._tag === "Ended" || item.started === started
        if (item._tag === "Elapsed") continue
        ended++
        if (item.result === undefined) continue
        keep(item.scope)
        return item.result
      }
      return undefined
    })
    const winner = yield* hold(run)
    own.noteUnanswered()
    return winner
  })
}
