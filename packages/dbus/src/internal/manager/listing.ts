/** The answer to GetManagedObjects, which is true of the moment that it is sent, however long the getters took. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { childOf, clip, isObjectPath } from "../names.ts"
import type { Handling, Registry, Served } from "../objects/registry.ts"
import { Late } from "../objects/reply.ts"
import { Snapshot, type Values } from "../objects/snapshot.ts"

/** What one object or subtree cannot give does not hide the others. It may simply have gone since it was listed. */
export const orNothing = <A>(path: string, read: Handling<A>): Effect.Effect<A | undefined, never, Scope.Scope> =>
  Effect.catchCause(read, (cause) =>
    Cause.hasDies(cause)
      ? Effect.as(Effect.logError(`The object at ${clip(path)} could not be listed`, cause), undefined)
      : Effect.undefined
  )

const servedBelow = (registry: Registry, root: string): Array<readonly [string, Served]> => {
  const found: Array<readonly [string, Served]> = []
  const paths = [root]
  for (const path of paths) {
    const node = registry.nodes.get(path)
    if (node === undefined) continue
    for (const child of node.children) paths.push(childOf(path, child))
    if (path !== root) for (const served of node.interfaces.values()) found.push([path, served])
    for (const served of node.subtrees.values()) found.push([path, served])
  }
  return found
}

/** Until the scope closes, `listings` has the array to which the snapshots of newly announced objects are to be added. */
export const listObjects: (
  registry: Registry,
  root: string,
  listings: Set<Array<Snapshot>>
) => Effect.Effect<Late, never, Scope.Scope> = Effect.fnUntraced(function* (registry, root, listings) {
  const snapshots: Array<Snapshot> = []
  yield* Effect.acquireRelease(
    Effect.sync(() => listings.add(snapshots)),
    () => Effect.sync(() => listings.delete(snapshots))
  )
  for (const [path, served] of servedBelow(registry, root)) {
    const children =
      served.children && Effect.map(served.children, (all) => Array.from(all, (each) => childOf(path, each)))
    const paths = children === undefined ? [path] : ((yield* orNothing(path, children)) ?? []).filter(isObjectPath)
    for (const own of paths) {
      const snapshot = yield* orNothing(own, Snapshot.readAll(served, own))
      if (snapshot !== undefined) snapshots.push(snapshot)
    }
  }
  yield* Snapshot.refresh(snapshots)
  return new Late((isCareful) => {
    const objects = new Map<string, Map<string, Values>>()
    for (const snapshot of snapshots) {
      const { path, served } = snapshot
      const { name } = served.description
      if (registry.find(path, name) !== served) continue
      snapshot.announcer.flush()
      objects.set(path, (objects.get(path) ?? new Map<string, Values>()).set(name, snapshot.take(isCareful)))
    }
    return objects
  })
})
