/** The `authorize` hook of an object. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Property } from "../../DBusInterface.ts"
import type * as T from "../definition.ts"
import type { Description } from "./description.ts"
import type { Invocation } from "./invocation.ts"
import { checked, within } from "./members.ts"
import type { Handling } from "./registry.ts"

/** What a caller asks to do. */
export type Access<D> =
  | { readonly _tag: "Call"; readonly member: keyof T.Methods<D> & string }
  | { readonly _tag: "Get" | "Set"; readonly member: keyof T.Properties<D> & string }

export type Guard = (tag: "Call" | "Get" | "Set", member: string, invocation: Invocation) => Handling<void>

type Hook = (access: never, invocation: Invocation) => Effect.Effect<unknown, unknown, unknown>

export const guardOf = (authorize: Hook | undefined, context: Context.Context<never>): Guard | undefined =>
  authorize &&
  ((_tag, member, invocation) => {
    // The member is one of the definition, and the context holds what the hook requires.
    const ask = (): Handling<unknown> => authorize({ _tag, member } as never, invocation) as Handling<unknown>
    const verdict = Effect.suspend(() => checked(ask(), "authorize"))
    return Effect.flatMap(within(context, verdict), (isAllowed) =>
      isAllowed === false ? DBusError.make("AccessDenied", `Access to ${member} is denied`) : Effect.void
    )
  })

/** Anyone can listen to signals, so those of a guarded object name its properties and never give their values. */
export const withoutBroadcasts = (description: Description): Description => {
  const quiet = <P extends Property>(property: P): P =>
    (property.emitsChanged ?? true) === true ? { ...property, emitsChanged: "invalidates" } : property
  const properties = new Map(Array.from(description.properties, ([name, property]) => [name, quiet(property)]))
  const { name, definition } = description.source
  const source = { name, definition: { ...definition, properties: Object.fromEntries(properties) } }
  return { ...description, properties, source }
}
