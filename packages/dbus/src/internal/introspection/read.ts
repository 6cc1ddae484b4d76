/** Turns the tree of an introspection document into definitions. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Arguments, DBusInterface, Method, Property } from "../../DBusInterface.ts"
import { Malformed, parseSingle } from "../codec/signature.ts"
import { isInterfaceName, isMemberName, isPropertyName } from "../names.ts"
import { EMITS_CHANGED, ERRORS } from "../objects/introspect.ts"
import { type Element, readDocument, unreadable } from "./document.ts"
import { errorsOf } from "./errors.ts"
import { proseOf } from "./prose.ts"

export interface Documented extends DBusInterface {
  /** By `""` for the interface itself, and by the likes of `"method Open"` for its members. */
  readonly prose: ReadonlyMap<string, string>
  /** The names of the declared errors, by the same keys. */
  readonly errorNames: ReadonlyMap<string, ReadonlyArray<string>>
}

export interface Node {
  readonly name: string | undefined
  readonly interfaces: ReadonlyArray<Documented>
  readonly children: ReadonlyArray<Node>
}

const wrong = ({ line, name, attributes }: Element, problem: string): Malformed =>
  new Malformed(
    `line ${line}: <${name}${attributes.name === undefined ? "" : ` name="${attributes.name}"`}> ${problem}`
  )

const named = (element: Element, name: string): Array<Element> =>
  element.children.filter((child): child is Element => typeof child !== "string" && child.name === name)

const allowed: Readonly<Record<string, ReadonlyArray<string>>> = {
  node: ["node", "interface"],
  interface: ["method", "signal", "property"],
  method: ["arg"],
  signal: ["arg"],
  property: []
}

/** An element with a prefix is someone's extension. Any other that is unknown is a slip that would lose a member. */
const checkChildren = (element: Element): void => {
  for (const child of element.children) {
    if (typeof child === "string" || child.name.includes(":") || child.name === "annotation") continue
    if (!allowed[element.name]!.includes(child.name)) throw wrong(child, `cannot be inside <${element.name}>`)
  }
}

const attribute = (element: Element, name: string, isValid: (value: string) => boolean = () => true): string => {
  const value = element.attributes[name]?.trim()
  if (value === undefined) throw wrong(element, `has no ${name}`)
  if (!isValid(value)) throw wrong(element, `has a ${name} that is not valid: ${JSON.stringify(value)}`)
  return value
}

const typeOf = (element: Element): string => {
  const type = attribute(element, "type")
  try {
    return parseSingle(type).signature
  } catch (thrown) {
    throw thrown instanceof Malformed ? wrong(element, `has a bad type: ${thrown.problem}`) : thrown
  }
}

const annotationsOf = (element: Element): Record<string, string> =>
  Object.fromEntries(
    named(element, "annotation")
      .map((each) => [attribute(each, "name"), each.attributes.value ?? ""])
      .filter(([name]) => name !== ERRORS)
  )

const unlessEmpty = <Key extends string, A extends object>(key: Key, table: A): { [K in Key]?: A } =>
  // The compiler widens a computed key to `string`.
  Object.keys(table).length === 0 ? {} : ({ [key]: table } as { [K in Key]: A })

/** Names are only labels on the wire, so those that are missing, repeated or unusable as keys are made up. */
const argumentsOf = (args: ReadonlyArray<Element>): Arguments => {
  const given = args.map((arg) => arg.attributes.name?.trim() ?? "")
  const taken = new Set<string>()
  return Object.fromEntries(
    args.map((arg, index) => {
      const base = /^\d*$/.test(given[index]!) || given[index] === "__proto__" ? `arg${index}` : given[index]!
      let name = base
      for (let count = 2; taken.has(name) || (name !== given[index] && given.includes(name)); count++)
        name = `${base}${count}`
      taken.add(name)
      return [name, typeOf(arg)]
    })
  )
}

const argsOf = (element: Element): Array<Element> => {
  const args = named(element, "arg")
  if (args.reduce((length, arg) => length + typeOf(arg).length, 0) > 2 * 255)
    throw wrong(element, "has too many arguments")
  return args
}

const readMethod = (element: Element): Method => {
  const isOut = (arg: Element): boolean =>
    "direction" in arg.attributes && attribute(arg, "direction", (way) => way === "in" || way === "out") === "out"
  const args = argsOf(element)
  return {
    ...unlessEmpty("in", argumentsOf(args.filter((arg) => !isOut(arg)))),
    ...unlessEmpty("out", argumentsOf(args.filter(isOut))),
    ...unlessEmpty("annotations", annotationsOf(element))
  }
}

const modes = new Map<string, Property["emitsChanged"]>([
  ["true", true],
  ["false", false],
  ["invalidates", "invalidates"],
  ["const", "const"]
])

const readProperty = (element: Element, inherited: string | undefined): Property => {
  const { [EMITS_CHANGED]: mode = inherited ?? "true", ...annotations } = annotationsOf(element)
  // A mode from a later specification promises nothing that can be relied on.
  const emitsChanged = modes.get(mode) ?? false
  return {
    type: typeOf(element),
    access: attribute(element, "access", (access) =>
      ["read", "write", "readwrite"].includes(access)
    ) as Property["access"],
    ...(emitsChanged !== true && { emitsChanged }),
    ...unlessEmpty("annotations", annotations)
  }
}

/** What tells two members of one name apart on the wire. */
const formOf = (member: Element): string => {
  if (member.name === "property") return `${typeOf(member)} ${attribute(member, "access")}`
  const sent = argsOf(member).filter((arg) => member.name === "signal" || arg.attributes.direction?.trim() !== "out")
  return sent.map(typeOf).join("")
}

const readInterface = (element: Element): Documented => {
  checkChildren(element)
  const prose = new Map([["", proseOf(element, annotationsOf(element))]])
  const errorNames = new Map([["", errorsOf(element)]])
  const table = <A>(kind: string, read: (member: Element) => A): Record<string, A> => {
    const members = new Map<string, A>()
    const forms = new Set<string>()
    for (const member of named(element, kind)) {
      checkChildren(member)
      const name = attribute(member, "name", kind === "property" ? isPropertyName : isMemberName)
      const value = read(member)
      const [key, form] = [`${kind} ${name}`, formOf(member)]
      if (!members.has(name)) {
        members.set(name, value)
        if (kind === "method") errorNames.set(key, errorsOf(member))
        prose.set(key, proseOf(member, annotationsOf(member)))
      } else if (!forms.has(`${key} ${form}`)) {
        if (kind === "property") throw wrong(member, "is given twice, in different forms")
        // Qt lists every overload. A definition holds one member for each name, and that is the first.
        const note = `It has an overload with the signature "${form}", which takes the connection's untyped functions.`
        prose.set(key, prose.get(key) ? `${prose.get(key)}\n\n${note}` : note)
      }
      forms.add(`${key} ${form}`)
    }
    return Object.fromEntries(members)
  }
  const { [EMITS_CHANGED]: mode, ...annotations } = annotationsOf(element)
  const definition = {
    ...unlessEmpty("methods", table("method", readMethod)),
    ...unlessEmpty(
      "properties",
      table("property", (member) => readProperty(member, mode))
    ),
    ...unlessEmpty(
      "signals",
      table("signal", (member) => argumentsOf(argsOf(member)))
    ),
    ...unlessEmpty("annotations", annotations)
  }
  return { name: attribute(element, "name", isInterfaceName), definition, prose, errorNames }
}

const readNode = (element: Element): Node => {
  checkChildren(element)
  return {
    name: element.attributes.name,
    interfaces: named(element, "interface").map(readInterface),
    children: named(element, "node").map(readNode)
  }
}

export const readIntrospection = (source: string | Uint8Array, target: string): Effect.Effect<Node, IOError> =>
  Effect.flatMap(readDocument(source, target), (root) =>
    Effect.try({
      try() {
        if (root.name === "interface") return { name: undefined, interfaces: [readInterface(root)], children: [] }
        if (root.name !== "node") throw wrong(root, "is not <node>, so this is not D-Bus introspection data")
        return readNode(root)
      },
      catch: (thrown) => unreadable(target, thrown instanceof Malformed ? thrown.problem : String(thrown))
    })
  )
