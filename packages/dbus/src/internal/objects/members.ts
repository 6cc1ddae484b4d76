/** Binds an implementation to its description. */
import * as IOError from "@effect-gio/core/IOError"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as SubscriptionRef from "effect/SubscriptionRef"
import * as DBusError from "../../DBusError.ts"
import type * as Variant from "../../Variant.ts"
import { Mismatch } from "../values/codec.ts"
import { fromValue, toVariant } from "../values/convert.ts"
import type { Description } from "./description.ts"
import type { Handling, Members } from "./registry.ts"

export type Ref = SubscriptionRef.SubscriptionRef<unknown>

interface Accessors {
  readonly get?: Ref | Handling<unknown>
  readonly set?: (value: unknown, invocation: never) => Handling<void>
}

/** An implementation, once its types have done their work. Each invocation has the object that its handler expects. */
export interface Erased {
  readonly methods?: Readonly<Record<string, (args: unknown, invocation: never) => Handling<unknown>>>
  readonly properties?: Readonly<Record<string, Ref | Accessors | undefined>>
}

const accessorsOf = (implementation: Erased, name: string): Accessors => {
  const property = implementation.properties?.[name] ?? {}
  return SubscriptionRef.isSubscriptionRef(property)
    ? { get: property, set: (value) => SubscriptionRef.set(property, value) }
    : property
}

export const refOf = (implementation: Erased, name: string): Ref | undefined => {
  const { get } = accessorsOf(implementation, name)
  return SubscriptionRef.isSubscriptionRef(get) ? get : undefined
}

/** For callers that the compiler did not check. */
export const checkComplete = (
  description: Description,
  implementation: Erased
): Effect.Effect<void, IOError.IOError> => {
  const missing = Array.from(description.methods.keys()).filter(
    (name) => typeof implementation.methods?.[name] !== "function"
  )
  for (const [name, { access, optional }] of description.properties) {
    if (optional && implementation.properties?.[name] === undefined) continue
    const { get, set } = accessorsOf(implementation, name)
    if (access !== "write" && !SubscriptionRef.isSubscriptionRef(get) && !Effect.isEffect(get))
      missing.push(`${name}.get`)
    if (access !== "read" && typeof set !== "function") missing.push(`${name}.set`)
  }
  if (missing.length === 0) return Effect.void
  const details = { operation: "serve", target: description.name, description: `it lacks ${missing.join(", ")}` }
  return IOError.make("InvalidArgument", details)
}

/** Gives an effect the services of `serve`, wherever it is run from, and leaves it the scope of its own call. */
export const within = <A>(context: Context.Context<never>, effect: Handling<A>): Handling<A> =>
  Effect.flatMap(Effect.scope, (scope) => Effect.provideContext(Scope.provide(effect, scope), context))

/** Effect ends a fiber that meets anything else without running its finalizers, so the call would get no answer. */
export const checked = <A>(result: Handling<A>, name: string): Handling<A> =>
  Effect.isEffect(result) ? result : Effect.die(new TypeError(`The handler of ${name} must return an Effect`))

export const absent = (name: string): DBusError.DBusError =>
  DBusError.make("UnknownProperty", `The object has no property ${name} at present`)

export const bind = (
  description: Description,
  implementation: Erased,
  context: Context.Context<never>,
  afterSet: (name: string) => Handling<void>
): Members => {
  const get = (name: string): Handling<Variant.Variant> => {
    const property = description.properties.get(name)!
    const source = accessorsOf(implementation, name).get
    if (source === undefined && property.optional) return absent(name)
    const value = SubscriptionRef.isSubscriptionRef(source) ? Effect.sync(() => source.value) : within(context, source!)
    return Effect.flatMap(value, (value): Handling<Variant.Variant> => {
      if (value === undefined && property.optional) return absent(name)
      const variant = toVariant(name, property, value)
      return variant instanceof Mismatch ? Effect.die(new TypeError(variant.text)) : Effect.succeed(variant)
    })
  }
  return {
    call: (name, args, invocation) => checked(implementation.methods![name]!(args, invocation as never), name),
    get,
    set(name, given, invocation) {
      const property = description.properties.get(name)!
      const accessors = accessorsOf(implementation, name)
      if (accessors.set === undefined && property.optional) return absent(name)
      const value = fromValue(name, property, given)
      if (value instanceof Mismatch) return DBusError.make("InvalidArgs", `The property ${value.text}`)
      return Effect.flatMap(checked(accessors.set!(value, invocation as never), name), () => afterSet(name))
    }
  }
}
