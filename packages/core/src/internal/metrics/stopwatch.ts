/** Histograms of how long operations take, in seconds, as OpenTelemetry has them. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import type { Series } from "./tally.ts"

const boundaries = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30]

/** Tags are written in a program's source, so there are few. Anything that a peer chooses must stay out. */
export const errorTypeOf = (cause: Cause.Cause<unknown>): string => {
  if (Cause.hasInterruptsOnly(cause)) return "Interrupted"
  const error = Option.getOrUndefined(Cause.findErrorOption(cause))
  const tagged = Predicate.hasProperty(error, "reason") ? error.reason : error
  return Predicate.hasProperty(tagged, "_tag") && typeof tagged._tag === "string" ? tagged._tag : "_OTHER"
}

export class Stopwatch {
  private readonly series: Series
  private readonly byErrorType = new Map<string | undefined, Metric.Histogram<number>>()

  constructor(series: Series) {
    this.series = series
  }

  record(seconds: number, errorType: string | undefined, context: Context.Context<never>): void {
    let histogram = this.byErrorType.get(errorType)
    if (histogram === undefined) {
      const { name, description } = this.series
      const attributes = { ...this.series.attributes, ...(errorType && { "error.type": errorType }) }
      this.byErrorType.set(errorType, (histogram = Metric.histogram(name, { description, attributes, boundaries })))
    }
    histogram.updateUnsafe(seconds, context)
  }

  readonly time = <A, E, R>(operation: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
    Effect.withFiber((fiber) => {
      const { context } = fiber
      const clock = fiber.getRef(Clock.Clock)
      const start = clock.monotonicTimeNanosUnsafe()
      return Effect.onExitPrimitive(operation, (exit) => {
        const seconds = Number(clock.monotonicTimeNanosUnsafe() - start) / 1e9
        this.record(seconds, Exit.isSuccess(exit) ? undefined : errorTypeOf(exit.cause), context)
        return undefined
      })
    })
}
