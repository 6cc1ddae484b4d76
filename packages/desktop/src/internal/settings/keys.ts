/** Checks a schema, and values against its keys. Everything here throws `Malformed`. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Option from "effect/Option"
import { checkBasic, normalize, show } from "../gvariant/check.ts"
import { box } from "../gvariant/type.ts"
import { Malformed, quote } from "../malformed.ts"
import type { Definition, Key } from "./definition.ts"

const NAME_LIMIT = 1024

export interface Rules {
  readonly type: string
  readonly range: readonly [number | bigint, number | bigint] | undefined
  readonly choices: ReadonlyArray<string> | undefined
  readonly aliases: ReadonlyMap<string, string>
}

export interface CheckedKey extends Rules {
  readonly default: Variant
}

export const checkPath = (path: string): void => {
  if (!path.startsWith("/") || !path.endsWith("/") || /\/\/|\p{Cc}/u.test(path) || !path.isWellFormed()) {
    throw new Malformed(`the path ${quote(path)} must begin and end with a slash, and have no two together`)
  }
}

const mapStrings = (value: unknown, change: (text: string) => string): unknown =>
  typeof value === "string"
    ? change(value)
    : Array.isArray(value)
      ? value.map((each) => mapStrings(each, change))
      : Option.map(value as Option.Option<unknown>, (each) => mapStrings(each, change))

/** A copy of the value, if the key allows it. Only one that `isStored` may use an alias. */
export const admit = ({ type, range, choices, aliases }: Rules, variant: Variant, isStored = false): Variant => {
  const { signature, value } = normalize(variant)
  if (signature !== type) throw new Malformed(`the value has the type ${signature}, and the key has ${type}`)
  if (range !== undefined && !((value as number) >= range[0] && (value as number) <= range[1])) {
    throw new Malformed(`${show(value)} is outside the range from ${range[0]} to ${range[1]}`)
  }
  if (choices === undefined) return box(type, value)
  const choose = (text: string): string => {
    const choice = choices.includes(text) ? text : isStored ? aliases.get(text) : undefined
    if (choice === undefined) throw new Malformed(`${quote(text)} is not one of ${choices.map(quote).join(", ")}`)
    return choice
  }
  return box(type, mapStrings(value, choose))
}

const checkKey = (key: Key): CheckedKey => {
  const aliases = new Map(Object.entries(key.aliases ?? {}))
  const rules: Rules =
    "enum" in key
      ? { type: "s", range: undefined, choices: Object.keys(key.enum), aliases }
      : "flags" in key
        ? { type: "as", range: undefined, choices: Object.keys(key.flags), aliases }
        : { type: key.type, range: key.range, choices: key.choices, aliases }
  const { type, range, choices } = rules
  if (range !== undefined && !/^[ynqiuxtd]$/.test(type)) throw new Malformed(`the type ${type} cannot have a range`)
  if (choices !== undefined && !/^[am]*s$/.test(type)) throw new Malformed(`the type ${type} cannot have choices`)
  for (const bound of range ?? []) checkBasic(type, bound)
  for (const [old, now] of aliases) {
    if (!choices?.includes(now)) throw new Malformed(`the alias ${quote(old)} does not stand for a choice`)
    if (choices.includes(old)) throw new Malformed(`the alias ${quote(old)} is a choice itself`)
  }
  return { ...rules, default: admit(rules, box(type, key.default)) }
}

/** Those that were read from compiled files, where an option of the compiler lets any name in. */
export const installedDefinitions: WeakSet<Definition> = new WeakSet()

/** What is stored under a name that GSettings does not allow could never be shared with it. */
const checkName = (name: string, isInstalled: boolean): void => {
  const isStandard = name.length <= NAME_LIMIT && /^[a-z](-?[a-z\d])*$/.test(name)
  if (isStandard || (isInstalled && /^[^/\p{Cc}]+$/u.test(name))) return
  throw new Malformed(
    `${quote(name)} cannot be the name of a key or a child, which has lower-case letters, digits and single dashes, as in "font-size"`
  )
}

export const checkKeys = (definition: Definition): ReadonlyMap<string, CheckedKey> => {
  const { path, keys, children = {} } = definition
  if (path !== undefined) checkPath(path)
  for (const name of [...Object.keys(keys), ...Object.keys(children)]) {
    checkName(name, installedDefinitions.has(definition))
  }
  return new Map(
    Object.entries(keys).map(([name, key]) => {
      try {
        return [name, checkKey(key)]
      } catch (error) {
        throw error instanceof Malformed
          ? new Malformed(`in its key ${name}, ${error.description}`, error.isLimit)
          : error
      }
    })
  )
}
