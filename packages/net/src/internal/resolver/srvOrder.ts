/** The order in which to try the targets of a service, from "Usage rules" and "Weight" in RFC 2782. */
import * as Effect from "effect/Effect"
import type * as Dns from "effect/net/Dns"
import * as Random from "effect/Random"

export const orderTargets: (records: ReadonlyArray<Dns.Srv>) => Effect.Effect<ReadonlyArray<Dns.Srv>> =
  Effect.fnUntraced(function* (records) {
    // Within a priority, those of weight zero come first, which gives them a very small chance.
    const left = (yield* Random.shuffle(records)).sort(
      (a, b) => a.priority - b.priority || Math.sign(a.weight) - Math.sign(b.weight)
    )
    const ordered: Array<Dns.Srv> = []
    while (left.length > 0) {
      const { priority, weight: lightest } = left[0]!
      const sum = left.reduce((sum, record) => sum + (record.priority === priority ? record.weight : 0), 0)
      // With no such record, a draw of zero would only favour whichever is first.
      let draw = yield* Random.nextIntBetween(lightest === 0 ? 0 : 1, sum)
      ordered.push(
        ...left.splice(
          left.findIndex(({ weight }) => (draw -= weight) <= 0),
          1
        )
      )
    }
    return ordered
  })
