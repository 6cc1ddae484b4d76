/**
 * Serves an interface at a path until the scope closes. A path can have several, and always has Properties,
 * Introspectable and Peer. Serve objects first and own the name afterwards, so that no early call finds nothing.
 *
 * Each call gets a fiber, a scope and a trace. Unless it is to `drain`, closing the object's scope interrupts its
 * handlers, whose callers get `Failed`; a handler that closes that scope itself runs on. A defect is logged, and its
 * caller gets `Failed` and no details.
 *
 * Handlers have the services that `serve` had. The changes of one tick are announced in one `PropertiesChanged`, and no
 * value is sent that is older than a change sent before it, however long getters take. A getter that fails, throws or
 * gives a wrong value is left out of `GetAll` and of a manager's listing; the last two are logged.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import type { SubscriptionRef } from "effect/SubscriptionRef"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type * as I from "./DBusInterface.ts"
import type { Input, Value } from "./DBusType.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import type * as T from "./internal/definition.ts"
import { childOf, INTROSPECTABLE, isObjectPath, lastElement, PEER, PROPERTIES } from "./internal/names.ts"
import { Announcer, type EmitOptions } from "./internal/objects/announcer.ts"
import { withBudget } from "./internal/objects/arrivals.ts"
import { childAnnouncers } from "./internal/objects/children.ts"
import { CurrentTask, outsideCalls } from "./internal/objects/current.ts"
import { describeInterface, type Description } from "./internal/objects/description.ts"
import { type Access, guardOf, withoutBroadcasts } from "./internal/objects/guard.ts"
import type { Invocation } from "./internal/objects/invocation.ts"
import { bind, checkComplete, type Erased, refOf, within } from "./internal/objects/members.ts"
import type { Handling, Members, Registry, Served } from "./internal/objects/registry.ts"
import { checkDispatch, type DispatchOptions, Runner } from "./internal/objects/runner.ts"
import { unknownObject } from "./internal/objects/standard.ts"

export type { Access, DispatchOptions, EmitOptions, Invocation }

/** What a method or a setter is told of its call. */
export interface InvocationOf<D> extends Invocation {
  /** The object that was called, or the child of a subtree. */
  readonly object: DBusObject<D extends I.Definition ? D : never>
}

export interface ServeOptions<D, R = never> extends DispatchOptions {
  /**
   * Runs before each call, read and write, and before a subtree's `lookup`. It refuses by failing, or by giving `false`.
   * A listing leaves out the properties that it refuses, and changes are announced without their values.
   */
  readonly authorize?:
    | ((
        access: Access<D>,
        invocation: Invocation
      ) => Effect.Effect<boolean | void, I.Declared<D> | DBusError | IOError.IOError, R>)
    | undefined
}

/** An `IOError` reaches the caller as the nearest standard error, with its message. */
type Handler<A, D, M = {}> = Effect.Effect<A, I.Declared<D> | I.Declared<M> | DBusError | IOError.IOError, unknown>

/** A `SubscriptionRef` of `A` or of anything narrower. */
type ReadonlyRef<A> = Readonly<Record<keyof SubscriptionRef<A> & "pubsub", object> & { value: A }>

type Getter<D, S extends string, Absent = never> = {
  readonly get: ReadonlyRef<Input<S> | Absent> | Handler<Input<S> | Absent, D>
}

/** It can refuse the value by failing, as with `DBusError.make("InvalidArgs", ...)`. */
type Setter<D, S extends string> = { readonly set: (value: Value<S>, invocation: InvocationOf<D>) => Handler<void, D> }

type PropertyImplementation<D, P, S extends string = T.TypeOf<P>> = P extends { readonly access: "read" }
  ? ReadonlyRef<Input<S> | T.Absent<P>> | Getter<D, S, T.Absent<P>>
  : | SubscriptionRef<Value<S>>
    | SubscriptionRef<Value<S> | T.Absent<P>>
    | (P extends { readonly access: "write" } ? Setter<D, S> : Getter<D, S, T.Absent<P>> & Setter<D, S>)

type PropertyTable<D, P = T.Properties<D>> = {
  readonly [Name in keyof P as T.Absent<P[Name]> extends never ? Name : never]: PropertyImplementation<D, P[Name]>
} & {
  readonly [Name in keyof P as T.Absent<P[Name]> extends never ? never : Name]?: PropertyImplementation<D, P[Name]>
}

type Part<Key extends string, Table> = {} extends Table
  ? { readonly [K in Key]?: Table }
  : { readonly [K in Key]: Table }

/** The changes of a `SubscriptionRef` are announced by themselves, and so are writes through `set`. */
export type Implementation<D> = Part<
  "methods",
  {
    readonly [Name in keyof T.Methods<D>]: (
      args: I.Received<T.In<T.Methods<D>[Name]>>,
      invocation: InvocationOf<D>
    ) => Handler<T.Returned<I.Sent<T.Out<T.Methods<D>[Name]>>>, D, T.Methods<D>[Name]>
  }
> &
  Part<"properties", PropertyTable<D>>

type ServicesOf<A> =
  A extends ReadonlyRef<unknown>
    ? never
    : A extends Effect.Effect<unknown, unknown, infer R>
      ? R
      : A extends (...args: never) => infer Result
        ? ServicesOf<Result>
        : A extends object
          ? { [Key in keyof A]: ServicesOf<A[Key]> }[keyof A]
          : never

/** What the handlers of an implementation need, apart from the scope that each call is given. */
export type Services<Impl> =
  // As a condition of its own it keeps its name in the declarations of generic code.
  ServicesOf<Impl> extends infer R ? Exclude<R, Scope.Scope | undefined> : never

export interface DBusObject<D extends I.Definition = I.Definition> {
  readonly path: string
  readonly emit: {
    readonly [Name in keyof T.Signals<D>]: (
      ...args: {} extends T.Signals<D>[Name]
        ? [args?: I.Sent<T.Signals<D>[Name]>, options?: EmitOptions]
        : [args: I.Sent<T.Signals<D>[Name]>, options?: EmitOptions]
    ) => Effect.Effect<void, IOError.IOError>
  }
  /** Announces a change to a property that is read with a `get` effect. */
  readonly changed: (name: keyof T.Properties<D> & string) => Effect.Effect<void>
}

/** The implementation of a property that never changes. */
export const constant = <const A>(value: A): { readonly get: Effect.Effect<A> } => ({ get: Effect.succeed(value) })

/**
 * The call that is being served, for a getter or a subtree's `lookup` and `children`. There is none while a value is read
 * to be announced to everyone. A value that was read with its help goes to that caller alone.
 */
export const currentInvocation: Effect.Effect<Option.Option<Invocation>> = CurrentTask.useSync((task) => {
  if (task !== undefined) task.isPersonal = true
  return Option.fromUndefinedOr(task?.job.invocation)
})

const describe = (
  iface: I.DBusInterface,
  options: DispatchOptions & { readonly authorize?: unknown }
): Effect.Effect<Description, IOError.IOError> =>
  Effect.flatMap(describeInterface(iface), (description) =>
    Effect.as(
      checkDispatch(description.name, options),
      options.authorize ? withoutBroadcasts(description) : description
    )
  )

/** To come last, so that it runs while the object still has its place and announces its changes. */
const drainFirst = (runner: Runner, { drain }: DispatchOptions): Effect.Effect<void, never, Scope.Scope> =>
  drain === undefined
    ? Effect.void
    : Effect.flatMap(Effect.scope, (scope) => Scope.addFinalizer(scope, runner.windDown(drain)))

const register = (
  registry: Registry,
  path: string,
  served: Served
): Effect.Effect<void, IOError.IOError, Scope.Scope> => {
  const { name } = served.description
  const refusal = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    IOError.make(reason, { operation: "serve", target: `${name} at ${JSON.stringify(path)}`, description })
  if (!isObjectPath(path)) return refusal("InvalidArgument", "that is not an object path such as /a/b_1")
  if ([PROPERTIES, INTROSPECTABLE, PEER].includes(name)) return refusal("Exists", "every object has it already")
  const add = Effect.suspend(() => {
    const remove = registry.add(path, served)
    return remove === undefined ? refusal("Exists", "it is served there already") : Effect.succeed(remove)
  })
  return Effect.asVoid(Effect.acquireRelease(add, (remove) => Effect.sync(remove)))
}

const handle = <D extends I.Definition>(
  path: string,
  announcer: Announcer,
  members: Handling<Members>
): DBusObject<D> => ({
  path,
  // Made from the same definition as the type.
  emit: announcer.emit as DBusObject<D>["emit"],
  changed: (name) =>
    announcer.changed(
      name,
      Effect.flatMap(members, ({ get }) => get(name))
    )
})

/** Fails with `Exists` if the path has that interface already. */
export const serve = <D extends I.Definition, Impl extends Implementation<D>, R = never>(
  path: string,
  iface: I.DBusInterface<D>,
  implementation: Impl,
  options: ServeOptions<NoInfer<D>, R> = {}
): Effect.Effect<DBusObject<D>, IOError.IOError, DBusConnection | Scope.Scope | Services<Impl> | R> =>
  Effect.gen(function* () {
    const { engine, registry } = internalsOf(yield* DBusConnection)
    if (registry.watchers.size > 0 && !registry.nodes.get(path)?.interfaces.size) yield* withBudget
    const description = yield* describe(iface, options)
    const erased = implementation as Erased
    yield* checkComplete(description, erased)
    const runner = yield* Runner.make(registry, options)
    const announcer = new Announcer(
      engine,
      description,
      path,
      () => registry.find(path, description.name)?.runner === runner
    )
    const context = yield* outsideCalls(Effect.context())
    const members = Effect.succeed(bind(description, erased, context, (name) => object.changed(name)))
    const object: DBusObject = handle(path, announcer, members)
    for (const name of description.properties.keys()) {
      const ref = refOf(erased, name)
      if (ref !== undefined) yield* announcer.watch(name, ref)
    }
    runner.beforeReply = () => announcer.flush()
    yield* register(registry, path, {
      description,
      runner,
      at: () => members,
      objectAt: () => object,
      guard: guardOf(options.authorize, context),
      announcerAt: () => Effect.succeed(announcer)
    })
    yield* Effect.addFinalizer(() => Effect.sync(() => announcer.flush()))
    yield* drainFirst(runner, options)
    return handle<D>(path, announcer, members)
  }).pipe(Task.releaseOnError)

export interface Subtree<Impl, R> {
  /** The last elements of the children's paths, for introspection. */
  readonly children: Effect.Effect<Iterable<string>, DBusError | IOError.IOError, R>
  /** Runs for every call. `undefined` means that there is no such child. */
  readonly lookup: (child: string) => Effect.Effect<Impl | undefined, DBusError | IOError.IOError, R>
}

/**
 * Serves an interface on every child of `path` that `lookup` knows, with nothing kept for each. Their refs are not
 * watched: announce a change with `child(name).changed(property)`. An object that is served on its own comes first.
 */
export const serveSubtree = <D extends I.Definition, Impl extends Implementation<D>, R = never, R2 = never>(
  path: string,
  iface: I.DBusInterface<D>,
  { children, lookup }: Subtree<Impl, R>,
  options: ServeOptions<NoInfer<D>, R2> = {}
): Effect.Effect<
  { readonly child: (name: string) => DBusObject<D> },
  IOError.IOError,
  DBusConnection | Scope.Scope | R | R2 | Services<Impl>
> =>
  Effect.gen(function* () {
    const { engine, registry } = internalsOf(yield* DBusConnection)
    const description = yield* describe(iface, options)
    const context = yield* outsideCalls(Effect.context())
    // The context holds R, since this effect requires it.
    const provided = <A>(effect: Effect.Effect<A, unknown, R>): Handling<A> => within(context, effect as Handling<A>)
    const at = (own: string): Handling<Members> =>
      Effect.flatMap(provided(Effect.suspend(() => lookup(lastElement(own)))), (found) => {
        if (found === undefined) return unknownObject(own)
        return Effect.succeed(bind(description, found as Erased, context, (name) => objectAt(own).changed(name)))
      })
    const makeAnnouncer = (own: string): Announcer =>
      new Announcer(engine, description, own, () => registry.find(own, description.name)?.runner === runner)
    const announcerAt = childAnnouncers(makeAnnouncer)
    const objectAt = <Of extends I.Definition = I.Definition>(own: string): DBusObject<Of> => ({
      ...handle<Of>(own, makeAnnouncer(own), at(own)),
      changed: (name) =>
        Effect.flatMap(announcerAt(own), (announcer) =>
          Effect.map(handle<Of>(own, announcer, at(own)).changed(name), () => announcer.flush())
        ).pipe(Effect.scoped)
    })
    const runner = yield* Runner.make(registry, options)
    const guard = guardOf(options.authorize, context)
    yield* register(registry, path, {
      description,
      runner,
      at,
      announcerAt,
      objectAt,
      guard,
      children: provided(children)
    })
    yield* drainFirst(runner, options)
    return { child: (name: string) => objectAt<D>(childOf(path, name)) }
  }).pipe(Task.releaseOnError)
