/** A definition, checked once and laid out for dispatch. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Arguments, DBusInterface, Errors, Property } from "../../DBusInterface.ts"
import { Malformed, parseSignature, parseSingle } from "../codec/signature.ts"
import { isInterfaceName, isMemberName, isPropertyName } from "../names.ts"
import type { Codec } from "../values/codec.ts"
import { codecIn } from "../values/lower.ts"

export interface Shape {
  readonly names: ReadonlyArray<string>
  readonly signature: string
  /** By position. There are none if all arguments are plain signatures. */
  readonly codecs: ReadonlyArray<Codec | undefined> | undefined
}

export interface MethodShape {
  readonly in: Shape
  readonly out: Shape
  /** The method's own, and then the interface's. */
  readonly errors: Errors
  /** Callers are not to expect a reply. */
  readonly noReply: boolean
}

export interface Description {
  readonly source: DBusInterface
  readonly name: string
  readonly methods: ReadonlyMap<string, MethodShape>
  readonly properties: ReadonlyMap<string, Property>
  readonly readable: ReadonlyArray<string>
  readonly signals: ReadonlyMap<string, Shape>
  readonly errors: Errors
}

export const toRecord = ({ names }: Shape, body: ReadonlyArray<unknown>): Record<string, unknown> => {
  const record: Record<string, unknown> = {}
  for (let index = 0; index < names.length; index++) record[names[index]!] = body[index]
  return record
}

/** What is missing comes out as `undefined`, which the codec then refuses by its position. */
export const toBody = ({ names }: Shape, record: unknown): ReadonlyArray<unknown> =>
  names.map((name) => (record as Readonly<Record<string, unknown>> | undefined)?.[name])

const shapeOf = (args: Arguments = {}): Shape => {
  for (const [name, signature] of Object.entries(args)) {
    // JavaScript lists such keys first, whatever order they were written in.
    if (/^\d+$/.test(name) || name === "__proto__") throw new Malformed(`an argument cannot be named ${name}`)
    parseSingle(signature)
  }
  const signature = Object.values(args).join("")
  parseSignature(signature)
  const names = Object.keys(args)
  const codecs = names.map((name) => codecIn(args, name))
  return { names, signature, codecs: codecs.some(Boolean) ? codecs : undefined }
}

const checked = (errors: Errors = {}): Errors => {
  const invalid = Object.keys(errors).find((name) => !isInterfaceName(name))
  if (invalid !== undefined) throw new Malformed(`${JSON.stringify(invalid)} is not a valid error name`)
  return errors
}

const table = <A, B>(
  members: Readonly<Record<string, A>> | undefined,
  isName: (name: string) => boolean,
  lay: (member: A) => B
): Map<string, B> =>
  new Map(
    Object.entries(members ?? {}).map(([name, member]) => {
      if (!isName(name)) throw new Malformed(`${JSON.stringify(name)} is not a valid member name`)
      try {
        return [name, lay(member)]
      } catch (thrown) {
        throw thrown instanceof Malformed ? new Malformed(`in ${name}, ${thrown.problem}`) : thrown
      }
    })
  )

const layOut = (source: DBusInterface): Description => {
  const { name, definition } = source
  if (!isInterfaceName(name)) throw new Malformed("its name is not two or more words joined by dots")
  const errors = checked(definition.errors)
  return {
    source,
    name,
    errors,
    methods: table(definition.methods, isMemberName, (method) => ({
      in: shapeOf(method.in),
      out: shapeOf(method.out),
      errors: { ...checked(method.errors), ...errors, ...method.errors },
      noReply:
        method.annotations?.["org.freedesktop.DBus.Method.NoReply"] === "true" &&
        Object.keys(method.out ?? {}).length === 0
    })),
    properties: table(definition.properties, isPropertyName, (property) => {
      parseSingle(property.type)
      if (["read", "write", "readwrite"].includes(property.access)) return property
      throw new Malformed('access must be "read", "write" or "readwrite"')
    }),
    readable: Object.entries(definition.properties ?? {}).flatMap(([name, { access }]) =>
      access === "write" ? [] : name
    ),
    signals: table(definition.signals, isMemberName, shapeOf)
  }
}

const known = new WeakMap<DBusInterface, Description>()

export const describeInterface = (source: DBusInterface): Effect.Effect<Description, IOError.IOError> =>
  Effect.try({
    try: () => known.get(source) ?? known.set(source, layOut(source)).get(source)!,
    catch: (thrown) => {
      const description = thrown instanceof Malformed ? thrown.problem : String(thrown)
      return IOError.make("InvalidArgument", { operation: "use the interface", target: source.name, description })
    }
  })
