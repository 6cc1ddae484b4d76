/**
 * Named things that a program can be asked to do, each with an optional parameter and an optional state, over
 * `org.gtk.Actions`. `Application.run` serves its own; `serve` puts some at any other path.
 *
 * An action without `activate` asks for a state instead: its parameter, or the opposite of a boolean state. Without
 * `setState`, a request for a state sets the ref. A name has letters, digits, dashes and dots.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { reported } from "./internal/actions/failure.ts"
import { reachActions } from "./internal/actions/remote.ts"
import { serveActions } from "./internal/actions/serve.ts"
import type { Definitions, EffectsOfTable, Remote, Table, WellSpelt } from "./internal/actions/types.ts"
import { pathOf } from "./internal/session.ts"

export type { Definitions, Description, Remote, Request, Status } from "./internal/actions/types.ts"

/**
 * Serves them until the scope closes. A call with an unknown name, with a value of the wrong type or for a disabled
 * action is refused before your code runs. A handler's failure is logged, and its message is sent to the caller.
 */
export const serve = <A, const Parameters, const States>(
  path: string,
  actions: A & Table<Parameters, States> & WellSpelt<A>
): Effect.Effect<void, IOError, DBusConnection | Scope.Scope | Effect.Services<EffectsOfTable<A>>> =>
  Effect.asVoid(
    serveActions(path, actions, { ready: Effect.void, perform: (what, work) => Effect.asVoid(reported(what, work)) })
  )

export interface Address {
  /** The bus name, which for an application is its id. */
  readonly name: string
  /** By default where the application of that id has its actions. */
  readonly path?: string | undefined
}

/**
 * The actions of another program, which need not be running yet. An operation fails with `NotFound` if the program or
 * the action is missing, with `InvalidData` if the action has other types than those defined here, and with
 * `PermissionDenied` if it is disabled.
 */
export const remote = <const D extends Definitions>(
  definitions: D,
  { name, path = pathOf(name) }: Address
): Effect.Effect<Remote<D>, IOError, DBusConnection | Scope.Scope> =>
  // Every value is checked against the definitions that give the type.
  Effect.map(reachActions(name, path, definitions), (untyped) => untyped as unknown as Remote<D>)
