/** Prints a definition as a TypeScript module. */
import * as Codegen from "effect/Codegen"
import * as Record from "effect/Record"
import type { Documented } from "./read.ts"

const WIDTH = 120
const IMPORT_ERROR = 'import * as DBusError from "@effect-gio/dbus/DBusError"\n'

/** A value that is printed as the name of a binding. */
class Reference {
  readonly name: string

  constructor(name: string) {
    this.name = name
  }
}

/** Annotations for the generators of other languages mean nothing here. */
const isPortable = (annotation: string): boolean =>
  !/^(org\.gtk\.GDBus|org\.qtproject|com\.trolltech|org\.freedesktop\.DBus\.GLib)\./.test(annotation)

const wrap = (line: string, width: number): ReadonlyArray<string> =>
  line.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [""]

const comment = (text: string | undefined, indent: string): string =>
  text
    ? `${Codegen.docComment(text.split("\n").flatMap((line) => wrap(line, WIDTH - indent.length - 7)))
        .trimEnd()
        .replaceAll(/^/gm, indent)}\n`
    : ""

const portable = (key: string, value: unknown): unknown => {
  if (key !== "annotations" || typeof value !== "object" || value === null) return value
  const kept = Object.entries(value).filter(([name]) => isPortable(name))
  return kept.length === 0 ? undefined : Object.fromEntries(kept)
}

/** A table of members has one on each line, under its comment. Anything else stays on one line if it fits. */
const print = (value: unknown, indent: string, used: number, prose?: (key: string) => string | undefined): string => {
  if (value instanceof Reference) return value.name
  if (typeof value !== "object" || value === null) return Codegen.literal(value as string | boolean)
  const inner = `${indent}  `
  const entries = Object.entries(value)
    .map(([key, each]) => [key, prose ? each : portable(key, each)] as const)
    .filter(([, each]) => each !== undefined)
    .map(([key, each]) => {
      const head = `${Codegen.propertyKey(key)}: `
      return { before: comment(prose?.(key), inner), text: head + print(each, inner, head.length) }
    })
  if (entries.length === 0) return "{}"
  const line = `{ ${entries.map(({ text }) => text).join(", ")} }`
  if (prose === undefined && !line.includes("\n") && indent.length + used + line.length < WIDTH) return line
  return `{\n${entries.map(({ before, text }) => before + inner + text).join(",\n")}\n${indent}}`
}

const kinds: Readonly<Record<string, string>> = { methods: "method", properties: "property", signals: "signal" }

/** `org.freedesktop.login1.Manager` is exported as `Manager`. */
const exportName = (name: string): string => {
  const last = name.slice(name.lastIndexOf(".") + 1)
  const capital = last[0]!.toUpperCase() + last.slice(1)
  return ["DBusError", "DBusInterface", "Infinity", "NaN"].includes(capital) ? `${capital}_` : capital
}

/** The name of a class for each error, which is also its tag. */
const classesOf = ({ name, errorNames }: Documented): ReadonlyMap<string, string> => {
  const taken = new Set([exportName(name), "IOError", "Object"])
  return new Map(
    Array.from(new Set(Array.from(errorNames.values()).flat()), (errorName) => {
      let own = exportName(errorName)
      while (taken.has(own)) own += "_"
      taken.add(own)
      return [errorName, own]
    })
  )
}

const withErrors = ({ definition, errorNames }: Documented, classes: ReadonlyMap<string, string>): object => {
  const at = (key: string): object => {
    const entries = errorNames.get(key)!.map((name) => [name, new Reference(classes.get(name)!)])
    return entries.length === 0 ? {} : { errors: Object.fromEntries(entries) }
  }
  const methods =
    definition.methods && Record.map(definition.methods, (method, name) => ({ ...method, ...at(`method ${name}`) }))
  return { ...definition, ...(methods && { methods }), ...at("") }
}

export const generate = (iface: Documented): string => {
  const { name, prose } = iface
  const classes = classesOf(iface)
  const declarations = Array.from(
    classes.values(),
    (own) => `export class ${own} extends DBusError.Declared("${own}") {}\n\n`
  )
  const sections = Object.entries(withErrors(iface, classes)).flatMap(([key, table]) => {
    const kept = portable(key, table)
    const kind = kinds[key]
    return kept === undefined
      ? []
      : `  ${key}: ${print(kept, "  ", key.length + 2, kind ? (member) => prose.get(`${kind} ${member}`) : undefined)}`
  })
  const body = sections.length === 0 ? "{}" : `{\n${sections.join(",\n")}\n}`
  // The build renames this package where it is installed as part of `effect-gio`.
  return `// Written by effect-dbus codegen.
${classes.size === 0 ? "" : IMPORT_ERROR}import * as DBusInterface from "@effect-gio/dbus/DBusInterface"

${declarations.join("")}${comment(prose.get(""), "")}export const ${exportName(name)} = DBusInterface.make(${Codegen.literal(name)}, ${body})
`
}
