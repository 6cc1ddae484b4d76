/** Sending and calling as Effects. */
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import * as DBusError from "../../DBusError.ts"
import type { Message, Outgoing } from "../../DBusMessage.ts"
import type { Values } from "../../DBusType.ts"
import { describe } from "../codec/message.ts"
import { BUS_NAME, BUS_PATH } from "../names.ts"
import { type Descriptors, descriptorsIn, hasDescriptors, holdIn } from "./descriptors.ts"
import type { Engine } from "./engine.ts"
import type { OnReply, Owner } from "./pendingCalls.ts"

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

/** Another transport gives out the same serials again. */
const forgetting = (engine: Engine, transport: Engine["transport"], serial: number): Effect.Effect<void> =>
  Effect.sync(() => (engine.transport === transport ? engine.forget(serial) : undefined))

const toEffect = (sent: number | IOError.IOError): Effect.Effect<number, IOError.IOError> =>
  typeof sent === "number" ? Effect.succeed(sent) : sent

/** Waits for its turn, queues the message and returns its serial. */
export const send = (engine: Engine, message: Outgoing): Effect.Effect<number, IOError.IOError> =>
  Effect.suspend(() => {
    if (engine.isClearFor(message)) {
      const sent = engine.send(message)
      if (typeof sent === "number" || engine.allowance.inquiry(sent) === undefined) return toEffect(sent)
    }
    return Effect.callback((resume) =>
      forgetting(
        engine,
        engine.transport,
        engine.post(message, (sent) => resume(toEffect(sent)))
      )
    )
  })

export interface Awaiting {
  readonly timeout?: Duration.Input | undefined
  /** Whoever owns the destination, if that is being followed. */
  readonly owner?: { readonly current: Owner } | undefined
  /** If it is given, the caller gets no more of a reply than the values of this signature. */
  readonly signature?: string | undefined
}

const descriptorsGiven = (reply: Message, signature: string): Descriptors =>
  reply.type === "method_return" && reply.signature === signature ? Array.from(descriptorsIn(reply.body)) : []

/** What is made of a reply is an exit, or an error that stands for one. */
const failureOf = (result: unknown): Cause.Cause<unknown> | undefined => {
  if (result instanceof Error) return Cause.fail(result)
  return Exit.isExit(result) && Exit.isFailure(result) ? result.cause : undefined
}

/** Makes a call, and turns its reply into a result with `finish`, which runs in the order of messages. */
export const request = <A, E>(
  engine: Engine,
  call: Outgoing,
  { timeout, owner, signature }: Awaiting,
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
    const { timer, transport } = engine
    const start = timer.now()
    const onReply: OnReply = (reply) => {
      if (!isFailure(reply) && hasDescriptors(reply)) {
        const given = signature === undefined ? reply.descriptors : descriptorsGiven(reply, signature)
        holdIn(given, Context.getOrUndefined(context, Scope.Scope) ?? engine.settings.scope)
        // The caller runs on from inside the reader, and may close that scope before the reader is done.
        engine.letGo?.()
      }
      const result = finish(reply)
      timer.record(start, failureOf(result))
      resume(result)
    }
    const options = { timeout: millis, owner: owner?.current, signature }
    const serial = engine.request(call, options, onReply, true)
    return Effect.suspend(() => (timer.record(start, Cause.interrupt()), forgetting(engine, transport, serial)))
  })

export const call = <const S extends string>(
  engine: Engine,
  message: Outgoing,
  replySignature: S | undefined,
  awaiting: Awaiting = {}
): Effect.Effect<Values<S>, CallError> =>
  request(engine, message, { ...awaiting, signature: replySignature }, (reply): Effect.Effect<Values<S>, CallError> => {
    const body = bodyOf(message, reply, replySignature)
    return body instanceof Error ? Effect.fail(body) : Effect.succeed(body)
  })

/** When it returns, what we had sent is out of our hands, and a bus has passed on all that it had taken for us. */
export const catchUp = (engine: Engine): Effect.Effect<void> =>
  Effect.suspend(() => {
    const written: Effect.Effect<unknown, CallError> = engine.transport?.flush ?? Effect.void
    return Effect.ignore(engine.settings.isBus ? call(engine, toBus("GetId"), undefined) : written)
  })
