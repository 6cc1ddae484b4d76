/** Spans of operations that are frequent enough for one that nobody sees to be worth leaving out. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Tracer from "effect/Tracer"

export const hasTracer = (context: Context.Context<never>): boolean =>
  Context.get(context, Tracer.Tracer) !== Tracer.nativeTracer

/** `options` and `annotate` run only if the program has a tracer. */
export const traced = <A, E, R>(
  operation: Effect.Effect<A, E, R>,
  name: string,
  options: () => Tracer.SpanOptionsNoTrace,
  annotate?: (result: A) => Record<string, unknown>
): Effect.Effect<A, E, R> =>
  Effect.withFiber(({ cache: { tracer = Tracer.nativeTracer } }) => {
    if (tracer === Tracer.nativeTracer) return operation
    const annotated = annotate
      ? Effect.tap(operation, (result) => Effect.annotateCurrentSpan(annotate(result)))
      : operation
    return Effect.withSpan(annotated, name, { ...options(), captureStackTrace: false })
  })
