/** Answers calls, and turns a handler's failure into an error reply. */
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as DBusError from "../../DBusError.ts"
import type { Errors } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Engine } from "../connection/engine.ts"

const standardFor: Partial<Record<IOError.ReasonTag, DBusError.StandardName>> = {
  AddressInUse: "AddressInUse",
  Exists: "FileExists",
  InvalidArgument: "InvalidArgs",
  LimitExceeded: "LimitsExceeded",
  NotFound: "FileNotFound",
  NotSupported: "NotSupported",
  PermissionDenied: "AccessDenied",
  TimedOut: "Timeout"
}

type Failure = Pick<DBusError.DBusError, "errorName" | "message">

const toFailure = (error: unknown, errors: Errors): Failure | undefined => {
  const message = Predicate.hasProperty(error, "message") && typeof error.message === "string" ? error.message : ""
  const declared = Object.entries(errors).filter(([, Class]) => error instanceof Class)
  const [errorName] =
    declared.find(([, Class]) => Object.getPrototypeOf(error) === Class.prototype) ?? declared[0] ?? []
  if (errorName !== undefined) return { errorName, message }
  if (DBusError.isDBusError(error)) return error
  return IOError.isIOError(error) ? DBusError.make(standardFor[error.reason._tag] ?? "IOError", message) : undefined
}

const internalFailure = (): Failure => DBusError.make("Failed", "The service failed to handle the call")

export const refuse = (engine: Engine, call: Message, { errorName, message }: Failure): void => {
  if (call.noReply) return
  const body = [message.toWellFormed().replaceAll("\0", "\ufffd")]
  const reply = { type: "error", replySerial: call.serial, destination: call.sender, signature: "s", body } as const
  if (typeof engine.send({ ...reply, errorName }) === "number" || engine.transport === undefined) return
  engine.fork(Effect.logError(`The error ${errorName} could not be sent in answer to ${call.member}`))
  engine.send({ ...reply, errorName: internalFailure().errorName })
}

/** Returns what there is to log. */
export const answer = (
  engine: Engine,
  call: Message,
  signature: string,
  body: ReadonlyArray<unknown>
): Effect.Effect<void> => {
  if (call.noReply) return Effect.void
  const sent = engine.send({
    type: "method_return",
    replySerial: call.serial,
    destination: call.sender,
    signature,
    body
  })
  if (typeof sent === "number" || engine.transport === undefined) return Effect.void
  refuse(engine, call, internalFailure())
  return Effect.logError(`The result of ${call.member} at ${call.path} could not be sent: ${sent.description}`)
}

/** Returns what there is to log. The caller learns nothing of a defect. */
export const fail = (
  engine: Engine,
  call: Message,
  cause: Cause.Cause<unknown>,
  errors: Errors
): Effect.Effect<void> => {
  if (Cause.hasInterruptsOnly(cause)) {
    refuse(engine, call, DBusError.make("Failed", "The call was interrupted before it was answered"))
    return Effect.void
  }
  const failure = Cause.hasDies(cause) ? undefined : toFailure(Cause.squash(cause), errors)
  refuse(engine, call, failure ?? internalFailure())
  return failure ? Effect.void : Effect.logError(`The handler of ${call.member} at ${call.path} failed`, cause)
}
