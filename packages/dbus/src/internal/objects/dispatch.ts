/** Finds who answers a call, and refuses a wrong one before any of the user's code runs. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Message } from "../../DBusMessage.ts"
import { toBody, toRecord } from "./description.ts"
import { IncomingCall } from "./invocation.ts"
import type { Registry, Served } from "./registry.ts"
import { refuse } from "./reply.ts"
import { standardMethods, unknownInterface, wrongSignature } from "./standard.ts"

const invoke = (registry: Registry, served: Served, call: Message): DBusError.DBusError | undefined => {
  const member = call.member!
  const method = served.description.methods.get(member)
  if (method === undefined) return DBusError.make("UnknownMethod", `${served.description.name} has no method ${member}`)
  if (call.signature !== method.in.signature) return wrongSignature(call, method.in.signature)
  const { out } = method
  const result = Effect.flatMap(served.at(call.path!), (members) =>
    members.call(member, toRecord(method.in, call.body), new IncomingCall(registry.engine, call))
  )
  const handle = Effect.map(result, (value) => (out.names.length === 1 ? [value] : toBody(out, value)))
  served.runner.run({ call, signature: out.signature, errors: method.errors, handle })
  return undefined
}

const route = (registry: Registry, call: Message): DBusError.DBusError | undefined => {
  const path = call.path!
  const member = call.member!
  const served =
    call.interface === undefined
      ? registry.candidates(path).find((each) => each.description.methods.has(member))
      : registry.find(path, call.interface)
  if (served !== undefined) return invoke(registry, served, call)
  const standard = standardMethods.get(member)
  if (standard !== undefined && (call.interface ?? standard.interface) === standard.interface) {
    return call.signature === standard.signature
      ? standard.run(registry, call)
      : wrongSignature(call, standard.signature)
  }
  const isStandard = Array.from(standardMethods.values()).some((each) => each.interface === call.interface)
  if (!isStandard && (call.interface !== undefined || registry.candidates(path).length === 0)) {
    return unknownInterface(registry, path, call.interface ?? "")
  }
  return DBusError.make("UnknownMethod", `The object at ${path} has no method ${member}`)
}

export const dispatch = (registry: Registry, call: Message, problem: IOError | undefined): void => {
  const error = problem === undefined ? route(registry, call) : DBusError.make("InvalidArgs", problem.message)
  if (error !== undefined) refuse(registry.engine, call, error)
}
