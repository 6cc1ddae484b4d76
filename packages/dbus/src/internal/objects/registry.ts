/** The tree of what a connection serves. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"
import type { Variant } from "../../Variant.ts"
import type { Engine } from "../connection/engine.ts"
import type { Signals } from "../connection/signals.ts"
import { lastElement, parentOf } from "../names.ts"
import { Activity } from "./activity.ts"
import type { Announcer } from "./announcer.ts"
import type { Arrival } from "./arrivals.ts"
import type { Description } from "./description.ts"
import type { Guard } from "./guard.ts"
import type { Invocation } from "./invocation.ts"
import { Runner } from "./runner.ts"

export type Handling<A> = Effect.Effect<A, unknown, Scope.Scope>

/** One interface of one object, with its types erased. Names and signatures have been checked. */
export interface Members {
  readonly call: (method: string, args: Record<string, unknown>, invocation: Invocation) => Handling<unknown>
  readonly get: (property: string) => Handling<Variant>
  readonly set: (property: string, value: unknown, invocation: Invocation) => Handling<void>
}

export interface Served {
  readonly description: Description
  readonly runner: Runner
  /** Fails with `UnknownObject` for a child that a subtree does not have. */
  readonly at: (path: string) => Effect.Effect<Members, unknown, Scope.Scope>
  /** All who have it for one path at one time have the same. */
  readonly announcerAt: (path: string) => Effect.Effect<Announcer, never, Scope.Scope>
  readonly objectAt: (path: string) => unknown
  readonly guard: Guard | undefined
  /** Set for a subtree. */
  readonly children?: Handling<Iterable<string>> | undefined
}

export interface Node {
  readonly interfaces: Map<string, Served>
  /** The interfaces of this node's dynamic children. */
  readonly subtrees: Map<string, Served>
  readonly children: Set<string>
}

export type Watcher = (path: string, served: Served, isAdded: boolean) => void

/** What the runners of one connection share. */
export interface Site {
  readonly engine: Engine
  readonly signals: Signals
  readonly arrivals: Set<Arrival>
  readonly activity: Activity
}

export class Registry implements Site {
  readonly engine: Engine
  readonly signals: Signals
  readonly activity: Activity
  /** For the standard interfaces, where no one object's runner fits. */
  readonly runner: Runner
  readonly nodes: Map<string, Node> = new Map()
  readonly watchers: Set<Watcher> = new Set()
  readonly arrivals: Set<Arrival>

  private constructor({ engine, signals, arrivals, activity }: Site, runner: Runner) {
    this.signals = signals
    this.activity = activity
    this.engine = engine
    this.runner = runner
    this.arrivals = arrivals
  }

  static make(engine: Engine, signals: Signals): Effect.Effect<Registry, never, Scope.Scope> {
    const site = { engine, signals, arrivals: new Set<Arrival>(), activity: new Activity() }
    return Effect.map(Runner.make(site, {}), (runner) => new Registry(site, runner))
  }

  private nodeAt(path: string): Node {
    let node = this.nodes.get(path)
    if (node !== undefined) return node
    this.nodes.set(path, (node = { interfaces: new Map(), subtrees: new Map(), children: new Set() }))
    const parent = parentOf(path)
    if (parent !== undefined) this.nodeAt(parent).children.add(lastElement(path))
    return node
  }

  private prune(path: string): void {
    const { interfaces, subtrees, children } = this.nodes.get(path)!
    if (interfaces.size + subtrees.size + children.size > 0) return
    this.nodes.delete(path)
    const parent = parentOf(path)
    if (parent === undefined) return
    this.nodes.get(parent)!.children.delete(lastElement(path))
    this.prune(parent)
  }

  /** Returns the way to take it out again, or nothing if the place is taken. */
  add(path: string, served: Served): (() => void) | undefined {
    const { name } = served.description
    const isSubtree = served.children !== undefined
    const table = this.nodeAt(path)[isSubtree ? "subtrees" : "interfaces"]
    if (table.has(name)) return undefined
    const tell = (isAdded: boolean): void => {
      for (const watcher of this.watchers) watcher(path, served, isAdded)
    }
    table.set(name, served)
    tell(true)
    return () => {
      table.delete(name)
      this.prune(path)
      tell(false)
    }
  }

  /** What may answer at a path: its own interfaces, then those of a subtree that it lies in. */
  candidates(path: string): ReadonlyArray<Served> {
    const own = this.nodes.get(path)?.interfaces
    const parent = parentOf(path)
    const dynamic = parent === undefined ? undefined : this.nodes.get(parent)?.subtrees
    return [
      ...(own?.values() ?? []),
      ...[...(dynamic?.values() ?? [])].filter((each) => !own?.has(each.description.name))
    ]
  }

  find(path: string, name: string): Served | undefined {
    return (
      this.nodes.get(path)?.interfaces.get(name) ?? this.candidates(path).find((each) => each.description.name === name)
    )
  }

  /** On a connection that other code shares, only calls to our own objects are ours to answer. */
  isOurs(call: Message): boolean {
    return this.candidates(call.path!).length > 0
  }
}
