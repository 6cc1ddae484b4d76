/**
 * Follows the owners of the well-known names that are called without a proxy, so that only they can answer. The
 * specification has a bus deliver any reply, and dbus-daemon's policy for a session does.
 */
import * as Effect from "effect/Effect"
import { BUS_NAME, isWellKnownName } from "../names.ts"
import type { Engine } from "./engine.ts"
import { ANYONE } from "./pendingCalls.ts"
import type { Signals } from "./signals.ts"

/** Each takes a match rule, of which the system bus allows a connection 512. */
const KEPT_NAMES = 32

export const followCallees = (engine: Engine, signals: Signals): Engine["ownerOf"] => {
  const callees = new Map<string, ReturnType<Signals["holdTracker"]>>()
  const forget = (name: string): void => {
    callees.get(name)!.release()
    callees.delete(name)
  }
  const makeRoom = (): void => {
    const awaited = engine.pending.destinations()
    for (const name of callees.keys()) if (callees.size >= KEPT_NAMES && !awaited.has(name)) forget(name)
  }
  return (name) => {
    const known = callees.get(name)
    if (known !== undefined) return known.tracker.current
    if (name === BUS_NAME || name[0] === ":" || !isWellKnownName(name) || engine.transport === undefined)
      return undefined
    if (callees.size >= KEPT_NAMES) makeRoom()
    const callee = signals.holdTracker(name)
    const { tracker } = callee
    const first = tracker.current
    callees.set(name, callee)
    // A bus that refuses the rule or the question must not make the calls fail. The next one asks again.
    const giveUp = Effect.sync(() => {
      tracker.current = tracker.current.next = { name: ANYONE, next: undefined }
      if (callees.get(name) === callee) forget(name)
    })
    engine.fork(Effect.catch(callee.ready, () => giveUp))
    return first
  }
}
