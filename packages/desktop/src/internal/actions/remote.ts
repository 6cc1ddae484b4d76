/** Uses the actions of another program. */
import * as IOError from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import type { DBusError } from "@effect-gio/dbus/DBusError"
import * as DBusName from "@effect-gio/dbus/DBusName"
import * as DBusProxy from "@effect-gio/dbus/DBusProxy"
import type { Value } from "@effect-gio/dbus/DBusType"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { isDeepStrictEqual } from "node:util"
import { asIOError } from "../bus.ts"
import { box } from "../gvariant/type.ts"
import { isUnowned } from "../session.ts"
import { GtkActions } from "./protocol.ts"
import type { Definitions, Description } from "./types.ts"

type Failure = DBusError | IOError.IOError
type Status = { readonly enabled: boolean; readonly state: unknown }

/** `Remote`, with no regard to the types of the values. */
export interface Untyped {
  readonly list: Effect.Effect<ReadonlyArray<Description>, IOError.IOError>
  readonly activate: (name: string, parameter?: unknown) => Effect.Effect<void, IOError.IOError>
  readonly setState: (name: string, state: unknown) => Effect.Effect<void, IOError.IOError>
  readonly get: (name: string) => Effect.Effect<Status, IOError.IOError>
  readonly changes: (name: string) => Stream.Stream<Status, IOError.IOError>
}

const descriptionsOf = (all: Value<"a{s(bgav)}">): Array<Description> =>
  Array.from(all, ([name, [enabled, type, [state]]]) => ({ name, enabled, parameter: type || undefined, state }))

/** An owner that is leaving takes its objects away first, or never answers. */
const isAway = (error: Failure): boolean =>
  isUnowned(error) || ["NotFound", "NoReply", "UnknownMethod", "UnknownObject"].includes(error.reason._tag)

export const reachActions = Effect.fnUntraced(function* (
  owner: string,
  path: string,
  definitions: Definitions
): Effect.fn.Return<Untyped, IOError.IOError, DBusConnection | Scope.Scope> {
  const bus = yield* DBusConnection
  const proxy = yield* Effect.mapError(
    // Each signal only says that it is time to look again.
    DBusProxy.make(GtkActions, { name: owner, path, signals: { capacity: 1, overflow: "dropOldest" } }),
    asIOError("reach the actions of", owner)
  )
  const list = (noAutoStart = false): Effect.Effect<Array<Description>, Failure> =>
    Effect.map(proxy.call.DescribeAll({}, { noAutoStart }), descriptionsOf)

  /** GIO ignores a call that does not fit its action and answers that all is well, so each is checked here first. */
  const using = (operation: string, name: string) => {
    const target = `the action ${name} of ${owner}`
    const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation, target, description })
    const { parameter, state } = definitions[name] ?? {}
    const status = Effect.fnUntraced(function* (noAutoStart?: boolean) {
      const found = (yield* list(noAutoStart)).find((each) => each.name === name)
      if (found === undefined) return yield* refuse("NotFound", "there is no such action")
      if (found.parameter !== parameter) {
        return yield* refuse("InvalidData", `its parameter is ${found.parameter ?? "none"}, not ${parameter ?? "none"}`)
      }
      if (state !== undefined && found.state?.signature !== state) {
        return yield* refuse("InvalidData", `its state is ${found.state?.signature ?? "none"}, not ${state}`)
      }
      return { enabled: found.enabled, state: state === undefined ? undefined : found.state!.value }
    })
    const explain = (error: Failure): IOError.IOError =>
      IOError.isIOError(error) && error.target === target ? error : asIOError(operation, target)(error)
    const ifEnabled = (call: Effect.Effect<void, Failure>): Effect.Effect<void, IOError.IOError> =>
      Effect.flatMap(status(), ({ enabled }) => (enabled ? call : refuse("PermissionDenied", "it is disabled"))).pipe(
        Effect.mapError(explain)
      )
    return { parameter, state, status, explain, ifEnabled }
  }

  return {
    list: Effect.mapError(list(), asIOError("list the actions of", owner)),
    activate(action_name, value) {
      const { parameter: type, ifEnabled } = using("activate", action_name)
      const parameter = type === undefined ? [] : [box(type, value)]
      return ifEnabled(proxy.call.Activate({ action_name, parameter, platform_data: {} }))
    },
    setState(action_name, value) {
      const { state = "", ifEnabled } = using("set the state of", action_name)
      return ifEnabled(proxy.call.SetState({ action_name, value: box(state, value), platform_data: {} }))
    },
    get(name) {
      const { status, explain } = using("read", name)
      return Effect.mapError(status(), explain)
    },
    changes(name) {
      const { status, explain } = using("follow", name)
      const look = Stream.catchIf(Stream.fromEffect(status(true)), isAway, () => Stream.empty)
      return Stream.unwrap(
        Effect.zipWith(proxy.subscribe.Changed, DBusName.watch(owner), (a, b) => Stream.merge(a, b))
      ).pipe(
        Stream.provideService(DBusConnection, bus),
        Stream.flatMap(() => look),
        Stream.changesWith((a, b) => isDeepStrictEqual(a, b)),
        Stream.mapError(explain)
      )
    }
  }
})
