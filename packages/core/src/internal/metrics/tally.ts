/** Counts that a hot path keeps as plain numbers, and that Effect's registry reads only when it is asked. */
import * as Context from "effect/Context"
import { constVoid } from "effect/Function"
import * as Metric from "effect/Metric"

export interface Series {
  readonly name: string
  readonly description: string
  readonly attributes?: Readonly<Record<string, string>>
}

export interface Publisher {
  readonly counter: (series: Series, read: () => number) => void
  readonly gauge: (series: Series, read: () => number) => void
}

const publisherFor = (context: Context.Context<never>): Publisher => {
  const publish = <State>(metric: Metric.Metric<number, State>, get: () => State): void =>
    void Metric.registerUnsafe(metric, context, { get, update: constVoid, modify: constVoid })
  return {
    counter: ({ name, ...options }, read) =>
      publish(Metric.counter(name, { ...options, incremental: true }), () => ({ count: read(), incremental: true })),
    gauge: ({ name, ...options }, read) => publish(Metric.gauge(name, options), () => ({ value: read() }))
  }
}

/** `create` runs once for each registry, and each set of attributes that a program adds to all its metrics. */
export const tally = <A>(create: (publish: Publisher) => A): ((context: Context.Context<never>) => A) => {
  const byRegistry = new WeakMap<object, Map<string, A>>()
  return (context) => {
    const registry = Context.get(context, Metric.MetricRegistry)
    const key = JSON.stringify(Context.get(context, Metric.CurrentMetricAttributes))
    let made = byRegistry.get(registry)
    if (made === undefined) byRegistry.set(registry, (made = new Map()))
    if (!made.has(key)) made.set(key, create(publisherFor(context)))
    return made.get(key)!
  }
}
