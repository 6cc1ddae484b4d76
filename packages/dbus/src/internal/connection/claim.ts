/** One request for a well-known name, kept up across reconnections until its scope closes. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import { isWellKnownName } from "../names.ts"
import { bodyOf, call, type CallError, toBus } from "./calls.ts"
import type { Internals } from "./internals.ts"
import { fromBus } from "./signals.ts"

export const ALLOW_REPLACEMENT = 1
export const REPLACE_EXISTING = 2
export const DO_NOT_QUEUE = 4
export const requestReply = { owner: 1, queued: 2, exists: 3, already: 4 } as const

export interface OwnOptions {
  /** Takes the name from an owner that allows it. */
  readonly replace?: boolean | undefined
  /** Lets another take the name from us. */
  readonly allowReplacement?: boolean | undefined
  /** Waits in line for a name that is taken, and goes back in line after being replaced. */
  readonly queue?: boolean | undefined
}

/** Why the name is not held, and whether it can still come without anyone asking again. */
export interface Loss {
  readonly error: CallError
  readonly isWaiting: boolean
}

/** `onState` gets a loss, or nothing for the name being held. It can get a loss twice in a row, for a new reason. */
export const claim = (
  { engine, signals, claims }: Internals,
  name: string,
  { replace, allowReplacement, queue = false }: OwnOptions,
  onState: (loss?: Loss) => void
): Effect.Effect<void, IOError.IOError, Scope.Scope> => {
  const failure = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    IOError.make(reason, { operation: "own the name", target: name, description })
  const flags =
    (allowReplacement ? ALLOW_REPLACEMENT : 0) | (replace ? REPLACE_EXISTING : 0) | (queue ? 0 : DO_NOT_QUEUE)
  const request = toBus("RequestName", "su", name, flags)
  // Signals from before the answer may be about an earlier claim to the same name.
  let isAnswered = false
  let isOpen = true
  const down = (error: IOError.IOError): void => {
    isAnswered = false
    onState({ error, isWaiting: !engine.isEnded })
  }
  const up = (): void => {
    engine.request(request, {}, (reply) => {
      if (!isOpen) return
      if (engine.transport === undefined) return down(engine.why)
      const body = bodyOf(request, reply, "u")
      isAnswered = true
      if (body instanceof Error) onState({ error: body, isWaiting: false })
      else if (body[0] === requestReply.owner || body[0] === requestReply.already) onState()
      else
        onState({ error: failure("Exists", "another connection owns it"), isWaiting: body[0] === requestReply.queued })
    })
  }
  const link = { up, down, end: down }
  const acquire = Effect.suspend(() => {
    if (!isWellKnownName(name)) return failure("InvalidArgument", "it is not a well-known name such as org.example.App")
    if (!engine.settings.isBus) return failure("NotSupported", "a connection to a peer has no names")
    if (claims.has(name)) return failure("Busy", "this connection has asked for it already")
    claims.add(name)
    engine.listeners.add(link)
    const replaced = (): Loss => ({ error: failure("Exists", "another connection took it"), isWaiting: queue })
    const taps = [
      signals.tap({ rule: fromBus("NameAcquired", name), deliver: () => isAnswered && onState() }),
      signals.tap({ rule: fromBus("NameLost", name), deliver: () => isAnswered && onState(replaced()) })
    ]
    up()
    return Effect.succeed(taps)
  })
  const release = (taps: ReadonlyArray<() => void>, exit: Exit.Exit<unknown, unknown>): Effect.Effect<unknown> => {
    isOpen = false
    for (const stop of taps) stop()
    engine.listeners.delete(link)
    claims.delete(name)
    const message = toBus("ReleaseName", "s", name)
    if (Exit.isSuccess(exit)) return Effect.ignore(call(engine, message, "u", { timeout: "5 seconds" }))
    return Effect.sync(() => engine.send({ ...message, noReply: true }))
  }
  return Effect.asVoid(Effect.acquireRelease(acquire, release))
}
