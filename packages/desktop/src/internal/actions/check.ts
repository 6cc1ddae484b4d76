/** Refuses a table of actions that could not be served as it is written. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { normalize } from "../gvariant/check.ts"
import { box, parseType } from "../gvariant/type.ts"
import { attempt, Malformed, quote } from "../malformed.ts"
import type { Erased } from "./types.ts"

/** Without a handler, activating it asks for a state: the parameter, or the opposite of a boolean. */
const hasDefault = ({ parameter, state }: Erased): boolean =>
  parameter === undefined ? state === "b" : parameter === state

const check = (name: string, action: Erased): void => {
  if (!/^[a-z\d.-]+$/i.test(name)) throw new Malformed("a name has only letters, digits, dashes and dots")
  for (const type of [action.parameter, action.state]) {
    if (type === undefined || !/[mh]|\(\)|^\{|[^a]\{/.test(parseType(type).signature)) continue
    throw new Malformed(`${quote(type)} is not a D-Bus type without descriptors`)
  }
  if (action.state === undefined) {
    if (action.activate === undefined) throw new Malformed("it has neither a state nor an activate")
  } else if (SubscriptionRef.isSubscriptionRef(action.ref)) normalize(box(action.state, action.ref.value))
  else throw new Malformed("its state needs a ref, which is a SubscriptionRef")
  if (action.activate === undefined && action.parameter !== undefined && !hasDefault(action)) {
    throw new Malformed("its parameter is not of the type of its state, so it needs an activate")
  }
}

export const checkActions = (actions: ReadonlyMap<string, Erased>): Effect.Effect<void, IOError> =>
  Effect.forEach(
    actions,
    ([name, action]) =>
      Effect.fromResult(attempt("InvalidArgument", "serve the action", quote(name), () => check(name, action))),
    { discard: true }
  )
