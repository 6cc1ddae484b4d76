/** Writes a schema in the XML that `glib-compile-schemas` reads. */
import { print } from "../gvariant/print.ts"
import { Malformed, quote } from "../malformed.ts"
import type { Key, SettingsSchema } from "./definition.ts"
import { type CheckedKey, checkKeys } from "./keys.ts"

const escape = (text: string): string => {
  if (/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u.test(text)) {
    throw new Malformed(`XML cannot hold ${quote(text)}`)
  }
  return text.replaceAll(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)
}

type Attributes = Readonly<Record<string, string | number | bigint | undefined>>

const element = (name: string, attributes: Attributes, content: ReadonlyArray<string> = []): Array<string> => {
  const pairs = Object.entries(attributes).map(([key, value]) =>
    value === undefined
      ? ""
      : ` ${key}="${typeof value === "string" ? escape(value) : `${value}`.replace("Infinity", "inf")}"`
  )
  const start = `<${name}${pairs.join("")}`
  return content.length === 0 ? [`${start}/>`] : [`${start}>`, ...content.map((line) => `  ${line}`), `</${name}>`]
}

const group = (name: string, content: ReadonlyArray<Array<string>>): Array<string> =>
  content.length === 0 ? [] : element(name, {}, content.flat())

/** Refuses what the compiler would, since one bad file costs a package all of its schemas. */
const valueElements = (name: string, numbers: Readonly<Record<string, number>>, isFlags: boolean): Array<string> => {
  const refuse = (problem: string): Malformed => new Malformed(`in its key ${name}, ${problem}`)
  const seen = new Set<number>()
  if (Object.keys(numbers).length === 0) throw refuse("there must be at least one flag")
  return Object.entries(numbers).flatMap(([nick, value]) => {
    if (Buffer.byteLength(nick) < 2) throw refuse(`the name ${quote(nick)} must have at least two characters`)
    const fits = isFlags ? value >>> 0 === value && (value & (value - 1)) === 0 : (value | 0) === value
    if (!fits) throw refuse(`the number of ${nick} is not ${isFlags ? "one of 32 bits" : "a 32-bit integer"}`)
    if (seen.size === seen.add(value).size) throw refuse(`two names have the number ${value}`)
    return element("value", { nick, value })
  })
}

const keyElement = (
  name: string,
  typeId: string,
  key: Key,
  { range, aliases, ...checked }: CheckedKey
): Array<string> =>
  element(
    "key",
    { name, ...("enum" in key ? { enum: typeId } : "flags" in key ? { flags: typeId } : { type: key.type }) },
    [
      `<default>${escape(print(checked.default, false))}</default>`,
      ...(key.summary === undefined ? [] : [`<summary>${escape(key.summary)}</summary>`]),
      ...(range === undefined ? [] : element("range", { min: range[0], max: range[1] })),
      ...group(
        "choices",
        Array.from(new Set("choices" in key ? key.choices : []), (value) => element("choice", { value }))
      ),
      ...group(
        "aliases",
        Array.from(aliases, ([value, target]) => element("alias", { value, target }))
      )
    ]
  )

export const toXml = (root: SettingsSchema): string => {
  const lines: Array<string> = []
  const written = new Set<string>()
  const write = ({ id, definition }: SettingsSchema): void => {
    if (written.has(id)) return
    written.add(id)
    const content: Array<string> = []
    for (const [name, checked] of checkKeys(definition)) {
      const key = definition.keys[name]!
      const numbers = "enum" in key ? key.enum : "flags" in key ? key.flags : undefined
      if (numbers !== undefined) {
        const values = valueElements(name, numbers, "flags" in key)
        lines.push(...element("enum" in key ? "enum" : "flags", { id: `${id}.${name}` }, values))
      }
      content.push(...keyElement(name, `${id}.${name}`, key, checked))
    }
    for (const [name, child] of Object.entries(definition.children ?? {})) {
      if (typeof child !== "string") write(child)
      content.push(...element("child", { name, schema: typeof child === "string" ? child : child.id }))
    }
    lines.push(...element("schema", { id, path: definition.path }, content))
  }
  write(root)
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...element("schemalist", {}, lines), ""].join("\n")
}
