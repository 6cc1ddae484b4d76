/** Sends one object's signals, and gathers the changes of one tick into one PropertiesChanged. */
import { type IOError, make as makeError } from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as PubSub from "effect/PubSub"
import type * as Scope from "effect/Scope"
import type * as Variant from "../../Variant.ts"
import { send } from "../connection/calls.ts"
import type { Engine } from "../connection/engine.ts"
import { clip, PROPERTIES } from "../names.ts"
import { Mismatch } from "../values/codec.ts"
import { toVariant, toWire } from "../values/convert.ts"
import { forNobody } from "./current.ts"
import { type Description, toBody } from "./description.ts"
import type { Ref } from "./members.ts"
import { type Reading, Readings } from "./readings.ts"
import type { Handling } from "./registry.ts"

export interface EmitOptions {
  /** Sends the signal to this connection alone. */
  readonly destination?: string | undefined
}

type Emit = (args?: unknown, options?: EmitOptions) => Effect.Effect<void, IOError>

export class Announcer {
  readonly readings: Readings = new Readings()
  private readonly engine: Engine
  private readonly description: Description
  private readonly path: string
  private readonly refs = new Map<string, { readonly ref: Ref; announced: unknown }>()
  /** Without a reading, a property that is not watched is only invalidated. */
  private readonly changes = new Map<string, Reading | undefined>()
  /** An object that has gone says no more of its properties, since another may have its place. */
  private readonly isServed: () => boolean
  private isScheduled = false

  constructor(engine: Engine, description: Description, path: string, isServed: () => boolean) {
    this.isServed = isServed
    this.engine = engine
    this.description = description
    this.path = path
  }

  modeOf(name: string): "value" | "name" | undefined {
    const { emitsChanged = true, access } = this.description.properties.get(name) ?? { emitsChanged: false }
    if (access === "write") return undefined
    return emitsChanged === true ? "value" : emitsChanged === "invalidates" ? "name" : undefined
  }

  watch(name: string, ref: Ref): Effect.Effect<void, never, Scope.Scope> {
    if (this.modeOf(name) === undefined) return Effect.void
    this.refs.set(name, { ref, announced: ref.value })
    return Effect.flatMap(PubSub.subscribe(ref.pubsub), (subscription) =>
      Effect.map(PubSub.takeAll(subscription), () => this.schedule()).pipe(
        Effect.forever({ disableYield: true }),
        Effect.forkScoped({ startImmediately: true }),
        Effect.asVoid
      )
    )
  }

  isWatched(name: string): boolean {
    return this.refs.has(name)
  }

  /** Whether it is an optional property whose ref is empty. */
  isAbsent(name: string): boolean {
    const watched = this.refs.get(name)
    return (
      watched !== undefined &&
      watched.ref.value === undefined &&
      this.description.properties.get(name)!.optional === true
    )
  }

  /** What clients have been told, or would read now. There is none while it is absent or does not fit its type. */
  watchedValue(name: string): Variant.Variant | undefined {
    const { ref, announced } = this.refs.get(name)!
    const property = this.description.properties.get(name)!
    const value = this.modeOf(name) === "value" ? announced : ref.value
    if (value === undefined && property.optional) return undefined
    const variant = toVariant(name, property, value)
    if (!(variant instanceof Mismatch)) return variant
    this.logBadValue(variant.text)
    return undefined
  }

  /** A value that cannot be read now is announced as invalidated. */
  changed(name: string, read: Handling<Variant.Variant>): Effect.Effect<void> {
    const { readings } = this
    const mode = this.modeOf(name)
    if (mode === undefined || this.refs.has(name)) return Effect.void
    return Effect.suspend(() => {
      readings.noteChange(name)
      if (mode === "name") return Effect.succeed(this.invalidate([name]))
      return Effect.flatMap(Effect.scoped(forNobody(readings.read(name, readings.clock, read, read))), (reading) => {
        this.changes.set(name, reading)
        this.schedule()
        const { exit } = reading
        return Exit.isFailure(exit) && Cause.hasDies(exit.cause) ? Effect.orDie(Effect.asVoid(exit)) : Effect.void
      })
    })
  }

  invalidate(names: ReadonlyArray<string>): void {
    for (const name of names) if (!this.changes.has(name)) this.changes.set(name, undefined)
    if (names.length > 0) this.schedule()
  }

  logBadValue(why: string): void {
    const { engine, description, path } = this
    engine.fork(Effect.logError(`A property of ${description.name} at ${clip(path)} has a bad value: ${why}`))
  }

  private schedule(): void {
    if (this.isScheduled) return
    this.isScheduled = true
    queueMicrotask(() => {
      this.isScheduled = false
      this.flush()
    })
  }

  private hasChanges(): boolean {
    if (this.refs.size > 0)
      for (const { ref, announced } of this.refs.values()) if (!Object.is(ref.value, announced)) return true
    return this.changes.size > 0
  }

  /** Runs before every reply and signal too, so that a client has seen a change by the time it hears of its cause. */
  flush(isRepeat = false): void {
    const { engine, description, path, changes } = this
    if (!this.hasChanges()) return
    // The announcement of the object itself has the values from before.
    engine.sendPreludes()
    const values = new Map<string, Variant.Variant>()
    for (const [name, own] of changes) {
      const exit = own && this.readings.freshest(name, own).exit
      if (exit?._tag === "Success") values.set(name, exit.value)
    }
    for (const [name, watched] of this.refs) {
      if (Object.is(watched.ref.value, watched.announced) && !(isRepeat && changes.has(name))) continue
      watched.announced = watched.ref.value
      changes.set(name, undefined)
      const value = this.modeOf(name) === "value" ? this.watchedValue(name) : undefined
      if (value !== undefined) values.set(name, value)
    }
    const taken = new Map(changes)
    const names = Array.from(changes.keys())
    changes.clear()
    if (!this.isServed()) return
    const signal = {
      type: "signal",
      path,
      interface: PROPERTIES,
      member: "PropertiesChanged",
      signature: "sa{sv}as"
    } as const
    const sent = engine.send({ ...signal, body: [description.name, values, names.filter((name) => !values.has(name))] })
    if (typeof sent === "number" || engine.transport === undefined) return
    engine.send({ ...signal, body: [description.name, new Map(), names] })
    const inquiry = isRepeat ? undefined : engine.allowance.inquiry(sent)
    if (inquiry === undefined) this.logBadValue(sent.description)
    else engine.fork(Effect.map(inquiry, () => this.repeat(taken)))
  }

  /** For values that could only be invalidated, since it was not yet known whether the bus takes so much. */
  private repeat(changes: ReadonlyMap<string, Reading | undefined>): void {
    for (const [name, own] of changes) if (!this.changes.has(name)) this.changes.set(name, own)
    this.flush(true)
  }

  get emit(): Readonly<Record<string, Emit>> {
    const { engine, description, path } = this
    return Object.fromEntries(
      Array.from(description.signals, ([member, shape]): [string, Emit] => [
        member,
        (args, options) =>
          Effect.suspend(() => {
            this.flush()
            const { signature } = shape
            const destination = options?.destination
            const body = toWire(shape, toBody(shape, args))
            if (body instanceof Mismatch)
              return makeError("InvalidArgument", {
                operation: "send",
                target: `${description.name}.${member}`,
                description: body.text
              })
            return Effect.asVoid(
              send(engine, { type: "signal", destination, path, interface: description.name, member, signature, body })
            )
          })
      ])
    )
  }
}
