/**
 * A typed client for one interface of one object. It follows whoever owns the name, so it works before the service
 * starts and after it restarts, and it takes replies and signals from that owner alone. A method without results takes
 * `noReply`, which is the default if it is annotated `org.freedesktop.DBus.Method.NoReply`.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { type CallOptions, DBusConnection, type SubscribeOptions } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type * as I from "./DBusInterface.ts"
import type { Input, Value } from "./DBusType.ts"
import { checkQueue } from "./internal/connection/inbox.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import type * as T from "./internal/definition.ts"
import { describeInterface } from "./internal/objects/description.ts"
import { makeCache } from "./internal/proxy/cache.ts"
import { buildProxy } from "./internal/proxy/members.ts"
import { reach } from "./internal/proxy/remote.ts"
import { subscribe } from "./internal/proxy/subscribe.ts"
import type { Owning } from "./internal/values/types.ts"

type Failure<D, M = {}> = I.Declared<D> | I.Declared<M> | DBusError | IOError.IOError

type Replied = Omit<CallOptions, "noReply">

type Parameters<M, Options> =
  {} extends T.In<M> ? [args?: I.Sent<T.In<M>>, options?: Options] : [args: I.Sent<T.In<M>>, options?: Options]

type Method<D, M> = (
  // Only a method without results can be called without waiting for them.
  ...parameters: Parameters<M, [keyof T.Out<M>] extends [never] ? CallOptions : Replied>
) => Effect.Effect<T.Returned<I.Received<T.Out<M>>>, Failure<D, M>, Owning<T.Out<M>[keyof T.Out<M>]>>

type TypeAt<D, Name extends keyof T.Properties<D>> = T.TypeOf<T.Properties<D>[Name]>

/** The properties that an object gave. A service may leave any out. */
export type PropertyValues<D> = { readonly [Name in T.Accessible<D, "read">]?: Value<TypeAt<D, Name>> }

/** Any signal of a definition, tagged with its name. */
export type Signal<D> = {
  readonly [Name in keyof T.Signals<D>]: { readonly _tag: Name; readonly args: I.Received<T.Signals<D>[Name]> }
}[keyof T.Signals<D>]

export interface DBusProxy<D extends I.Definition = I.Definition> {
  readonly name: string | undefined
  readonly path: string
  /** The unique name of the owner, while there is one. */
  readonly owner: Effect.Effect<string | undefined>
  readonly call: { readonly [Name in keyof T.Methods<D>]: Method<D, T.Methods<D>[Name]> }
  readonly get: {
    readonly [Name in T.Accessible<D, "read">]: Effect.Effect<
      Value<TypeAt<D, Name>> | T.Absent<T.Properties<D>[Name]>,
      Failure<D>,
      Owning<TypeAt<D, Name>>
    >
  }
  /** Always asks the service. */
  readonly getAll: Effect.Effect<PropertyValues<D>, Failure<D>>
  readonly set: {
    readonly [Name in T.Accessible<D, "write">]: (
      value: Input<TypeAt<D, Name>>,
      options?: CallOptions
    ) => Effect.Effect<void, Failure<D>>
  }
  /**
   * The current value, then each new one, and the value of each new owner. It is quiet while the service, the object or
   * the property is away, except that an optional one is then `undefined`. A reader that is far behind loses the oldest
   * values, and never the latest.
   *
   * While it is quiet it asks again after 25 ms, then twice as long each time up to 30 seconds. It fails if the service
   * refuses the read, as with `AccessDenied`, or if its first read times out.
   */
  readonly changes: {
    readonly [Name in T.Accessible<D, "read">]: Stream.Stream<
      Value<TypeAt<D, Name>> | T.Absent<T.Properties<D>[Name]>,
      Failure<D>
    >
  }
  /** The match is active when the effect returns, and until its scope closes. */
  readonly subscribe: {
    readonly [Name in keyof T.Signals<D>]: Effect.Effect<
      Stream.Stream<I.Received<T.Signals<D>[Name]>, IOError.IOError>,
      DBusError | IOError.IOError,
      Scope.Scope
    >
  }
  /** Likewise for all its signals, in the order sent, which separate streams cannot keep. */
  readonly subscribeAll: Effect.Effect<
    Stream.Stream<Signal<D>, IOError.IOError>,
    DBusError | IOError.IOError,
    Scope.Scope
  >
}

/** The timeout and the flags are the defaults of every call. */
export interface Options extends Replied {
  /** The bus name. There is none on a connection to a peer. */
  readonly name?: string | undefined
  readonly path: string
  /**
   * Loads the properties once, keeps them current from `PropertiesChanged`, and answers `get` from them. Those with
   * `emitsChanged: false` are still asked for. Off by default, since some services do not announce what they claim to.
   */
  readonly cache?: boolean | undefined
  /** The queue of each subscription. */
  readonly signals?: SubscribeOptions | undefined
}

export const make = <D extends I.Definition>(
  iface: I.DBusInterface<D>,
  { name, path, cache, signals, ...defaults }: Options
): Effect.Effect<DBusProxy<D>, DBusError | IOError.IOError, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const internals = internalsOf(yield* DBusConnection)
    const description = yield* describeInterface(iface)
    yield* checkQueue(description.name, signals)
    const remote = { ...(yield* reach(internals, name, path, defaults)), description }
    // Made from the same definition as the type.
    return buildProxy(remote, signals, cache ? yield* makeCache(remote) : undefined) as DBusProxy<D>
  }).pipe(Task.releaseOnError)

/** One signal from every object of a service at or below `path`, in the order sent, until the scope closes. */
export const subscribeUnder = <D extends I.Definition, Name extends keyof T.Signals<D> & string>(
  iface: I.DBusInterface<D>,
  member: Name,
  { name, path, signals }: Pick<Options, "name" | "path" | "signals">
): Effect.Effect<
  Stream.Stream<{ readonly path: string; readonly args: I.Received<T.Signals<D>[Name]> }, IOError.IOError>,
  DBusError | IOError.IOError,
  DBusConnection | Scope.Scope
> =>
  Effect.gen(function* () {
    const description = yield* describeInterface(iface)
    if (!description.signals.has(member)) {
      const target = `${description.name}.${member}`
      return yield* IOError.make("InvalidArgument", {
        operation: "subscribe to",
        target,
        description: "the definition has no such signal"
      })
    }
    const remote = { ...(yield* reach(internalsOf(yield* DBusConnection), name, path, {})), description }
    return yield* subscribe(remote, { pathNamespace: path, member }, signals, (args, signal) => ({
      path: signal.path!,
      // Made from the same definition as the type.
      args: args as I.Received<T.Signals<D>[Name]>
    }))
  }).pipe(Task.releaseOnError)
