/** The spans of calls. With no tracer to see them, none is made. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Tracer from "effect/Tracer"
import type { Message, Outgoing } from "../../DBusMessage.ts"

const nameOf = (call: Outgoing): string => `${call.interface ?? ""}/${call.member}`

export const traced = <A, E>(call: Outgoing, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.withFiber(({ cache: { tracer = Tracer.nativeTracer } }) => {
    if (tracer === Tracer.nativeTracer) return effect
    const attributes = { "rpc.system": "dbus", "dbus.destination": call.destination, "dbus.path": call.path }
    return Effect.useSpan(nameOf(call), { kind: "client", attributes }, () => effect)
  })

/** For taking the services of handlers. The span in which an object was served has nothing to do with its calls. */
export const outsideSpans = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  // No effect that this is used on needs a span.
  Effect.updateContext(effect, (own: Context.Context<R>) => Context.omit(Tracer.ParentSpan)(own) as Context.Context<R>)

export const inOwnTrace = <A, E, R>(call: Message, handle: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> => {
  const attributes = { "rpc.system": "dbus", "dbus.sender": call.sender, "dbus.path": call.path }
  return Effect.withSpan(handle, nameOf(call), { kind: "server", root: true, attributes, captureStackTrace: false })
}
