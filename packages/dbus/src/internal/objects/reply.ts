/** Answers calls, and turns a handler's failure into an error reply. */
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as DBusError from "../../DBusError.ts"
import type { Errors } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Engine } from "../connection/engine.ts"
import { clip } from "../names.ts"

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

/** The text of an error often repeats what the caller sent, which can be as large as a message may be. */
export const errorText = (message: string): string => clip(message, 65_536).toWellFormed().replaceAll("\0", "\ufffd")

/** The one value of a reply that is only settled as it is sent. `isCareful` is set once that has failed. */
export class Late {
  readonly take: (isCareful: boolean) => unknown

  constructor(take: Late["take"]) {
    this.take = take
  }
}

export const refuse = (engine: Engine, call: Message, { errorName, message }: Failure): void => {
  if (call.noReply) return
  const body = [errorText(message)]
  const reply = { type: "error", replySerial: call.serial, destination: call.sender, signature: "s", body } as const
  if (typeof engine.send({ ...reply, errorName }) === "number" || engine.transport === undefined) return
  engine.fork(Effect.logError(`The error ${errorName} could not be sent in answer to ${call.member}`))
  engine.send({ ...reply, errorName: internalFailure().errorName, body: [clip(body[0]!, 128).toWellFormed()] })
}

/** Returns what is left to do: to log, or to find out whether the bus takes so much, and to try `again`. */
export const answer = (
  engine: Engine,
  call: Message,
  signature: string,
  body: ReadonlyArray<unknown>,
  again?: () => Effect.Effect<void>
): Effect.Effect<void> => {
  if (call.noReply) return Effect.void
  const [first] = body
  const send = (body: ReadonlyArray<unknown>): number | IOError.IOError =>
    engine.send({ type: "method_return", replySerial: call.serial, destination: call.sender, signature, body })
  engine.sendPreludes()
  let sent = send(first instanceof Late ? [first.take(false)] : body)
  if (first instanceof Late && typeof sent !== "number" && sent.reason._tag === "InvalidArgument")
    sent = send([first.take(true)])
  if (typeof sent === "number" || engine.transport === undefined) return Effect.void
  const inquiry = again && engine.allowance.inquiry(sent)
  if (inquiry) return Effect.flatMap(inquiry, again)
  const isTooMuch = sent.reason._tag === "MessageTooLarge" || sent.reason._tag === "LimitExceeded"
  refuse(
    engine,
    call,
    isTooMuch ? DBusError.make("LimitsExceeded", "The result is too large to send") : internalFailure()
  )
  return Effect.logError(`The result of ${call.member} at ${clip(call.path!)} could not be sent: ${sent.description}`)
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
  return failure ? Effect.void : Effect.logError(`The handler of ${call.member} at ${clip(call.path!)} failed`, cause)
}
