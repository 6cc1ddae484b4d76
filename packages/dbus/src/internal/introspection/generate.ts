/** Prints a definition as a TypeScript module. */
import * as Codegen from "effect/Codegen"
import type { Documented } from "./read.ts"

const WIDTH = 120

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
  return ["DBusInterface", "Infinity", "NaN"].includes(capital) ? `${capital}_` : capital
}

export const generate = ({ name, definition, prose }: Documented): string => {
  const sections = Object.entries(definition).flatMap(([key, table]) => {
    const kept = portable(key, table)
    const kind = kinds[key]
    return kept === undefined
      ? []
      : `  ${key}: ${print(kept, "  ", key.length + 2, kind ? (member) => prose.get(`${kind} ${member}`) : undefined)}`
  })
  const body = sections.length === 0 ? "{}" : `{\n${sections.join(",\n")}\n}`
  // The build renames this package where it is installed as part of `effect-gio`.
  return `// Written by effect-dbus codegen.
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"

${comment(prose.get(""), "")}export const ${exportName(name)} = DBusInterface.make(${Codegen.literal(name)}, ${body})
`
}
