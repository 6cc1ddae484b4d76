/** Writes the specification's "Introspection Data Format". */
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Arguments, DBusInterface, Definition } from "../../DBusInterface.ts"
import { INTROSPECTABLE, PEER, PROPERTIES } from "../names.ts"
import type { Handling, Registry } from "./registry.ts"

export const EMITS_CHANGED = "org.freedesktop.DBus.Property.EmitsChangedSignal"

/** The format has no place for errors, so their names go in this annotation, with spaces between. */
export const ERRORS = "effect_gio.Errors"

const DOCTYPE = `<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">`

const standard: ReadonlyArray<DBusInterface> = [
  { name: PEER, definition: { methods: { Ping: {}, GetMachineId: { out: { machine_uuid: "s" } } } } },
  { name: INTROSPECTABLE, definition: { methods: { Introspect: { out: { xml_data: "s" } } } } },
  {
    name: PROPERTIES,
    definition: {
      methods: {
        Get: { in: { interface_name: "s", property_name: "s" }, out: { value: "v" } },
        GetAll: { in: { interface_name: "s" }, out: { props: "a{sv}" } },
        Set: { in: { interface_name: "s", property_name: "s", value: "v" } }
      },
      signals: { PropertiesChanged: { interface_name: "s", changed_properties: "a{sv}", invalidated_properties: "as" } }
    }
  }
]

const escape = (text: string): string =>
  text.replaceAll(/[<>&"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)

const element = (
  tag: string,
  attributes: Readonly<Record<string, string>>,
  children: ReadonlyArray<string> = []
): Array<string> => {
  const open = [tag, ...Object.entries(attributes).map(([key, value]) => `${key}="${escape(value)}"`)].join(" ")
  return children.length === 0 ? [`<${open}/>`] : [`<${open}>`, ...children.map((line) => `  ${line}`), `</${tag}>`]
}

const annotations = (member: Pick<Definition, "annotations" | "errors">): Array<string> => {
  const errors = Object.keys(member.errors ?? {}).join(" ")
  const all = { ...member.annotations, ...(errors && { [ERRORS]: errors }) }
  return Object.entries(all).flatMap(([name, value]) => element("annotation", { name, value }))
}

const args = (list: Arguments = {}, direction?: string): Array<string> =>
  Object.entries(list).flatMap(([name, type]) => element("arg", { name, type, ...(direction && { direction }) }))

const interfaceLines = ({ name, definition }: DBusInterface): Array<string> =>
  element("interface", { name }, [
    ...annotations(definition),
    ...Object.entries(definition.methods ?? {}).flatMap(([name, method]) =>
      element("method", { name }, [...args(method.in, "in"), ...args(method.out, "out"), ...annotations(method)])
    ),
    ...Object.entries(definition.signals ?? {}).flatMap(([name, signal]) => element("signal", { name }, args(signal))),
    ...Object.entries(definition.properties ?? {}).flatMap(([name, { type, access, emitsChanged = true, ...rest }]) =>
      element("property", { name, type, access }, [
        ...(emitsChanged === true ? [] : element("annotation", { name: EMITS_CHANGED, value: String(emitsChanged) })),
        ...annotations(rest)
      ])
    )
  ])

/** The standard interfaces are listed wherever there is any other. */
export const toXml = (interfaces: ReadonlyArray<DBusInterface>, children: Iterable<string>): string => {
  const all =
    interfaces.length === 0
      ? []
      : [...standard.filter(({ name }) => !interfaces.some((own) => own.name === name)), ...interfaces]
  const lines = [...all.flatMap(interfaceLines), ...Array.from(children).flatMap((name) => element("node", { name }))]
  return `${DOCTYPE}\n<node>\n${lines.map((line) => `  ${line}\n`).join("")}</node>\n`
}

export const introspect = (registry: Registry, path: string): Handling<string> =>
  Effect.gen(function* () {
    const present = yield* Effect.filter(registry.candidates(path), (served) =>
      Effect.catchIf(
        Effect.as(served.at(path), true),
        (error) => DBusError.isDBusError(error) && error.reason._tag === "UnknownObject",
        () => Effect.succeed(false)
      )
    )
    const node = registry.nodes.get(path)
    const children = new Set(node?.children)
    for (const subtree of node?.subtrees.values() ?? [])
      for (const child of yield* subtree.children!) children.add(child)
    return toXml(
      present.map((served) => served.description.source),
      children
    )
  })
