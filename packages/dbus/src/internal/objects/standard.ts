/** Properties, Introspectable and Peer, which every object has. */
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Property } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import { machineId } from "../machineId.ts"
import { INTROSPECTABLE, PEER, PROPERTIES } from "../names.ts"
import { introspect } from "./introspect.ts"
import { IncomingCall } from "./invocation.ts"
import type { Handling, Members, Registry, Served } from "./registry.ts"

type Refusal = DBusError.DBusError

export interface StandardMethod {
  readonly interface: string
  readonly signature: string
  readonly run: (registry: Registry, call: Message) => Refusal | undefined
}

export const wrongSignature = (call: Message, expected: string): Refusal =>
  DBusError.make("InvalidArgs", `${call.member} takes the signature "${expected}", not "${call.signature}"`)

export const unknownObject = (path: string): Refusal => DBusError.make("UnknownObject", `There is no object at ${path}`)

export const unknownInterface = (registry: Registry, path: string, name: string): Refusal =>
  registry.candidates(path).length === 0
    ? unknownObject(path)
    : DBusError.make("UnknownInterface", `The object at ${path} has no interface ${name}`)

const runOn = (
  served: Served,
  call: Message,
  signature: string,
  use: (members: Members) => Handling<unknown>
): undefined => {
  const handle = Effect.map(Effect.flatMap(served.at(call.path!), use), (value) => (signature === "" ? [] : [value]))
  served.runner.run({ call, signature, errors: served.description.errors, handle })
  return undefined
}

/** The interface may be empty, which means any that has the property. */
const withProperty = (
  registry: Registry,
  call: Message,
  use: (served: Served, name: string, property: Property) => Refusal | undefined
): Refusal | undefined => {
  const [owner, name] = call.body as Values<"ss">
  const candidates = registry.candidates(call.path!)
  const served = candidates.find(({ description }) =>
    owner === "" ? description.properties.has(name) : description.name === owner
  )
  const property = served?.description.properties.get(name)
  if (served !== undefined && property !== undefined) return use(served, name, property)
  if (served === undefined && (owner !== "" || candidates.length === 0))
    return unknownInterface(registry, call.path!, owner)
  return DBusError.make("UnknownProperty", `${owner || call.path} has no property ${name}`)
}

const get: StandardMethod["run"] = (registry, call) =>
  withProperty(registry, call, (served, name, { access }) =>
    access === "write"
      ? DBusError.make("InvalidArgs", `The property ${name} cannot be read`)
      : runOn(served, call, "v", (members) => members.get(name))
  )

const set: StandardMethod["run"] = (registry, call) =>
  withProperty(registry, call, (served, name, { access, type }) => {
    const [, , { signature, value }] = call.body as Values<"ssv">
    if (access === "read") return DBusError.make("PropertyReadOnly", `The property ${name} is read-only`)
    if (signature !== type)
      return DBusError.make("InvalidArgs", `The property ${name} is of type "${type}", not "${signature}"`)
    return runOn(served, call, "", (members) => members.set(name, value, new IncomingCall(registry.engine, call)))
  })

const runHere = (registry: Registry, call: Message, signature: string, value: Handling<unknown>): undefined => {
  registry.runner.run({ call, signature, errors: {}, handle: Effect.map(value, (result) => [result]) })
  return undefined
}

const getAll: StandardMethod["run"] = (registry, call) => {
  const [name] = call.body as Values<"s">
  const path = call.path!
  const served = registry.find(path, name)
  if (served !== undefined) return runOn(served, call, "a{sv}", (members) => members.getAll)
  const candidates = registry.candidates(path)
  if (candidates.length === 0 || !["", PROPERTIES, INTROSPECTABLE, PEER].includes(name)) {
    return unknownInterface(registry, path, name)
  }
  const each = Effect.forEach(name === "" ? candidates : [], ({ at }) =>
    Effect.flatMap(at(path), (found) => found.getAll)
  )
  return runHere(
    registry,
    call,
    "a{sv}",
    Effect.map(each, (maps) => new Map(maps.flatMap((map) => [...map])))
  )
}

const ownId: Effect.Effect<string, Refusal> = Effect.suspend(() => {
  const id = machineId()
  return typeof id === "string" ? Effect.succeed(id) : id
})

const ping: StandardMethod["run"] = (registry, call) => {
  registry.runner.run({ call, signature: "", errors: {}, handle: Effect.succeed([]) })
  return undefined
}

export const standardMethods: ReadonlyMap<string, StandardMethod> = new Map<string, StandardMethod>([
  ["Get", { interface: PROPERTIES, signature: "ss", run: get }],
  ["Set", { interface: PROPERTIES, signature: "ssv", run: set }],
  ["GetAll", { interface: PROPERTIES, signature: "s", run: getAll }],
  [
    "Introspect",
    {
      interface: INTROSPECTABLE,
      signature: "",
      run: (registry, call) => runHere(registry, call, "s", introspect(registry, call.path!))
    }
  ],
  ["Ping", { interface: PEER, signature: "", run: ping }],
  ["GetMachineId", { interface: PEER, signature: "", run: (registry, call) => runHere(registry, call, "s", ownId) }]
])
