/** The objects of a view by interface, the memory that they take, and who hears of their changes. */
import type { IOError } from "@effect-gio/core/IOError"
import type { Variant } from "../../Variant.ts"
import { LARGE_OBJECT, SMALL_OBJECT } from "../codec/memory.ts"
import { footprint } from "../connection/footprint.ts"

export type Properties = ReadonlyMap<string, Variant>

export interface Observer {
  /** `changed` is set for an interface that was there before and still is; `values` is absent for one that has gone. */
  readonly update: (path: string, values: Properties | undefined, changed?: ReadonlyArray<string>) => void
  readonly fail: (error: IOError) => void
}

interface Table {
  readonly objects: Map<string, Properties>
  readonly observers: Set<Observer>
}

/** The memory of `values`, apart from what it shares with `other`. */
const bytesBeyond = (key: string, values: Properties | undefined, other: Properties | undefined): number => {
  if (values === undefined) return 0
  let bytes = 3 * LARGE_OBJECT + key.length
  for (const [name, value] of values)
    if (other?.get(name) !== value) bytes += SMALL_OBJECT + footprint(name) + footprint(value)
  return bytes
}

export const growth = (key: string, before: Properties | undefined, after: Properties | undefined): number =>
  bytesBeyond(key, after, before) - bytesBeyond(key, before, after)

const none: ReadonlyMap<string, Properties> = new Map()

export class Tables {
  bytes = 0
  private readonly byInterface = new Map<string, Table>()

  objects(name: string): ReadonlyMap<string, Properties> {
    return this.byInterface.get(name)?.objects ?? none
  }

  private open(name: string): Table {
    let table = this.byInterface.get(name)
    if (table === undefined) this.byInterface.set(name, (table = { objects: new Map(), observers: new Set() }))
    return table
  }

  private prune(name: string, { objects, observers }: Table): void {
    if (objects.size + observers.size === 0) this.byInterface.delete(name)
  }

  /** Returns the way to stop. */
  observe(name: string, observer: Observer): () => void {
    const table = this.open(name)
    table.observers.add(observer)
    return () => (table.observers.delete(observer) ? this.prune(name, table) : undefined)
  }

  put(name: string, path: string, values: Properties | undefined, changed?: ReadonlyArray<string>): void {
    const before = this.objects(name).get(path)
    if (before === undefined && values === undefined) return
    const table = this.open(name)
    this.bytes += growth(name + path, before, values)
    if (values === undefined) table.objects.delete(path)
    else table.objects.set(path, values)
    this.prune(name, table)
    const names = before && values ? (changed ?? Array.from(values.keys())) : undefined
    for (const observer of table.observers) observer.update(path, values, names)
  }

  /** With `error`, the observers hear that and nothing else. */
  clear(error?: IOError): void {
    for (const [name, { objects, observers }] of this.byInterface) {
      if (error !== undefined) for (const observer of observers) observer.fail(error)
      for (const path of objects.keys()) this.put(name, path, undefined)
    }
  }
}
