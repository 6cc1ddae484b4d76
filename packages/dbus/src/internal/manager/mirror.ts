/** A copy of a remote object manager's objects, which follows its signals and its owner. */
import * as IOError from "@effect-gio/core/IOError"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import type { CallError } from "../connection/calls.ts"
import { clip, isPropertyName, OBJECT_MANAGER, PROPERTIES } from "../names.ts"
import { Fetcher, type Trouble } from "../proxy/fetcher.ts"
import { MANAGER_SIGNALS, PROPERTY_SIGNALS } from "../proxy/news.ts"
import { messageTo, onPresence, type Target } from "../proxy/remote.ts"
import { Early, type Listing } from "./early.ts"
import { type Properties, Tables } from "./tables.ts"

/** About what a question takes while it waits. */
const FETCHER_BYTES = 2048

export class Mirror {
  readonly tables: Tables = new Tables()
  /** Set from when the service has passed the bound until its name has another owner. */
  failure: IOError.IOError | undefined
  private readonly remote: Target
  private readonly maxBytes: number
  private readonly loaded = Deferred.makeUnsafe<void, CallError>()
  private readonly loader: Fetcher<"a{oa{sa{sv}}}">
  /** There is one while a listing is awaited. */
  private early: Early | undefined = new Early()
  /** For the properties that were invalidated, by interface and path, and then by name. */
  private readonly fetchers = new Map<string, Map<string, Fetcher>>()
  private fetcherCount = 0

  constructor(remote: Target, maxBytes: number) {
    this.remote = remote
    this.maxBytes = maxBytes
    this.loader = new Fetcher(remote, {
      call: messageTo(remote, OBJECT_MANAGER, "GetManagedObjects", "", []),
      signature: "a{oa{sa{sv}}}",
      onAnswer: ([listing]) => this.load(listing),
      onError: (error, trouble) => this.onLoadError(error, trouble)
    })
  }

  /** Returns once the first listing is in, or the service is known to be away. */
  start(): Effect.Effect<void, CallError, Scope.Scope> {
    return Effect.gen({ self: this }, function* () {
      const { internals, name: sender, path } = this.remote
      const deliver = (signal: Message): void => {
        if (this.failure === undefined) this.apply(signal)
        this.checkBound()
      }
      yield* Effect.addFinalizer(() => Effect.sync(() => this.stopFetching()))
      yield* internals.signals.listen({ sender, path, interface: OBJECT_MANAGER }, deliver, MANAGER_SIGNALS)
      const changes = { sender, pathNamespace: path, interface: PROPERTIES, member: "PropertiesChanged" }
      yield* internals.signals.listen(changes, deliver, PROPERTY_SIGNALS)
      yield* onPresence(this.remote, (isPresent) => this.reset(isPresent))
      this.reset(true)
      yield* Deferred.await(this.loaded)
    })
  }

  private reset(isPresent: boolean): void {
    this.stopFetching()
    this.failure = undefined
    this.early = new Early()
    this.tables.clear()
    if (isPresent) this.loader.fetch()
    else Deferred.doneUnsafe(this.loaded, Effect.void)
  }

  private load(listing: Listing): void {
    const early = this.early!
    this.early = undefined
    for (const { name, path, values, invalidated } of early.merge(listing)) {
      this.tables.put(name, path, values)
      for (const property of invalidated) this.refetch(name, path, property)
    }
    this.checkBound()
    Deferred.doneUnsafe(this.loaded, Effect.void)
  }

  /** A new owner may have taken its name before it serves anything. */
  private onLoadError(error: CallError, trouble: Trouble): boolean {
    const isFirst = Deferred.doneUnsafe(this.loaded, trouble === "serviceAway" ? Effect.void : Effect.fail(error))
    if (isFirst || trouble !== "refusal") return true
    this.warn(`The objects of ${this.remote.name ?? "the peer"} could not be listed: ${error.message}`)
    this.load(new Map())
    return false
  }

  private warn(text: string): void {
    this.remote.internals.engine.fork(Effect.logWarning(text))
  }

  private checkBound(): void {
    if (this.tables.bytes + (this.early?.bytes ?? 0) + this.fetcherCount * FETCHER_BYTES <= this.maxBytes) return
    const target = `the objects of ${this.remote.name ?? "the peer"}`
    const description = `they take more than the view's maxBytes of ${this.maxBytes}`
    const failure = IOError.make("LimitExceeded", { operation: "follow", target, description })
    this.stopFetching()
    this.failure = failure
    this.early = undefined
    this.tables.clear(failure)
    Deferred.doneUnsafe(this.loaded, Effect.fail(failure))
  }

  private apply({ member, body, path }: Message): void {
    if (member === "InterfacesAdded") {
      const [own, interfaces] = body as Values<"oa{sa{sv}}">
      interfaces.forEach((values, name) => this.replace(name, own, values))
    } else if (member === "InterfacesRemoved") {
      const [own, names] = body as Values<"oas">
      for (const name of names) this.replace(name, own, undefined)
    } else {
      const [name, changed, invalidated] = body as Values<"sa{sv}as">
      if (this.early === undefined) this.change(name, path!, changed, invalidated)
      else this.early.change(name, path!, changed, invalidated)
    }
  }

  private replace(name: string, path: string, values: Properties | undefined): void {
    for (const property of this.fetchers.get(name + path)?.keys() ?? []) this.drop(name + path, property)
    ;(this.early ?? this.tables).put(name, path, values)
  }

  /** An invalidated property keeps its old value until the new one has been fetched. */
  private change(name: string, path: string, changed: Properties, invalidated: ReadonlyArray<string>): void {
    const before = this.tables.objects(name).get(path)
    if (before === undefined) return
    for (const property of changed.keys()) this.drop(name + path, property)
    if (changed.size > 0) this.tables.put(name, path, new Map([...before, ...changed]), Array.from(changed.keys()))
    for (const property of invalidated) this.refetch(name, path, property)
  }

  private refetch(name: string, path: string, property: string): void {
    // One signal can name millions. Past the bound the view is about to fail.
    if (!isPropertyName(property) || this.fetcherCount * FETCHER_BYTES > this.maxBytes) return
    const key = name + path
    const own = this.fetchers.get(key) ?? new Map<string, Fetcher>()
    const known = own.get(property)
    if (known !== undefined) return known.fetch()
    const settle = (value: Variant | undefined): void => {
      const values = new Map(this.tables.objects(name).get(path))
      if (value === undefined) values.delete(property)
      else values.set(property, value)
      this.tables.put(name, path, values, [property])
      this.checkBound()
    }
    const fetcher: Fetcher = new Fetcher(
      { ...this.remote, path },
      {
        call: messageTo({ ...this.remote, path }, PROPERTIES, "Get", "ss", [name, property]),
        signature: "v",
        onAnswer: ([value]) => {
          if (fetcher.isIdle) this.drop(key, property)
          settle(value)
        },
        onError: (error, trouble) => {
          if (trouble === "busy" || trouble === "serviceAway") return true
          if (trouble === "refusal")
            this.warn(`${clip(name)}.${property} at ${clip(path)} could not be read: ${error.message}`)
          if (!fetcher.isAsking) this.drop(key, property)
          settle(undefined)
          return false
        }
      }
    )
    this.fetchers.set(key, own.set(property, fetcher))
    this.fetcherCount++
    fetcher.fetch()
  }

  private drop(key: string, property: string): void {
    const own = this.fetchers.get(key)
    const fetcher = own?.get(property)
    if (own === undefined || fetcher === undefined) return
    own.delete(property)
    if (own.size === 0) this.fetchers.delete(key)
    this.fetcherCount--
    fetcher.stop()
  }

  private stopFetching(): void {
    this.loader.stop()
    // The newest first, so that none of them gets the turn that another gives up.
    for (const [key, own] of Array.from(this.fetchers).toReversed())
      for (const property of own.keys()) this.drop(key, property)
  }
}
