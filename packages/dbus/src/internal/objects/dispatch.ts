/** Finds who answers a call, and refuses a wrong one before any of the user's code runs. */
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Taker } from "../connection/engine.ts"
import { clip } from "../names.ts"
import { toBody, toRecord } from "./description.ts"
import { IncomingCall } from "./invocation.ts"
import type { Registry, Served } from "./registry.ts"
import { refuse } from "./reply.ts"
import { alone, type Route, standardMethods, unknownInterface, wrongSignature } from "./standard.ts"

const invoke = (registry: Registry, served: Served, call: Message): Route => {
  const member = call.member!
  const method = served.description.methods.get(member)
  if (method === undefined) return DBusError.make("UnknownMethod", `${served.description.name} has no method ${member}`)
  if (call.signature !== method.in.signature) return wrongSignature(call, method.in.signature)
  const { out, errors } = method
  const invocation = new IncomingCall(registry.engine, call)
  const handle = Effect.flatMap(served.at(call.path!), (members) =>
    members.call(member, toRecord(method.in, call.body), invocation)
  )
  const make = out.names.length === 1 ? alone : (result: unknown): ReadonlyArray<unknown> => toBody(out, result)
  return { runner: served.runner, call, signature: out.signature, errors, handle, toBody: make }
}

/** It runs nothing, and needs no more of the body than its head. */
const route = (registry: Registry, call: Message): Route => {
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
      ? standard.route(registry, call)
      : wrongSignature(call, standard.signature)
  }
  const isStandard = Array.from(standardMethods.values()).some((each) => each.interface === call.interface)
  if (!isStandard && (call.interface !== undefined || registry.candidates(path).length === 0)) {
    return unknownInterface(registry, path, call.interface ?? "")
  }
  return DBusError.make("UnknownMethod", `The object at ${clip(path)} has no method ${member}`)
}

export const dispatcher = (registry: Registry): Taker => ({
  take(call, problem) {
    const found = problem === undefined ? route(registry, call) : DBusError.make("InvalidArgs", problem.message)
    if (found instanceof Error) refuse(registry.engine, call, found)
    else found.runner.run(found)
  },
  wants: (head) => !(route(registry, head) instanceof Error)
})
