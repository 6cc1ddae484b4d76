/** One interface of one remote object: its calls, and the checking of what it sends. */
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import type * as DBusError from "../../DBusError.ts"
import type { Errors } from "../../DBusInterface.ts"
import type { Flags, Outgoing } from "../../DBusMessage.ts"
import type { Variant } from "../../Variant.ts"
import * as Calls from "../connection/calls.ts"
import type { Internals } from "../connection/internals.ts"
import type { RequestOptions } from "../connection/pendingCalls.ts"
import { onOwner, type Tracker } from "../connection/signals.ts"
import { traced } from "../connection/tracing.ts"
import { isBusName, isObjectPath } from "../names.ts"
import type { Description } from "../objects/description.ts"
import { Mismatch } from "../values/codec.ts"
import { fromValue } from "../values/convert.ts"

export interface CallSettings extends Flags {
  readonly timeout?: Duration.Input | undefined
}

/** An object of some other program. */
export interface Target {
  readonly internals: Internals
  readonly name: string | undefined
  readonly path: string
  /** There is none on a connection to a peer. */
  readonly owner: Tracker | undefined
  readonly defaults: CallSettings
}

export interface Remote extends Target {
  readonly description: Description
}

export const messageTo = (
  { name, path, defaults }: Target,
  iface: string,
  member: string,
  signature: string,
  body: ReadonlyArray<unknown>,
  options: CallSettings = defaults
): Outgoing => ({
  type: "method_call",
  destination: name,
  path,
  interface: iface,
  member,
  signature,
  body,
  noReply: options.noReply,
  noAutoStart: options.noAutoStart ?? defaults.noAutoStart,
  allowInteractiveAuthorization: options.allowInteractiveAuthorization ?? defaults.allowInteractiveAuthorization
})

/** For the calls that are made on the user's behalf. */
export const requestOptions = ({ owner, defaults }: Target): RequestOptions => ({
  owner: owner?.current,
  timeout: defaults.timeout === undefined ? undefined : Duration.toMillis(defaults.timeout)
})

export const declared = (error: DBusError.DBusError | IOError.IOError, errors: Errors): unknown => {
  const Class =
    error._tag === "DBusError" && Object.hasOwn(errors, error.errorName) ? errors[error.errorName] : undefined
  try {
    return Class === undefined ? error : new Class({ message: error.message })
  } catch {
    // The class did not accept the other side's message.
    return error
  }
}

/** `finish` gets the body of a good reply, in the order of messages. */
export const invoke = <A>(
  { internals: { engine }, owner, defaults }: Remote,
  call: Outgoing,
  expected: { readonly signature: string; readonly errors: Errors },
  timeout: Duration.Input | undefined,
  finish: (body: ReadonlyArray<unknown>) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> =>
  traced(
    call,
    Calls.request(
      engine,
      call,
      { timeout: timeout ?? defaults.timeout, owner, signature: expected.signature },
      (reply) => {
        const body = Calls.bodyOf(call, reply, expected.signature)
        return body instanceof Error ? Effect.fail(declared(body, expected.errors)) : finish(body)
      }
    )
  )

export const unfit = (
  remote: Pick<Remote, "description" | "path">,
  member: string,
  description: string
): IOError.IOError =>
  IOError.make("InvalidData", {
    operation: "read",
    target: `${remote.description.name}.${member} at ${remote.path}`,
    description
  })

/** The value of a property as the program is to have it. */
export const valueOf = (remote: Remote, name: string, variant: Variant): Result.Result<unknown, IOError.IOError> => {
  const property = remote.description.properties.get(name)!
  if (variant.signature !== property.type)
    return Result.fail(unfit(remote, name, `it is of type "${variant.signature}", and "${property.type}" was expected`))
  const value = fromValue(name, property, variant.value)
  return value instanceof Mismatch ? Result.fail(unfit(remote, name, value.text)) : Result.succeed(value)
}

export const isPresent = ({ internals, owner }: Target): boolean =>
  (owner === undefined ? internals.engine.transport : owner.current.name) !== undefined

const checkTarget = (
  { engine }: Internals,
  name: string | undefined,
  path: string
): Effect.Effect<void, IOError.IOError> => {
  const invalid = (description: string): IOError.IOError =>
    IOError.make("InvalidArgument", { operation: "reach", target: `${path} of ${name ?? "the peer"}`, description })
  if (!isObjectPath(path)) return invalid("that is not an object path such as /a/b_1")
  if (name === undefined) return engine.settings.isBus ? invalid("on a bus it takes a name") : Effect.void
  return isBusName(name) ? Effect.void : invalid("that is not a bus name such as org.example.App")
}

/** Checks what the caller gave, and follows the name's owner until the scope closes. */
export const reach = (
  internals: Internals,
  name: string | undefined,
  path: string,
  defaults: CallSettings
): Effect.Effect<Target, Calls.CallError, Scope.Scope> =>
  Effect.gen(function* () {
    yield* checkTarget(internals, name, path)
    yield* IOError.checkOptions("reach", path, { durations: { timeout: defaults.timeout } })
    const owner = internals.engine.settings.isBus ? yield* internals.signals.track(name!) : undefined
    return { internals, name, path, owner, defaults }
  })

/** Calls back for each new owner, or each new connection to a peer, and for each loss of one. */
export const onPresence = (
  { internals, owner }: Target,
  onChange: (isPresent: boolean) => void
): Effect.Effect<void, never, Scope.Scope> =>
  owner === undefined
    ? internals.engine.listen({ up: () => onChange(true), down: () => onChange(false) })
    : onOwner(owner, (now) => onChange(now !== undefined))
