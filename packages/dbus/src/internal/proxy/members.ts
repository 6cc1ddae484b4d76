/** Builds the tables of a proxy from its description. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Variant from "../../Variant.ts"
import * as Calls from "../connection/calls.ts"
import { descriptorsIn, hasDescriptors } from "../connection/descriptors.ts"
import { messageFootprint } from "../connection/footprint.ts"
import { makeInbox, type SubscribeOptions } from "../connection/inbox.ts"
import { PROPERTIES } from "../names.ts"
import { type MethodShape, type Shape, toBody, toRecord } from "../objects/description.ts"
import { changes } from "./changes.ts"
import { getAll, getLive } from "./properties.ts"
import { type CallSettings, invoke, messageTo, type Remote } from "./remote.ts"

type Untyped<A = unknown, R = never> = Effect.Effect<A, unknown, R>

/** For callers that the compiler did not check. The encoder knows arguments only by their position. */
const lacking = (target: string, { names }: Shape, index: number): IOError.IOError =>
  IOError.make("InvalidArgument", {
    operation: "call",
    target,
    description: `it lacks "${names[index]}" of the arguments { ${names.join(", ")} }`
  })

const method = (
  remote: Remote,
  member: string,
  shape: MethodShape
): ((args?: unknown, options?: CallSettings) => Untyped) => {
  const { out, errors } = shape
  const { name } = remote.description
  const expected = { signature: out.signature, errors }
  const finish = (body: ReadonlyArray<unknown>): Untyped =>
    Effect.succeed(out.names.length <= 1 ? body[0] : toRecord(out, body))
  return (args, options) => {
    const body = toBody(shape.in, args)
    if (body.includes(undefined)) return lacking(`${name}.${member}`, shape.in, body.indexOf(undefined))
    const call = messageTo(remote, name, member, shape.in.signature, body, options)
    if (call.noReply ?? shape.noReply)
      return Effect.asVoid(Calls.send(remote.internals.engine, { ...call, noReply: true }))
    return invoke(remote, call, expected, options?.timeout, finish)
  }
}

const set = (
  remote: Remote,
  name: string,
  value: Variant.Variant,
  options: CallSettings | undefined
): Untyped<void> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "Set", "ssv", [description.name, name, value], options)
  if (call.noReply) return Effect.asVoid(Calls.send(remote.internals.engine, call))
  const expected = { signature: "", errors: description.errors }
  return invoke(remote, call, expected, options?.timeout, () => Effect.void)
}

const subscribe = (
  remote: Remote,
  member: string,
  shape: Shape,
  options: SubscribeOptions | undefined
): Untyped<unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const { internals, description, name, path } = remote
    const inbox = yield* makeInbox(internals.engine, `${description.name}.${member}`, options)
    yield* internals.signals.listen(
      { sender: name, path, interface: description.name, member },
      (signal) => {
        // The reader could not close one that is not among the arguments.
        const descriptors = hasDescriptors(signal) ? Array.from(descriptorsIn(signal.body)) : undefined
        inbox.offer(toRecord(shape, signal.body), messageFootprint(signal), descriptors)
      },
      new Map([[member, shape.signature]])
    )
    return inbox.stream
  }).pipe(Task.releaseOnError)

const table = <A>(members: Iterable<readonly [string, A]>, make: (name: string, member: A) => unknown): object =>
  Object.fromEntries(Array.from(members, ([name, member]) => [name, make(name, member)]))

export const buildProxy = (
  remote: Remote,
  signalOptions?: SubscribeOptions,
  get: (name: string) => Untyped = (name) => getLive(remote, name)
): object => {
  const { methods, properties, signals } = remote.description
  const readable = Array.from(properties).filter(([, { access }]) => access !== "write")
  const writable = Array.from(properties).filter(([, { access }]) => access !== "read")
  return {
    name: remote.name,
    path: remote.path,
    owner: Effect.sync(() => remote.owner?.current.name),
    call: table(methods, (member, shape) => method(remote, member, shape)),
    get: table(readable, (name) => Effect.suspend(() => get(name))),
    getAll: Effect.suspend(() => getAll(remote)),
    set: table(
      writable,
      (name, { type }) =>
        (value: unknown, options?: CallSettings) =>
          set(remote, name, Variant.make(type, value), options)
    ),
    changes: table(readable, (name) => changes(remote, name)),
    subscribe: table(signals, (member, shape) => subscribe(remote, member, shape, signalOptions))
  }
}
