/** A copy of a remote object manager's objects, which follows its signals and its owner. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Message, Outgoing } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import { bodyOf, type CallError } from "../connection/calls.ts"
import { PROPERTIES } from "../names.ts"
import { hasSignature, isAbsence, messageTo, onPresence, requestOptions, type Target } from "../proxy/remote.ts"
import { OBJECT_MANAGER } from "./exporter.ts"

export type Properties = ReadonlyMap<string, Variant>

/** `changed` is set for an interface that was there before and still is; `values` is absent for one that has gone. */
export type Observer = (path: string, values: Properties | undefined, changed?: ReadonlyArray<string>) => void

export interface Table {
  readonly objects: Map<string, Properties>
  readonly observers: Set<Observer>
}

const signatures = new Map([
  ["InterfacesAdded", "oa{sa{sv}}"],
  ["InterfacesRemoved", "oas"],
  ["PropertiesChanged", "sa{sv}as"]
])

export class Mirror {
  private readonly remote: Target
  private readonly byInterface = new Map<string, Table>()
  /** Signals that came while a snapshot was on its way. It may be older than they are, so they are applied after it. */
  private backlog: Array<Message> | undefined = []
  private loads = 0

  constructor(remote: Target) {
    this.remote = remote
  }

  table(name: string): Table {
    let table = this.byInterface.get(name)
    if (table === undefined) this.byInterface.set(name, (table = { objects: new Map(), observers: new Set() }))
    return table
  }

  /** Returns once the first snapshot is in, or the service is known to be away. */
  start(): Effect.Effect<void, CallError, Scope.Scope> {
    return Effect.gen({ self: this }, function* () {
      const { internals, name, path } = this.remote
      const deliver = (signal: Message): void => {
        const signature = signatures.get(signal.member!)
        if (signature === undefined || !hasSignature(internals, signal, signature)) return
        if (this.backlog === undefined) this.apply(signal)
        else this.backlog.push(signal)
      }
      yield* internals.signals.listen({ sender: name, path, interface: OBJECT_MANAGER }, deliver)
      yield* internals.signals.listen(
        { sender: name, pathNamespace: path, interface: PROPERTIES, member: "PropertiesChanged" },
        deliver
      )
      const loaded = Deferred.makeUnsafe<void, CallError>()
      const reset = (isPresent: boolean): void => {
        const load = ++this.loads
        this.backlog = isPresent ? [] : undefined
        for (const [each, { objects }] of this.byInterface)
          for (const gone of objects.keys()) this.put(each, gone, undefined)
        if (!isPresent) return void Deferred.doneUnsafe(loaded, Effect.void)
        const call = messageTo(this.remote, OBJECT_MANAGER, "GetManagedObjects", "", [])
        this.ask(call, "a{oa{sa{sv}}}", (body) => {
          if (load !== this.loads) return
          const backlog = this.backlog ?? []
          this.backlog = undefined
          if (!(body instanceof Error))
            body[0].forEach((interfaces, own) => interfaces.forEach((values, each) => this.put(each, own, values)))
          for (const signal of backlog) this.apply(signal)
          const failed = body instanceof Error && !isAbsence(body)
          if (!Deferred.doneUnsafe(loaded, failed ? Effect.fail(body) : Effect.void) && failed) {
            internals.engine.fork(Effect.logWarning(`The objects of ${name} could not be listed: ${body.message}`))
          }
        })
      }
      yield* onPresence(this.remote, reset)
      reset(true)
      yield* Deferred.await(loaded)
    })
  }

  private ask<const S extends string>(call: Outgoing, signature: S, use: (body: Values<S> | CallError) => void): void {
    const { remote } = this
    remote.internals.engine.request(call, requestOptions(remote), (reply) => use(bodyOf(call, reply, signature)))
  }

  private put(name: string, path: string, values: Properties | undefined, changed?: ReadonlyArray<string>): void {
    const { objects, observers } = this.table(name)
    const isKnown = objects.has(path)
    if (values !== undefined) objects.set(path, values)
    else if (!objects.delete(path)) return
    for (const observer of observers)
      observer(path, values, isKnown && values ? (changed ?? [...values.keys()]) : undefined)
  }

  private apply({ member, body, path }: Message): void {
    if (member === "InterfacesAdded") {
      const [own, interfaces] = body as Values<"oa{sa{sv}}">
      interfaces.forEach((values, name) => this.put(name, own, values))
    } else if (member === "InterfacesRemoved") {
      const [own, names] = body as Values<"oas">
      for (const name of names) this.put(name, own, undefined)
    } else this.change(path!, ...(body as Values<"sa{sv}as">))
  }

  /** An invalidated property keeps its old value until the new one has been fetched. */
  private change(path: string, name: string, changed: Properties, invalidated: ReadonlyArray<string>): void {
    const current = (): Properties | undefined => this.byInterface.get(name)?.objects.get(path)
    const before = current()
    if (before === undefined) return
    if (changed.size > 0) this.put(name, path, new Map([...before, ...changed]), [...changed.keys()])
    const { loads } = this
    for (const property of invalidated) {
      this.ask(messageTo({ ...this.remote, path }, PROPERTIES, "Get", "ss", [name, property]), "v", (body) => {
        const values = loads === this.loads && current() !== undefined ? new Map(current()) : undefined
        if (values === undefined) return
        if (body instanceof Error) values.delete(property)
        else values.set(property, body[0])
        this.put(name, path, values, [property])
      })
    }
  }
}
