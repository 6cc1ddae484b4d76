/** The call that a fiber works for. The fibers that a handler forks inherit it. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { outsideSpans } from "../connection/tracing.ts"
import type { Task } from "./task.ts"

export const CurrentTask: Context.Reference<Task | undefined> = Context.Reference<Task | undefined>(
  "@effect-gio/dbus/CurrentTask",
  { defaultValue: () => undefined }
)

/** For taking the services of handlers. An object that a handler serves is not that caller's from then on. */
export const outsideCalls = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  // A reference is never among what an effect requires.
  outsideSpans(
    Effect.updateContext(effect, (own: Context.Context<R>) => Context.omit(CurrentTask)(own) as Context.Context<R>)
  )

/** For reading what everyone is to be told. */
export const forNobody = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.provideService(effect, CurrentTask, undefined)
