/**
 * The schemas that `glib-compile-schemas` has installed. Each is a table with `.path`, `.extends`, its children under
 * names that end in a slash, and for each key a tuple: the default, then any number of pairs of a letter and its data.
 */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import * as GVariant from "../../GVariant.ts"
import { desktops, listIn } from "../environment.ts"
import { cached, orWarn } from "../files.ts"
import { parseType, type Type } from "../gvariant/type.ts"
import { attempt, Malformed, quote } from "../malformed.ts"
import type { Definition, Key, SettingsSchema } from "./definition.ts"
import { readGvdb, type Table } from "./gvdb.ts"
import { checkKeys, installedDefinitions } from "./keys.ts"

const SOURCE_LIMIT = 64

const readers = new Map<string, Effect.Effect<Table | undefined, IOError.IOError>>()

export const gvdbAt = (path: string): Effect.Effect<Table | undefined, IOError.IOError> =>
  cached(path, (bytes) => Effect.fromResult(attempt("InvalidData", "read", path, () => readGvdb(bytes))))

const readerOf = (path: string): Effect.Effect<Table | undefined, IOError.IOError> => {
  if (!readers.has(path) && readers.size >= SOURCE_LIMIT) readers.clear()
  if (!readers.has(path)) readers.set(path, gvdbAt(path))
  return readers.get(path)!
}

/** The most important first. */
const paths: Effect.Effect<ReadonlyArray<string>> = Effect.zipWith(
  listIn("GSETTINGS_SCHEMA_DIR"),
  Environment.searchFolders("data"),
  (extra, data) => [...extra, ...data.map((each) => `${each}/glib-2.0/schemas`)].map((at) => `${at}/gschemas.compiled`)
)

/**
 * Each record is a number and then a string, which begins with 0xff for a choice or 0xfe for an alias, and is padded
 * with zeros up to a last 0xff. The number of an alias is the index of the word where its choice's record begins.
 */
const readChoices = (words: ReadonlyArray<number>): Record<"numbers" | "aliases", Array<[string, number | string]>> => {
  const bytes = Buffer.alloc(words.length * 4)
  words.forEach((word, index) => bytes.writeUInt32LE(word, index * 4))
  const choices = new Map<number, [string, number]>()
  const aliases: Array<[string, number]> = []
  for (let at = 0; at < bytes.length;) {
    const [end, next] = [bytes.indexOf(0, at + 5), bytes.indexOf(0xff, at + 5) + 1]
    if (end < 0 || next <= end || next % 4 !== 0) throw new Malformed("a list of choices is damaged")
    const record: [string, number] = [bytes.toString("utf8", at + 5, end), bytes.readInt32LE(at)]
    if (bytes[at + 4] === 0xfe) aliases.push(record)
    else choices.set(at / 4, record)
    at = next
  }
  return { numbers: [...choices.values()], aliases: aliases.map(([old, at]) => [old, choices.get(at)?.[0] ?? ""]) }
}

const fieldsOf = (type: Type | undefined): ReadonlyArray<Type> => {
  if (type?.code !== "(" || type.fields.length === 0) throw new Malformed("a key is damaged")
  return type.fields
}

const readKey = (record: Variant, current: ReadonlyArray<string>): Key => {
  const [own, ...extensions] = fieldsOf(parseType(record.signature))
  const [fallback, ...values] = record.value as ReadonlyArray<unknown>
  const type = own!.signature
  let rules: object = { type }
  let value = fallback
  extensions.forEach(({ signature }, index) => {
    if (!signature.startsWith("(y")) throw new Malformed("a key is damaged")
    const [letter, data] = values[index] as [number, unknown]
    const kind = String.fromCharCode(letter) + signature.slice(2, -1)
    if (kind === `r(${type}${type})`) rules = { type, range: data }
    else if (kind === "da{sv}") {
      const overrides = current.map((desktop) => (data as ReadonlyMap<string, Variant>).get(desktop))
      value = overrides.find((each) => each?.signature === type)?.value ?? value
    } else if (/^[cef]au$/.test(kind)) {
      const { numbers, aliases } = readChoices(data as ReadonlyArray<number>)
      if (kind === "cau") rules = { type, choices: numbers.map(([name]) => name) }
      else if (kind === "eau") rules = { enum: Object.fromEntries(numbers) }
      else rules = { flags: Object.fromEntries(numbers.map(([name, bit]) => [name, Number(bit) >>> 0])) }
      if (aliases.length > 0) rules = { ...rules, aliases: Object.fromEntries(aliases) }
    }
  })
  // The caller checks the whole schema.
  return { ...rules, default: value } as Key
}

const textIn = (table: Table, name: string): string | undefined => {
  const value = table.value(name)
  if (value !== undefined && !GVariant.is(value, "s")) throw new Malformed(`its ${name} is damaged`)
  return value?.value
}

export const readSchema = (id: string, sources: ReadonlyArray<Table>, current: ReadonlyArray<string>): Definition => {
  const keys = new Map<string, Key>()
  const children = new Map<string, string>()
  const seen = new Set<string>()
  let path: string | undefined
  for (let next: string | undefined = id; next !== undefined && !seen.has(next);) {
    const name: string = next
    const table: Table | undefined = sources.find((source) => source.has(name))?.table(name)
    if (table === undefined) throw new Malformed(`${quote(name)} is missing or damaged`)
    if (seen.size === 0) path = textIn(table, ".path")
    seen.add(name)
    for (const each of table.names.toSorted()) {
      const record = each === "" || each.startsWith(".") ? undefined : table.value(each)
      if (record === undefined || keys.has(each) || children.has(each)) continue
      if (each.endsWith("/")) children.set(each, textIn(table, each)!)
      else keys.set(each, readKey(record, current))
    }
    next = textIn(table, ".extends")
  }
  const definition = {
    path,
    keys: Object.fromEntries(keys),
    children: Object.fromEntries(Array.from(children, ([name, child]) => [name.slice(0, -1), child]))
  }
  installedDefinitions.add(definition)
  checkKeys(definition)
  return definition
}

const sources = Effect.fnUntraced(function* () {
  const tables = yield* Effect.forEach(yield* paths, (path) => orWarn(readerOf(path)))
  return tables.filter((table) => table !== undefined)
})

export const list: Effect.Effect<ReadonlyArray<string>> = Effect.map(Effect.suspend(sources), (tables) =>
  [...new Set(tables.flatMap(({ names }) => names))].filter((name) => name !== "").sort()
)

export const lookup: (id: string) => Effect.Effect<SettingsSchema, IOError.IOError> = Effect.fnUntraced(function* (id) {
  const [tables, current] = [yield* sources(), yield* desktops]
  if (id === "" || !tables.some((table) => table.has(id))) {
    // A file that cannot be read is the likelier cause.
    yield* Effect.forEach(yield* paths, readerOf)
    const description = `it is in none of ${(yield* paths).join(", ")}`
    return yield* IOError.make("NotFound", { operation: "find the schema", target: quote(id), description })
  }
  const read = (): SettingsSchema => ({ id, definition: readSchema(id, tables, current) })
  return yield* Effect.fromResult(attempt("InvalidData", "read the compiled schema", id, read))
})
