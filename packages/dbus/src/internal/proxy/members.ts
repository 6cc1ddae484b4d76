/** Builds the tables of a proxy from its description. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Calls from "../connection/calls.ts"
import type { SubscribeOptions } from "../connection/inbox.ts"
import { PROPERTIES } from "../names.ts"
import { type MethodShape, type Shape, toBody, toRecord } from "../objects/description.ts"
import { Mismatch } from "../values/codec.ts"
import { fromWire, toVariant, toWire } from "../values/convert.ts"
import { changes } from "./changes.ts"
import { getAll, getLive, isAbsence } from "./properties.ts"
import { type CallSettings, invoke, messageTo, type Remote, unfit } from "./remote.ts"
import { subscribe } from "./subscribe.ts"

type Untyped<A = unknown> = Effect.Effect<A, unknown>

/** For callers that the compiler did not check. The encoder knows arguments only by their position. */
const lacking = (target: string, { names }: Shape, index: number): IOError.IOError =>
  IOError.make("InvalidArgument", {
    operation: "call",
    target,
    description: `it lacks "${names[index]}" of the arguments { ${names.join(", ")} }`
  })

const unsendable = (operation: string, target: string, { text }: Mismatch): IOError.IOError =>
  IOError.make("InvalidArgument", { operation, target, description: text })

const method = (
  remote: Remote,
  member: string,
  shape: MethodShape
): ((args?: unknown, options?: CallSettings) => Untyped) => {
  const { out, errors } = shape
  const { name } = remote.description
  const expected = { signature: out.signature, errors }
  const finish = (wire: ReadonlyArray<unknown>): Untyped => {
    const body = fromWire(out, wire)
    if (body instanceof Mismatch) return unfit(remote, member, body.text)
    return Effect.succeed(out.names.length <= 1 ? body[0] : toRecord(out, body))
  }
  return (args, options) => {
    const given = toBody(shape.in, args)
    if (given.includes(undefined)) return lacking(`${name}.${member}`, shape.in, given.indexOf(undefined))
    const body = toWire(shape.in, given)
    if (body instanceof Mismatch) return unsendable("call", `${name}.${member}`, body)
    const call = messageTo(remote, name, member, shape.in.signature, body, options)
    if (call.noReply ?? shape.noReply)
      return Effect.asVoid(Calls.send(remote.internals.engine, { ...call, noReply: true }))
    return invoke(remote, call, expected, options?.timeout, finish)
  }
}

const set = (remote: Remote, name: string, given: unknown, options: CallSettings | undefined): Untyped<void> => {
  const { description } = remote
  const value = toVariant(name, description.properties.get(name)!, given)
  if (value instanceof Mismatch) return unsendable("set", `${description.name}.${name}`, value)
  const call = messageTo(remote, PROPERTIES, "Set", "ssv", [description.name, name, value], options)
  if (call.noReply) return Effect.asVoid(Calls.send(remote.internals.engine, call))
  const expected = { signature: "", errors: description.errors }
  return invoke(remote, call, expected, options?.timeout, () => Effect.void)
}

const table = <A>(members: Iterable<readonly [string, A]>, make: (name: string, member: A) => unknown): object =>
  Object.fromEntries(Array.from(members, ([name, member]) => [name, make(name, member)]))

export const buildProxy = (
  remote: Remote,
  signalOptions?: SubscribeOptions,
  get: (name: string) => Untyped = (name) => getLive(remote, name)
): object => {
  const { methods, properties, signals } = remote.description
  const { path } = remote
  const readable = Array.from(properties).filter(([, { access }]) => access !== "write")
  const writable = Array.from(properties).filter(([, { access }]) => access !== "read")
  return {
    name: remote.name,
    path,
    owner: Effect.sync(() => remote.owner?.current.name),
    call: table(methods, (member, shape) => method(remote, member, shape)),
    get: table(readable, (name, { optional }) => {
      const read = Effect.suspend(() => get(name))
      return optional ? Effect.catchIf(read, isAbsence, () => Effect.undefined) : read
    }),
    getAll: Effect.suspend(() => getAll(remote)),
    set: table(writable, (name) => (value: unknown, options?: CallSettings) => set(remote, name, value, options)),
    changes: table(readable, (name) => changes(remote, name)),
    subscribe: table(signals, (member) => subscribe(remote, { path, member }, signalOptions, (args) => args)),
    subscribeAll: subscribe(remote, { path }, signalOptions, (args, { member }) => ({ _tag: member, args }))
  }
}
