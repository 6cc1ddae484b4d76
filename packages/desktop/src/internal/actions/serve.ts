/** Serves a table of actions, and announces their changes. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as DBusError from "@effect-gio/dbus/DBusError"
import * as DBusObject from "@effect-gio/dbus/DBusObject"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { orWarn } from "../files.ts"
import { box } from "../gvariant/type.ts"
import { quote } from "../malformed.ts"
import { checkActions } from "./check.ts"
import { GtkActions, requestOf } from "./protocol.ts"
import type { Erased, Request } from "./types.ts"

export type Answer<A = void> = Effect.Effect<A, DBusError.DBusError | IOError>

export interface Performer {
  /** Until it returns, the states and what is enabled may not be what they will be. */
  readonly ready: Answer
  /** Runs the user's code for a caller. `what` names it in the log. */
  readonly perform: (what: string, work: Effect.Effect<unknown, unknown>) => Answer
}

export type Activate = (args: {
  readonly action_name: string
  readonly parameter: ReadonlyArray<Variant>
  readonly platform_data: ReadonlyMap<string, Variant>
}) => Answer

const isEnabled = ({ enabled = true }: Erased): boolean => (typeof enabled === "boolean" ? enabled : enabled.value)

const describe = (action: Erased): readonly [boolean, string, ReadonlyArray<Variant>] => [
  isEnabled(action),
  action.parameter ?? "",
  action.state === undefined ? [] : [box(action.state, action.ref!.value)]
]

const ask = ({ setState, ref }: Erased, state: unknown, request: Request): Effect.Effect<unknown, unknown> =>
  setState === undefined ? SubscriptionRef.set(ref!, state) : setState(state, request)

const activation = (action: Erased, values: Array<unknown>, request: Request): Effect.Effect<unknown, unknown> => {
  const { activate, ref, state } = action
  if (activate !== undefined) return Effect.isEffect(activate) ? activate : activate(...values, request)
  if (values.length > 0) return ask(action, values[0], request)
  return state === "b" ? ask(action, !ref!.value, request) : DBusError.make("NotSupported", "It only has a state")
}

/** An effect that sends what has changed since it last ran. */
const makeAnnouncer = (
  actions: ReadonlyMap<string, Erased>,
  emit: (enabled: Map<string, boolean>, states: Map<string, Variant>) => Effect.Effect<void, IOError>
): Effect.Effect<unknown> => {
  const statusOf = (action: Erased) => ({ enabled: isEnabled(action), state: action.ref?.value })
  const known = new Map(Array.from(actions, ([name, action]) => [name, statusOf(action)]))
  return Effect.suspend(() => {
    const [enabled, states] = [new Map<string, boolean>(), new Map<string, Variant>()]
    for (const [name, action] of actions) {
      const [before, now] = [known.get(name)!, statusOf(action)]
      if (before.enabled !== now.enabled) enabled.set(name, now.enabled)
      if (!Object.is(before.state, now.state)) states.set(name, box(action.state!, now.state))
      known.set(name, now)
    }
    return enabled.size + states.size === 0 ? Effect.void : orWarn(emit(enabled, states))
  })
}

/** Gives the way to activate one, for other interfaces that do. */
export const serveActions: (
  path: string,
  table: object,
  performer: Performer
) => Effect.Effect<Activate, IOError, DBusConnection | Scope.Scope> = Effect.fnUntraced(function* (
  path: string,
  table: object,
  { ready, perform }: Performer
) {
  const actions = new Map<string, Erased>(Object.entries(table))
  yield* checkActions(actions)
  const announce = makeAnnouncer(actions, (enable_changes, state_changes) =>
    object.emit.Changed({ removals: [], enable_changes, state_changes, additions: {} })
  )
  const named = (name: string): Answer<Erased> => {
    const action = actions.get(name)
    return action ? Effect.as(ready, action) : DBusError.make("InvalidArgs", `There is no action ${quote(name)}`)
  }
  const change = Effect.fnUntraced(function* (
    name: string,
    kind: "parameter" | "state",
    given: ReadonlyArray<Variant>,
    work: (action: Erased, values: Array<unknown>) => Effect.Effect<unknown, unknown>
  ) {
    const action = yield* named(name)
    const [expected, types] = [action[kind], given.map(({ signature }) => signature).join(", ")]
    if (types !== (expected ?? "")) {
      const wanted = expected === undefined ? `no ${kind}` : `a ${kind} of type ${expected}`
      return yield* DBusError.make("InvalidArgs", `The action ${name} takes ${wanted}, and got ${types || "none"}`)
    }
    if (!isEnabled(action)) return yield* DBusError.make("AccessDenied", `The action ${name} is disabled`)
    const values = given.map(({ value }) => value)
    const handler = Effect.suspend(() => work(action, values))
    yield* Effect.ensuring(perform(`The action ${name}`, handler), announce)
  })
  const activate: Activate = ({ action_name, parameter, platform_data }) =>
    change(action_name, "parameter", parameter, (action, values) =>
      activation(action, values, requestOf(platform_data))
    )
  const object: DBusObject.DBusObject<typeof GtkActions.definition> = yield* DBusObject.serve(path, GtkActions, {
    methods: {
      List: () => Effect.succeed([...actions.keys()]),
      Describe: ({ action_name }) => Effect.map(named(action_name), describe),
      DescribeAll: () =>
        Effect.map(ready, () => new Map(Array.from(actions, ([name, action]) => [name, describe(action)]))),
      Activate: activate,
      SetState: ({ action_name, value, platform_data }) =>
        change(action_name, "state", [value], (action, [state]) => ask(action, state, requestOf(platform_data)))
    }
  })
  for (const ref of Array.from(actions.values(), (action): Array<unknown> => [action.ref, action.enabled]).flat()) {
    if (!SubscriptionRef.isSubscriptionRef(ref)) continue
    yield* Effect.forkScoped(Stream.runForEach(SubscriptionRef.changes(ref), () => announce))
  }
  return activate
}, Task.releaseOnError)
