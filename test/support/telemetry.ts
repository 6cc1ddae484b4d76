/** What a program's metrics and tracer would see. */
import { Effect, Metric, Tracer } from "effect"

export const ownRegistry = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.suspend(() => Effect.provideService(effect, Metric.MetricRegistry, new Map()))

/** By `name{attribute=value}`: the value of each gauge, and the count of each counter and histogram. */
export const metrics: Effect.Effect<Record<string, unknown>> = Effect.map(Metric.snapshot, (all) =>
  Object.fromEntries(
    all.map(({ id, attributes = {}, state }) => {
      const labels = Object.entries(attributes).map((pair) => pair.join("="))
      const key = labels.length === 0 ? id : `${id}{${labels.sort().join()}}`
      return [key, "value" in state ? state.value : "count" in state ? state.count : undefined]
    })
  )
)

export const recordSpans = (): { readonly spans: ReadonlyArray<Tracer.Span>; readonly tracer: Tracer.Tracer } => {
  const spans: Array<Tracer.Span> = []
  return { spans, tracer: Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]! }) }
}
