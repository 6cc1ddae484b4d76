/** Both sides of `org.freedesktop.DBus.ObjectManager`, through which a client follows a whole tree of objects. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type * as DBusInterface from "./DBusInterface.ts"
import * as DBusObject from "./DBusObject.ts"
import type * as DBusProxy from "./DBusProxy.ts"
import { QUEUE_BYTES } from "./internal/codec/memory.ts"
import { checkQueue } from "./internal/connection/inbox.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import { events } from "./internal/manager/events.ts"
import { announceObjects } from "./internal/manager/exporter.ts"
import { listObjects } from "./internal/manager/listing.ts"
import { Mirror } from "./internal/manager/mirror.ts"
import type { Properties } from "./internal/manager/tables.ts"
import { OBJECT_MANAGER } from "./internal/names.ts"
import { describeInterface, type Description } from "./internal/objects/description.ts"
import type { Snapshot } from "./internal/objects/snapshot.ts"
import { buildProxy } from "./internal/proxy/members.ts"
import { reach, valueOf } from "./internal/proxy/remote.ts"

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
 * Lists every object that is served below `path`, and announces each as it comes and goes: in one signal if its
 * interfaces are served in one tick, and ahead of a reply that names it. The children of a subtree are listed and not
 * announced. A reply waits for that signal for up to 5 seconds, if a getter is slow.
 */
export const serve = (path: string): Effect.Effect<void, IOError, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const { registry } = internalsOf(yield* DBusConnection)
    const listings = new Set<Array<Snapshot>>()
    // It stands for the listing, which is only settled as the reply is sent.
    const list = listObjects(registry, path, listings) as Effect.Effect<never, never, Scope.Scope>
    yield* DBusObject.serve(path, ObjectManager, { methods: { GetManagedObjects: () => list } })
    yield* announceObjects(registry, path, listings)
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
  /**
   * `Added` for each of those, and then what happens. When the service leaves, all its objects are `Removed`. Unless
   * `signals` was given, a reader that is far behind skips to the present state of each object.
   */
  readonly changes: <D extends DBusInterface.Definition>(
    iface: DBusInterface.DBusInterface<D>
  ) => Stream.Stream<Event<D>, IOError>
}

export interface ViewOptions extends Omit<DBusProxy.Options, "cache"> {
  /** About how much memory the objects may take (256 MiB). Past it the view fails, until the name has a new owner. */
  readonly maxBytes?: number | undefined
}

/**
 * A live view of the objects below `path`, loaded when this returns. It is empty while the service is away. An
 * invalidated property keeps its value until the new one is fetched.
 */
export const view = ({
  name,
  path,
  signals,
  maxBytes = QUEUE_BYTES,
  ...defaults
}: ViewOptions): Effect.Effect<View, DBusError | IOError, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const internals = internalsOf(yield* DBusConnection)
    const { engine } = internals
    const subject = `the objects of ${name ?? "the peer"}`
    yield* checkQueue(subject, signals)
    yield* checkOptions("follow", subject, { counts: { maxBytes } })
    const target = yield* reach(internals, name, path, defaults)
    const mirror = new Mirror(target, maxBytes)
    yield* mirror.start()

    const objectAt = <D extends DBusInterface.Definition>(
      description: Description,
      own: string,
      values: Properties
    ): ManagedObject<D> => {
      const remote = { ...target, description, path: own }
      const known = Array.from(values).flatMap(([property, variant]) => {
        if (!description.properties.has(property)) return []
        const value = valueOf(remote, property, variant)
        if (value._tag === "Success") return [[property, value.success] as const]
        engine.fork(Effect.logWarning(value.failure.message))
        return []
      })
      let proxy: object | undefined
      // Both are made from the same definition as their types.
      return {
        path: own,
        properties: Object.fromEntries(known) as DBusProxy.PropertyValues<D>,
        get proxy() {
          return (proxy ??= buildProxy(remote, signals)) as DBusProxy.DBusProxy<D>
        }
      }
    }

    return {
      objects: <D extends DBusInterface.Definition>(iface: DBusInterface.DBusInterface<D>) =>
        Effect.flatMap(describeInterface(iface), (description) => {
          const present = Array.from(mirror.tables.objects(description.name))
          return (
            mirror.failure ??
            Effect.succeed(new Map(present.map(([own, values]) => [own, objectAt<D>(description, own, values)])))
          )
        }),
      changes: <D extends DBusInterface.Definition>(iface: DBusInterface.DBusInterface<D>) =>
        Effect.map(describeInterface(iface), (description) =>
          events(engine, mirror, description, signals, (own, values, changed): Event<D> => {
            if (values === undefined) return { _tag: "Removed", path: own }
            const object = objectAt<D>(description, own, values)
            return changed ? { _tag: "Changed", path: own, object, changed } : { _tag: "Added", path: own, object }
          })
        ).pipe(Stream.unwrap)
    }
  }).pipe(Task.releaseOnError)
