/** Sending and calling as Effects. */
import * as IOError from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import * as DBusError from "../../DBusError.ts"
import type { Message, Outgoing } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import { describe } from "../codec/message.ts"
import { BUS_NAME, BUS_PATH } from "../names.ts"
import { hasDescriptors, holdIn } from "./descriptors.ts"
import type { Engine } from "./engine.ts"
import type { Owner } from "./pendingCalls.ts"

export type CallError = DBusError.DBusError | IOError.IOError

export const isFailure = (reply: Message | IOError.IOError): reply is IOError.IOError => reply instanceof Error

export const toBus = (member: string, signature = "", ...body: ReadonlyArray<unknown>): Outgoing => ({
  type: "method_call",
  destination: BUS_NAME,
  path: BUS_PATH,
  interface: BUS_NAME,
  member,
  signature,
  body
})

/** The body of a reply, or the error that it stands for. */
export const bodyOf = <S extends string>(
  call: Outgoing,
  reply: Message | IOError.IOError,
  signature: S | undefined
): Values<S> | CallError => {
  if (isFailure(reply)) return reply
  if (reply.type === "error") {
    const [text] = reply.body
    // Error names are checked when a message is read, and have a dot.
    const name = reply.errorName as `${string}.${string}`
    const message = typeof text === "string" ? text.replace(/^(?:GDBus\.Error:[\w.]{1,255}: ){1,16}/, "") : ""
    return DBusError.make(name, message || name, describe(call))
  }
  // The codec made the body from this very signature.
  if (signature === undefined || reply.signature === signature) return reply.body as Values<S>
  const description = `the reply has the signature "${reply.signature}", and "${signature}" was expected`
  return IOError.make("InvalidData", { operation: "call", target: describe(call), description })
}

const drained = (engine: Engine): Effect.Effect<void> => Effect.ignore(engine.transport?.flush ?? Effect.void)

/** Waits for room, queues the message and returns its serial. */
export const send = (engine: Engine, message: Outgoing): Effect.Effect<number, IOError.IOError> =>
  Effect.suspend(() => {
    if (engine.transport?.isCongested()) return Effect.flatMap(drained(engine), () => send(engine, message))
    const serial = engine.send(message)
    return typeof serial === "number" ? Effect.succeed(serial) : serial
  })

export interface Awaiting {
  readonly timeout?: Duration.Input | undefined
  /** Whoever owns the destination, if that is being followed. */
  readonly owner?: { readonly current: Owner } | undefined
}

/** Makes a call, and turns its reply into a result with `finish`, which runs in the order of messages. */
export const request = <A, E>(
  engine: Engine,
  call: Outgoing,
  { timeout, owner }: Awaiting,
  finish: (reply: Message | IOError.IOError) => Effect.Effect<A, E>
): Effect.Effect<A, E> =>
  Effect.callback((resume) => {
    const duration = timeout === undefined ? undefined : Duration.fromInput(timeout)
    if (duration?._tag === "None" || Number.isNaN(timeout)) {
      // Too slow for every call, so it only words the failure.
      const check = IOError.checkOptions("call", describe(call), { durations: { timeout } })
      return resume(Effect.flatMap(Effect.orDie(Effect.flip(check)), finish))
    }
    const millis = duration === undefined ? engine.settings.timeout : Duration.toMillis(duration.value)
    const { context } = Fiber.getCurrent()!
    if (engine.transport?.isCongested()) return resume(requestLater(engine, call, millis, owner, finish))
    const serial = engine.request(call, { timeout: millis, owner: owner?.current }, (reply) => {
      if (!isFailure(reply) && hasDescriptors(reply)) {
        holdIn(reply, Context.getOrUndefined(context, Scope.Scope) ?? engine.settings.scope)
        // The caller runs on from inside the reader, and may close that scope before the reader is done.
        engine.letGo?.()
      }
      resume(finish(reply))
    })
    const { transport } = engine
    // Another transport gives out the same serials again.
    return Effect.sync(() => engine.transport === transport && engine.pending.forget(serial))
  })

/** The wait for room counts towards the timeout. */
const requestLater = <A, E>(
  engine: Engine,
  call: Outgoing,
  millis: number,
  owner: Awaiting["owner"],
  finish: (reply: Message | IOError.IOError) => Effect.Effect<A, E>
): Effect.Effect<A, E> =>
  Effect.flatMap(Effect.timed(Effect.timeoutOption(drained(engine), millis)), ([waited, room]) => {
    if (room._tag === "Some")
      return request(engine, call, { timeout: millis - Duration.toMillis(waited), owner }, finish)
    const description = `the other end took nothing for ${Duration.format(waited)}, so the call was not sent`
    return finish(IOError.make("TimedOut", { operation: "call", target: describe(call), description }))
  })

export const call = <const S extends string>(
  engine: Engine,
  message: Outgoing,
  replySignature: S | undefined,
  awaiting: Awaiting = {}
): Effect.Effect<Values<S>, CallError> =>
  request(engine, message, awaiting, (reply): Effect.Effect<Values<S>, CallError> => {
    const body = bodyOf(message, reply, replySignature)
    return body instanceof Error ? Effect.fail(body) : Effect.succeed(body)
  })

export const traced = <A, E>(name: string, call: Outgoing, effect: Effect.Effect<A, E>): Effect.Effect<A, E> => {
  const attributes = { "rpc.system": "dbus", "dbus.destination": call.destination, "dbus.path": call.path }
  return Effect.useSpan(name, { kind: "client", attributes }, () => effect)
}
