/** A definition holds plain signatures, for all who read it. The codecs of its types lie beside them, under a symbol. */
import * as Predicate from "effect/Predicate"
import * as Record from "effect/Record"
import type { Arguments, Definition } from "../../DBusInterface.ts"
import { type Codec, codecOf, isTyped } from "./codec.ts"

const Codecs: unique symbol = Symbol.for("@effect-gio/dbus/Codecs")

type Table = { readonly [name: string]: unknown; readonly [Codecs]?: ReadonlyMap<string, Codec> }

/** `holder` is a table of arguments, or a property with the key `"type"`. */
export const codecIn = (holder: object, key: string): Codec | undefined => (holder as Table)[Codecs]?.get(key)

const lowerTable = (table: Table): Table => {
  const typed = Object.entries(table).flatMap(([key, type]) => (isTyped(type) ? [[key, codecOf(type)] as const] : []))
  if (typed.length === 0) return table
  const signatures: Arguments = Object.fromEntries(typed.map(([key, { signature }]) => [key, signature]))
  return { ...table, ...signatures, [Codecs]: new Map([...(table[Codecs] ?? []), ...typed]) }
}

/** Gives the same object if nothing in it changes. What is no object is left for the check of the definition. */
const update = (table: unknown, change: (value: Table, key: string) => unknown): unknown => {
  if (!Predicate.isObject(table)) return table
  const next = Record.map(table, (value, key) => (Predicate.isObject(value) ? change(value, key) : value))
  return Object.keys(table).every((key) => next[key] === table[key]) ? table : next
}

const lowerMethod = (method: Table): unknown =>
  update(method, (part, key) => (key === "in" || key === "out" ? lowerTable(part) : part))

export const lower = (definition: object): Definition =>
  // Every type in it has become a string.
  update(definition, (section, key) => {
    if (key === "methods") return update(section, lowerMethod)
    return key === "properties" || key === "signals" ? update(section, lowerTable) : section
  }) as Definition
