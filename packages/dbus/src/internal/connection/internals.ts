/** What names, objects and proxies need of a connection beyond its public face. */
import type { Registry } from "../objects/registry.ts"
import type { Engine } from "./engine.ts"
import type { Signals } from "./signals.ts"

export const TypeId = "~@effect-gio/dbus/DBusConnection"

export interface Internals {
  readonly engine: Engine
  readonly signals: Signals
  readonly registry: Registry
  /** The well-known names that are owned or asked for. */
  readonly claims: Set<string>
}

// The public type hides it as `unknown`.
export const internalsOf = (connection: { readonly [TypeId]: unknown }): Internals => connection[TypeId] as Internals
