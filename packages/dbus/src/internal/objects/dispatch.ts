/** Finds who answers a call, and refuses a wrong one before any of the user's code runs. */
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Taker } from "../connection/engine.ts"
import { clip } from "../names.ts"
import { fromWire, toWire } from "../values/convert.ts"
import { Mismatch } from "../values/codec.ts"
import { toBody, toRecord } from "./description.ts"
import { IncomingCall } from "./invocation.ts"
import type { Registry, Served } from "./registry.ts"
import { refuse } from "./reply.ts"
import { type Route, standardMethods, unknownInterface, wrongSignature } from "./standard.ts"

const invoke = (registry: Registry, served: Served, call: Message): Route => {
  const member = call.member!
  const method = served.description.methods.get(member)
  if (method === undefined) return DBusError.make("UnknownMethod", `${served.description.name} has no method ${member}`)
  if (call.signature !== method.in.signature) return wrongSignature(call, method.in.signature)
  const { out, errors } = method
  const invocation = new IncomingCall(registry.engine, call, served)
  const run = Effect.flatMap(served.at(call.path!), (members) => {
    const body = fromWire(method.in, call.body)
    if (body instanceof Mismatch) return DBusError.make("InvalidArgs", `In the arguments of ${member}, ${body.text}`)
    return members.call(member, toRecord(method.in, body), invocation)
  })
  const handle = served.guard === undefined ? run : Effect.andThen(served.guard("Call", member, invocation), run)
  const make = (result: unknown): ReadonlyArray<unknown> => {
    const body = toWire(out, out.names.length === 1 ? [result] : toBody(out, result))
    if (body instanceof Mismatch) throw new TypeError(`In the result of ${member}, ${body.text}`)
    return body
  }
  return { runner: served.runner, call, invocation, signature: out.signature, errors, handle, toBody: make }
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
