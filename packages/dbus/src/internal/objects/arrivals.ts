/** The objects that a manager has yet to announce, for the replies that name them to wait for. */
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { Engine } from "../connection/engine.ts"
import { Late } from "./reply.ts"

/** A getter could be waiting for something that only the reply brings about. */
const PATIENCE = "5 seconds"

export interface Arrival {
  readonly path: string
  /** Returns once it has been announced, or has gone again. */
  readonly settled: Effect.Effect<void>
}

/**
 * A fiber is made to yield after so many steps, which would end the tick between two interfaces of one object. This
 * yields ahead of the first, unless most of those steps are left.
 */
export const withBudget: Effect.Effect<void> = Effect.withFiber(({ currentOpCount, cache }) =>
  currentOpCount > cache.maxOpsBeforeYield / 4 && !cache.preventYield ? Effect.yieldNow : Effect.void
)

const collectPaths = (value: unknown, paths: Set<string>): Set<string> => {
  if (typeof value === "string") return value[0] === "/" ? paths.add(value) : paths
  if (!Predicate.isObjectKeyword(value) || value instanceof Uint8Array) return paths
  if (value instanceof Late) return collectPaths(value.take(false), paths)
  const parts: Iterable<unknown> = Array.isArray(value) || value instanceof Map ? value : Object.entries(value)
  for (const part of parts) collectPaths(part, paths)
  return paths
}

export const afterArrivals = (
  engine: Engine,
  arrivals: ReadonlySet<Arrival>,
  body: ReadonlyArray<unknown>
): Effect.Effect<ReadonlyArray<unknown>> => {
  engine.sendPreludes()
  if (arrivals.size === 0) return Effect.succeed(body)
  const paths = collectPaths(body, new Set())
  const named = Array.from(arrivals).flatMap(({ path, settled }) => (paths.has(path) ? [settled] : []))
  if (named.length === 0) return Effect.succeed(body)
  return Effect.as(Effect.timeoutOption(Effect.all(named, { discard: true }), PATIENCE), body)
}
