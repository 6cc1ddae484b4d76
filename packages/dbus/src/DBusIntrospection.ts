/** Definitions from introspection XML, at run time. To get typed ones ahead of time, use `effect-dbus codegen`. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type { DBusInterface } from "./DBusInterface.ts"
import * as DBusProxy from "./DBusProxy.ts"
import { readIntrospection } from "./internal/introspection/read.ts"
import { INTROSPECTABLE } from "./internal/names.ts"

export interface Node {
  /** A child's is relative to its parent. */
  readonly name: string | undefined
  /** An argument that has no name, or a repeated one, is given one such as `arg0`. Of overloads, the first is kept. */
  readonly interfaces: ReadonlyArray<DBusInterface>
  /** A live object usually gives only their names. */
  readonly children: ReadonlyArray<Node>
}

export interface ParseOptions {
  /** How errors refer to the document, such as its path. */
  readonly name?: string | undefined
}

/** A failure gives the line and the cause. It takes up to 16 MiB. */
export const parse = (
  xml: string | Uint8Array,
  { name = "the introspection data" }: ParseOptions = {}
): Effect.Effect<Node, IOError.IOError> => readIntrospection(xml, name)

/** Asks an object what it has. */
export const introspect = ({
  name,
  path,
  ...options
}: Omit<DBusProxy.Options, "cache" | "signals">): Effect.Effect<Node, DBusError | IOError.IOError, DBusConnection> =>
  DBusConnection.use((connection) =>
    connection.call(
      { destination: name, path, interface: INTROSPECTABLE, member: "Introspect", replySignature: "s" },
      options
    )
  ).pipe(Effect.flatMap(([xml]) => parse(xml, { name: `the introspection data of ${path}` })))

/** A proxy for an interface that is only known at run time. Its values are checked, but have the type `unknown`. */
export const proxy = (
  interfaceName: string,
  options: DBusProxy.Options
): Effect.Effect<DBusProxy.DBusProxy, DBusError | IOError.IOError, DBusConnection | Scope.Scope> =>
  Effect.flatMap(introspect(options), ({ interfaces }) => {
    const found = interfaces.find(({ name }) => name === interfaceName)
    if (found !== undefined) return DBusProxy.make(found, options)
    const description = `it has ${interfaces.map(({ name }) => name).join(", ") || "no interfaces"}`
    return IOError.make("NotFound", { operation: "find", target: `${interfaceName} at ${options.path}`, description })
  })
