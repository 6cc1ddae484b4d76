/** All that a service says of the properties of one interface of one object. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import type { CallError } from "../connection/calls.ts"
import { OBJECT_MANAGER, PROPERTIES } from "../names.ts"
import { onPresence, type Remote } from "./remote.ts"

export const PROPERTY_SIGNALS: ReadonlyMap<string, string> = new Map([["PropertiesChanged", "sa{sv}as"]])

export const MANAGER_SIGNALS: ReadonlyMap<string, string> = new Map([
  ["InterfacesAdded", "oa{sa{sv}}"],
  ["InterfacesRemoved", "oas"]
])

export interface Follower {
  /** There is no value for one that is only invalidated. */
  readonly onChange: (name: string, variant: Variant | undefined) => void
  /** Nothing that was known holds any more: the name has a new owner or none, or the object has come or gone. */
  readonly onReset: (isPresent: boolean) => void
}

export const followProperties: (remote: Remote, follower: Follower) => Effect.Effect<void, CallError, Scope.Scope> =
  Effect.fnUntraced(function* (remote, { onChange, onReset }) {
    const { internals, name: sender, path, description } = remote
    const onProperties = (signal: Message): void => {
      const [, changed, invalidated] = signal.body as Values<"sa{sv}as">
      changed.forEach((variant, name) => onChange(name, variant))
      for (const name of invalidated) onChange(name, undefined)
    }
    const onObject = ({ member, body }: Message): void => {
      if (body[0] !== path) return
      if (member === "InterfacesRemoved") {
        if ((body as Values<"oas">)[1].includes(description.name)) onReset(false)
      } else if ((body as Values<"oa{sa{sv}}">)[1].has(description.name)) onReset(true)
    }
    const rule = { sender, path, interface: PROPERTIES, member: "PropertiesChanged", args: { 0: description.name } }
    yield* internals.signals.listen(rule, onProperties, PROPERTY_SIGNALS)
    // Without the path, one rule serves all the objects of a service. The system bus allows a connection 512.
    yield* internals.signals.listen({ sender, interface: OBJECT_MANAGER }, onObject, MANAGER_SIGNALS)
    yield* onPresence(remote, onReset)
  })
