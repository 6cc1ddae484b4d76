/** Both sides of `org.freedesktop.DBus.ObjectManager`, through which a client follows a whole tree of objects. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type * as DBusInterface from "./DBusInterface.ts"
import * as DBusObject from "./DBusObject.ts"
import type * as DBusProxy from "./DBusProxy.ts"
import { footprint } from "./internal/connection/footprint.ts"
import { checkQueue, makeInbox } from "./internal/connection/inbox.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import { announceObjects, managedObjects, OBJECT_MANAGER } from "./internal/manager/exporter.ts"
import { Mirror, type Observer, type Properties } from "./internal/manager/mirror.ts"
import { describeInterface, type Description } from "./internal/objects/description.ts"
import { buildProxy } from "./internal/proxy/members.ts"
import { reach, wrongType } from "./internal/proxy/remote.ts"

const ObjectManager = {
  name: OBJECT_MANAGER,
  definition: {
    methods: { GetManagedObjects: { out: { objects: "a{oa{sa{sv}}}" } } },
    signals: {
      InterfacesAdded: { object: "o", interfaces: "a{sa{sv}}" },
      InterfacesRemoved: { object: "o", interfaces: "as" }
    }
  }
} as const

/**
 * Lists every object that is served below `path`, and announces each as it comes and goes. The children of a subtree
 * are listed and not announced.
 */
export const serve = (path: string): Effect.Effect<void, IOError, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const { registry } = internalsOf(yield* DBusConnection)
    yield* DBusObject.serve(path, ObjectManager, {
      methods: { GetManagedObjects: () => managedObjects(registry, path) }
    })
    yield* announceObjects(registry, path)
  })

export interface ManagedObject<D extends DBusInterface.Definition> {
  readonly path: string
  /** As they were when this value was made. One of the wrong type is logged and left out. */
  readonly properties: DBusProxy.PropertyValues<D>
  /** It lasts as long as the view. */
  readonly proxy: DBusProxy.DBusProxy<D>
}

export type Event<D extends DBusInterface.Definition> =
  | { readonly _tag: "Added"; readonly path: string; readonly object: ManagedObject<D> }
  | {
      readonly _tag: "Changed"
      readonly path: string
      readonly object: ManagedObject<D>
      readonly changed: ReadonlyArray<string>
    }
  | { readonly _tag: "Removed"; readonly path: string }

export interface View {
  /** The objects that have the interface now, by path. It makes no call. */
  readonly objects: <D extends DBusInterface.Definition>(
    iface: DBusInterface.DBusInterface<D>
  ) => Effect.Effect<ReadonlyMap<string, ManagedObject<D>>, IOError>
  /** `Added` for each of those, and then what happens. When the service leaves, all its objects are `Removed`. */
  readonly changes: <D extends DBusInterface.Definition>(
    iface: DBusInterface.DBusInterface<D>
  ) => Stream.Stream<Event<D>, IOError>
}

/** A live view of the objects below `path`, loaded when this returns. It is empty while the service is away. */
export const view = ({
  name,
  path,
  signals,
  ...defaults
}: Omit<DBusProxy.Options, "cache">): Effect.Effect<View, DBusError | IOError, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const internals = internalsOf(yield* DBusConnection)
    const { engine } = internals
    const subject = `the objects of ${name ?? "the peer"}`
    yield* checkQueue(subject, signals)
    const target = yield* reach(internals, name, path, defaults)
    const mirror = new Mirror(target)
    yield* mirror.start()

    const objectAt = <D extends DBusInterface.Definition>(
      description: Description,
      own: string,
      values: Properties
    ): ManagedObject<D> => {
      const remote = { ...target, description, path: own }
      const known = Array.from(values).filter(([property, variant]) => {
        if (!description.properties.has(property)) return false
        const error = wrongType(remote, property, variant)
        if (error !== undefined) engine.fork(Effect.logWarning(error.message))
        return error === undefined
      })
      let proxy: object | undefined
      // Both are made from the same definition as their types.
      return {
        path: own,
        properties: Object.fromEntries(
          known.map(([property, { value }]) => [property, value])
        ) as DBusProxy.PropertyValues<D>,
        get proxy() {
          return (proxy ??= buildProxy(remote, signals)) as DBusProxy.DBusProxy<D>
        }
      }
    }
    const present = <D extends DBusInterface.Definition>(description: Description): Array<ManagedObject<D>> =>
      Array.from(mirror.table(description.name).objects, ([own, values]) => objectAt<D>(description, own, values))

    return {
      objects: <D extends DBusInterface.Definition>(iface: DBusInterface.DBusInterface<D>) =>
        Effect.map(
          describeInterface(iface),
          (description) => new Map(present<D>(description).map((object) => [object.path, object]))
        ),
      changes: <D extends DBusInterface.Definition>(iface: DBusInterface.DBusInterface<D>) =>
        Effect.gen(function* () {
          const description = yield* describeInterface(iface)
          const inbox = yield* makeInbox<Event<D>>(engine, subject, signals)
          const observer: Observer = (own, values, changed) => {
            if (values === undefined) return inbox.offer({ _tag: "Removed", path: own }, footprint(own))
            const object = objectAt<D>(description, own, values)
            inbox.offer(
              changed ? { _tag: "Changed", path: own, object, changed } : { _tag: "Added", path: own, object },
              footprint([own, values])
            )
          }
          const { observers } = mirror.table(description.name)
          const first = yield* Effect.acquireRelease(
            Effect.sync(() => observers.add(observer) && present<D>(description)),
            () => Effect.sync(() => observers.delete(observer))
          )
          if (engine.isEnded) inbox.fail(engine.why)
          const added = first.map((object): Event<D> => ({ _tag: "Added", path: object.path, object }))
          return Stream.concat(Stream.fromArray(added), inbox.stream)
        }).pipe(Stream.unwrap)
    }
  }).pipe(Task.releaseOnError)
