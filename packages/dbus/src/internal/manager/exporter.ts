/** What an object manager tells of the objects below it. */
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"
import type { Variant } from "../../Variant.ts"
import { childOf, isUnder } from "../names.ts"
import type { Handling, Registry, Served, Watcher } from "../objects/registry.ts"

export const OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"

type Interfaces = Map<string, ReadonlyMap<string, Variant>>

const propertiesOf = (served: Served, path: string): Handling<ReadonlyMap<string, Variant>> =>
  Effect.flatMap(served.at(path), (members) => {
    // What a client hears next must be news relative to these values.
    served.runner.beforeReply()
    return members.getAll
  })

export const managedObjects = (
  registry: Registry,
  root: string
): Effect.Effect<ReadonlyMap<string, Interfaces>, never, Scope.Scope> =>
  Effect.gen(function* () {
    const objects = new Map<string, Interfaces>()
    const add = (path: string, served: Served): Effect.Effect<void, never, Scope.Scope> =>
      Effect.match(propertiesOf(served, path), {
        onSuccess: (values) =>
          void objects.set(path, (objects.get(path) ?? new Map()).set(served.description.name, values)),
        // A child of a subtree that has gone since it was listed.
        onFailure: () => {}
      })
    const paths = [root]
    for (const path of paths) {
      const node = registry.nodes.get(path)
      if (node === undefined) continue
      for (const child of node.children) paths.push(childOf(path, child))
      if (path !== root) for (const served of node.interfaces.values()) yield* add(path, served)
      for (const served of node.subtrees.values()) {
        for (const child of yield* Effect.orElseSucceed(served.children!, () => []))
          yield* add(childOf(path, child), served)
      }
    }
    return objects
  })

/** Announces interfaces as they come and go, in order, until the scope closes. */
export const announceObjects = (registry: Registry, root: string): Effect.Effect<void, never, Scope.Scope> =>
  Effect.gen(function* () {
    const { engine } = registry
    const emit = (member: string, signature: string, ...body: ReadonlyArray<unknown>): Effect.Effect<void> => {
      const sent = engine.send({ type: "signal", path: root, interface: OBJECT_MANAGER, member, signature, body })
      return typeof sent === "number" || engine.transport === undefined ? Effect.void : Effect.logError(sent.message)
    }
    const announce = (...[path, served, isAdded]: Parameters<Watcher>): Effect.Effect<void> => {
      const { name } = served.description
      if (!isAdded) return Effect.suspend(() => emit("InterfacesRemoved", "oas", path, [name]))
      return Effect.scoped(propertiesOf(served, path)).pipe(
        Effect.catchCause((cause) =>
          Effect.as(Effect.logError(`The properties of ${path} could not be read`, cause), new Map())
        ),
        Effect.flatMap((values) => emit("InterfacesAdded", "oa{sa{sv}}", path, new Map([[name, values]])))
      )
    }
    const run = yield* FiberSet.makeRuntime()
    const waiting: Array<Effect.Effect<void>> = []
    let isRunning = false
    // It starts at once, so where the getters wait for nothing, the signal precedes the reply that names the object.
    const drain = Effect.gen(function* () {
      while (waiting.length > 0) for (const next of waiting.splice(0)) yield* next
      isRunning = false
    })
    const watcher: Watcher = (path, served, isAdded) => {
      if (path === root || !isUnder(path, root) || served.children !== undefined) return
      waiting.push(announce(path, served, isAdded))
      if (isRunning) return
      isRunning = true
      run(drain)
    }
    yield* Effect.acquireRelease(
      Effect.sync(() => registry.watchers.add(watcher)),
      () => Effect.sync(() => registry.watchers.delete(watcher))
    )
  })
