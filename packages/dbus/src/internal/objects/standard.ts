/** Properties, Introspectable and Peer, which every object has. */
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Property } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import { machineId } from "../machineId.ts"
import { clip, INTROSPECTABLE, PEER, PROPERTIES } from "../names.ts"
import { introspect } from "./introspect.ts"
import { IncomingCall, type Invocation } from "./invocation.ts"
import type { Handling, Registry, Served } from "./registry.ts"
import { Late } from "./reply.ts"
import type { Runner } from "./runner.ts"
import { Snapshot } from "./snapshot.ts"
import type { Job } from "./task.ts"

type Refusal = DBusError.DBusError

export type Route = Refusal | (Job & { readonly runner: Runner })

export interface StandardMethod {
  readonly interface: string
  readonly signature: string
  readonly route: (registry: Registry, call: Message) => Route
}

export const wrongSignature = (call: Message, expected: string): Refusal =>
  DBusError.make("InvalidArgs", `${call.member} takes the signature "${expected}", not "${call.signature}"`)

export const unknownObject = (path: string): Refusal =>
  DBusError.make("UnknownObject", `There is no object at ${clip(path)}`)

export const unknownInterface = (registry: Registry, path: string, name: string): Refusal =>
  registry.candidates(path).length === 0
    ? unknownObject(path)
    : DBusError.make("UnknownInterface", `The object at ${clip(path)} has no interface ${clip(name)}`)

const alone: Job["toBody"] = (result) => [result]

const runOn = (
  callee: Pick<Served, "runner"> & Partial<Served>,
  call: Message,
  signature: string,
  handle: Handling<unknown> | ((invocation: Invocation) => Handling<unknown>)
): Route => {
  const { runner, description } = callee
  const invocation = new IncomingCall(runner.site.engine, call, callee)
  return {
    runner,
    call,
    invocation,
    signature,
    errors: description?.errors ?? {},
    handle: Effect.isEffect(handle) ? handle : handle(invocation),
    toBody: signature === "" ? () => [] : alone
  }
}

/** The interface may be empty, which means any that has the property. */
const withProperty = (
  registry: Registry,
  call: Message,
  use: (served: Served, name: string, property: Property) => Route
): Route => {
  const [owner, name] = call.body as Values<"ss">
  const candidates = registry.candidates(call.path!)
  const served = candidates.find(({ description }) =>
    owner === "" ? description.properties.has(name) : description.name === owner
  )
  const property = served?.description.properties.get(name)
  if (served !== undefined && property !== undefined) return use(served, name, property)
  if (served === undefined && (owner !== "" || candidates.length === 0))
    return unknownInterface(registry, call.path!, owner)
  return DBusError.make("UnknownProperty", `${owner || clip(call.path!)} has no property ${clip(name)}`)
}

const readOne = (served: Served, path: string, name: string): Handling<Late> =>
  Effect.flatMap(Snapshot.read(served, path, [name]), (snapshot) => {
    const cause = snapshot.failureOf(name)
    return cause === undefined ? Effect.succeed(new Late(() => snapshot.takeOne(name))) : Effect.failCause(cause)
  })

const get: StandardMethod["route"] = (registry, call) =>
  withProperty(registry, call, (served, name, { access }) =>
    access === "write"
      ? DBusError.make("InvalidArgs", `The property ${name} cannot be read`)
      : runOn(served, call, "v", (invocation) => {
          const read = readOne(served, call.path!, name)
          return served.guard === undefined ? read : Effect.andThen(served.guard("Get", name, invocation), read)
        })
  )

const set: StandardMethod["route"] = (registry, call) =>
  withProperty(registry, call, (served, name, { access, type }) => {
    const [, , { signature, value }] = call.body as Values<"ssv">
    if (access === "read") return DBusError.make("PropertyReadOnly", `The property ${name} is read-only`)
    if (signature !== type)
      return DBusError.make("InvalidArgs", `The property ${name} is of type "${type}", not "${signature}"`)
    return runOn(served, call, "", (invocation) => {
      const write = Effect.flatMap(served.at(call.path!), (members) => members.set(name, value, invocation))
      return served.guard === undefined ? write : Effect.andThen(served.guard("Set", name, invocation), write)
    })
  })

const readAll = (all: ReadonlyArray<Served>, path: string): Handling<Late> =>
  Effect.forEach(all, (served) => Snapshot.readAll(served, path)).pipe(
    Effect.tap(Snapshot.refresh),
    Effect.map(
      (snapshots) =>
        new Late((isCareful) => {
          for (const { announcer } of snapshots) announcer.flush()
          return new Map(snapshots.flatMap((snapshot) => Array.from(snapshot.take(isCareful))))
        })
    )
  )

const getAll: StandardMethod["route"] = (registry, call) => {
  const [name] = call.body as Values<"s">
  const path = call.path!
  const served = registry.find(path, name)
  if (served !== undefined) return runOn(served, call, "a{sv}", readAll([served], path))
  const candidates = registry.candidates(path)
  if (candidates.length === 0 || !["", PROPERTIES, INTROSPECTABLE, PEER].includes(name)) {
    return unknownInterface(registry, path, name)
  }
  return runOn(registry, call, "a{sv}", readAll(name === "" ? candidates : [], path))
}

const ownId: Effect.Effect<string, Refusal> = Effect.suspend(() => {
  const id = machineId()
  return typeof id === "string" ? Effect.succeed(id) : id
})

export const standardMethods: ReadonlyMap<string, StandardMethod> = new Map<string, StandardMethod>([
  ["Get", { interface: PROPERTIES, signature: "ss", route: get }],
  ["Set", { interface: PROPERTIES, signature: "ssv", route: set }],
  ["GetAll", { interface: PROPERTIES, signature: "s", route: getAll }],
  [
    "Introspect",
    {
      interface: INTROSPECTABLE,
      signature: "",
      route: (registry, call) => runOn(registry, call, "s", introspect(registry, call.path!))
    }
  ],
  ["Ping", { interface: PEER, signature: "", route: (registry, call) => runOn(registry, call, "", Effect.void) }],
  ["GetMachineId", { interface: PEER, signature: "", route: (registry, call) => runOn(registry, call, "s", ownId) }]
])
