/**
 * Announces the objects below a manager as they come and go. What happens to one path in one tick is one signal, which
 * goes ahead of any other message. An object whose getters wait is announced when they are done, and holds up no other.
 */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { clip, isUnder, OBJECT_MANAGER } from "../names.ts"
import type { Arrival } from "../objects/arrivals.ts"
import { outsideCalls } from "../objects/current.ts"
import type { Registry, Served, Watcher } from "../objects/registry.ts"
import { Snapshot, type Values } from "../objects/snapshot.ts"
import { orNothing } from "./listing.ts"

interface Part {
  snapshot: Snapshot | undefined
  /** It reads the properties, and then keeps its scope open for them until it is interrupted. */
  fiber: Fiber.Fiber<unknown> | undefined
}

interface Newcomer extends Arrival {
  readonly parts: Map<Served, Part>
  readonly latch: Latch.Latch
}

class Exporter {
  private readonly registry: Registry
  private readonly root: string
  private readonly listings: ReadonlySet<Array<Snapshot>>
  private readonly fork: (effect: Effect.Effect<unknown>) => Fiber.Fiber<unknown>
  private readonly newcomers = new Map<string, Newcomer>()
  /** Those of which some interface has been read since the last flush. */
  private readonly touched = new Set<Newcomer>()
  private readonly removed = new Map<string, Array<string>>()

  constructor(registry: Registry, root: string, listings: Exporter["listings"], fork: Exporter["fork"]) {
    this.registry = registry
    this.root = root
    this.listings = listings
    this.fork = fork
  }

  readonly watch: Watcher = (path, served, isAdded) => {
    if (path === this.root || !isUnder(path, this.root) || served.children !== undefined) return
    if (isAdded) this.add(path, served)
    else this.remove(path, served)
  }

  private add(path: string, served: Served): void {
    const latch = Latch.makeUnsafe()
    const newcomer = this.newcomers.get(path) ?? { path, parts: new Map<Served, Part>(), latch, settled: latch.await }
    const part: Part = { snapshot: undefined, fiber: undefined }
    this.newcomers.set(path, newcomer)
    this.registry.arrivals.add(newcomer)
    newcomer.parts.set(served, part)
    const read = Effect.tap(Snapshot.readAll(served, path), (snapshot) => Snapshot.refresh([snapshot]))
    const keep = (snapshot: Snapshot | undefined): Effect.Effect<never> => {
      part.snapshot = snapshot
      this.touched.add(newcomer)
      this.schedule()
      return Effect.never
    }
    part.fiber = this.fork(Effect.scoped(Effect.flatMap(orNothing(path, read), keep)))
  }

  private remove(path: string, served: Served): void {
    if (this.touched.size > 0) this.flush()
    this.removed.set(path, [...(this.removed.get(path) ?? []), served.description.name])
    this.schedule()
    const newcomer = this.newcomers.get(path)
    const part = newcomer?.parts.get(served)
    if (newcomer === undefined || part === undefined) return
    newcomer.parts.delete(served)
    part.fiber?.interruptUnsafe()
    if (newcomer.parts.size === 0) this.settle(newcomer)
    else this.touched.add(newcomer)
  }

  private schedule(): void {
    const { preludes } = this.registry.engine
    if (preludes.has(this.flush)) return
    preludes.add(this.flush)
    queueMicrotask(this.flush)
  }

  private readonly flush = (): void => {
    this.registry.engine.preludes.delete(this.flush)
    const removed = Array.from(this.removed)
    const ready = Array.from(this.touched).filter(({ parts }) =>
      Array.from(parts.values()).every((part) => part.snapshot)
    )
    this.removed.clear()
    this.touched.clear()
    for (const [path, names] of removed) this.emit("InterfacesRemoved", "oas", path, names)
    for (const { path, parts } of ready)
      this.announce(
        path,
        Array.from(parts.values(), (part) => part.snapshot!)
      )
    for (const newcomer of ready) this.settle(newcomer)
  }

  private announce(path: string, snapshots: ReadonlyArray<Snapshot>): void {
    const send = (take: (snapshot: Snapshot) => Values): boolean => {
      const interfaces = new Map(snapshots.map((each) => [each.served.description.name, take(each)]))
      return this.emit("InterfacesAdded", "oa{sa{sv}}", path, interfaces)
    }
    for (const listing of this.listings) listing.push(...snapshots)
    if (send((each) => each.take(false)) || send((each) => each.take(true))) return
    // Values that are too large to go together can still be asked for one by one.
    this.fork(Effect.logError(`The object at ${clip(path)} had to be announced without its properties`))
    send(() => new Map())
    for (const { announcer, served } of snapshots) announcer.invalidate(served.description.readable)
  }

  /** Returns false if it was refused. */
  private emit(member: string, signature: string, ...body: ReadonlyArray<unknown>): boolean {
    const { engine } = this.registry
    const sent = engine.send({ type: "signal", path: this.root, interface: OBJECT_MANAGER, member, signature, body })
    return typeof sent === "number" || engine.transport === undefined
  }

  private settle(newcomer: Newcomer): void {
    this.newcomers.delete(newcomer.path)
    this.registry.arrivals.delete(newcomer)
    for (const { fiber } of newcomer.parts.values()) fiber?.interruptUnsafe()
    newcomer.latch.openUnsafe()
  }

  close(): void {
    this.flush()
    for (const newcomer of this.newcomers.values()) this.settle(newcomer)
  }
}

/** Until the scope closes. The snapshot of each new object is added to the `listings` that are being made. */
export const announceObjects: (
  registry: Registry,
  root: string,
  listings: ReadonlySet<Array<Snapshot>>
) => Effect.Effect<void, never, Scope.Scope> = Effect.fnUntraced(function* (registry, root, listings) {
  const fork = yield* outsideCalls(FiberSet.makeRuntime<never, unknown, never>())
  const exporter = new Exporter(registry, root, listings, fork)
  yield* Effect.acquireRelease(
    Effect.sync(() => registry.watchers.add(exporter.watch)),
    () => Effect.sync(() => (registry.watchers.delete(exporter.watch), exporter.close()))
  )
})
