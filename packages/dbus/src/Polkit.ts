/** Asks polkit whether the caller of an invocation may do something. */
import * as Effect from "effect/Effect"
import { randomUUID } from "node:crypto"
import * as DBusError from "./DBusError.ts"
import type { Outgoing } from "./DBusMessage.ts"
import { call } from "./internal/connection/calls.ts"
import { traced } from "./internal/connection/tracing.ts"
import { IncomingCall, type Invocation } from "./internal/objects/invocation.ts"
import * as Variant from "./Variant.ts"

export interface CheckOptions {
  /** For rules to look up, and for `$(name)` in the action's message. polkit takes them from root or the action's owner. */
  readonly details?: { readonly [name: string]: string } | undefined
}

const ALLOW_USER_INTERACTION = 1

const toAuthority = (member: string, signature: string, ...body: ReadonlyArray<unknown>): Outgoing => ({
  type: "method_call",
  destination: "org.freedesktop.PolicyKit1",
  path: "/org/freedesktop/PolicyKit1/Authority",
  interface: "org.freedesktop.PolicyKit1.Authority",
  member,
  signature,
  body
})

/**
 * Succeeds only if polkit says yes. It fails with `InteractiveAuthorizationRequired` if a password would do but the call
 * does not allow asking for one, and otherwise with `AccessDenied`: also, with a warning in the log, if polkit is absent
 * or fails, or if the call did not come by a bus.
 *
 * The caller is named by its unique name, which unlike a pid is never reused. While a person is asked there is no timeout.
 * Interrupting it cancels the check, which closes the dialog.
 */
export const check = (
  invocation: Invocation,
  action: string,
  { details = {} }: CheckOptions = {}
): Effect.Effect<void, DBusError.DBusError> =>
  Effect.suspend(() => {
    const denied = (): DBusError.DBusError => DBusError.make("AccessDenied", `Not authorized for ${action}`)
    const undecided = (why: string): Effect.Effect<never, DBusError.DBusError> =>
      Effect.andThen(Effect.logWarning(`${action} was denied, since polkit could not decide: ${why}`), denied())
    const engine = IncomingCall.busOf(invocation)
    if (engine === undefined) return undecided("the call did not come by a bus that is still connected")

    const isInteractive = invocation.message.allowInteractiveAuthorization === true
    const subject = ["system-bus-name", { name: Variant.make("s", invocation.sender) }]
    const [flags, id] = [isInteractive ? ALLOW_USER_INTERACTION : 0, randomUUID()]
    const question = toAuthority("CheckAuthorization", "(sa{sv})sa{ss}us", subject, action, details, flags, id)
    const cancel = Effect.sync(() =>
      engine.send({ ...toAuthority("CancelCheckAuthorization", "s", id), noReply: true, noAutoStart: true })
    )
    return traced(
      question,
      call(engine, question, "(bba{ss})", { timeout: isInteractive ? Infinity : undefined })
    ).pipe(
      Effect.onError(() => cancel),
      Effect.matchEffect({
        onFailure: (error) => undecided(error.message),
        onSuccess([[isAuthorized, isChallenge]]) {
          if (isAuthorized) return Effect.void
          if (!isChallenge || isInteractive) return denied()
          return DBusError.make("InteractiveAuthorizationRequired", `${action} takes interactive authorization`)
        }
      })
    )
  })
