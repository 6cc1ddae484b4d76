/**
 * A fiber may yield between any two effects, so also between a read that has taken bytes and the `succeed` that holds
 * them. Interrupted there, it would lose them. This runs that `succeed` in the read's own step.
 */
import type * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"

type Step<A, E, R> = (this: Effect.Effect<A, E, R>, fiber: unknown) => Effect.Effect<A, E, R>

let stepKey: PropertyKey | undefined

/** The key under which every effect has its step, as `Effectable` shows it. */
const findStepKey = (): PropertyKey => {
  const evaluate = (): Exit.Exit<void> => Exit.void
  const prototype = Effectable.Prototype<Effect.Effect<void>>({ label: "HandOver", evaluate })
  return Reflect.ownKeys(prototype).find((key) => Reflect.get(prototype, key) === evaluate)!
}

/** Only for the very value that a step returns, as from `Effect.suspend`. */
export const handOver = <A, E, R>(result: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> => {
  if (!Exit.isExit(result)) return result
  const steps = result as unknown as Record<PropertyKey, Step<A, E, R>>
  return steps[(stepKey ??= findStepKey())]!.call(result, Fiber.getCurrent())
}
