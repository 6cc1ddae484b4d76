/** Keeps a key and a `SubscriptionRef` the same. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { orWarn } from "../files.ts"
import { normalize } from "../gvariant/check.ts"
import { box } from "../gvariant/type.ts"
import { isSame, type Store } from "./store.ts"

const FLUSH_DEADLINE = "5 seconds"

export interface Mapping<Value, Input, A> {
  readonly toRef: (value: Value) => A
  readonly toSetting: (value: A) => Input
}

/** One fiber compares both sides with what they last agreed on, so neither side's change comes back as an echo. */
export const bind = <A>(
  store: Store,
  name: string,
  ref: SubscriptionRef.SubscriptionRef<A>,
  { toRef, toSetting }: Mapping<unknown, unknown, A>
): Effect.Effect<void, IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const wakeUps = yield* store.backend.subscribe
    /** It is unknown after a write that failed, so that the ref goes back. */
    let setting: Variant | undefined = yield* store.get(name)
    let local = toRef(setting.value)
    yield* SubscriptionRef.set(ref, local)

    const push = Effect.gen(function* () {
      const wanted = yield* SubscriptionRef.get(ref)
      if (Object.is(wanted, local)) return
      const value = box(store.keys.get(name)!.type, toSetting(wanted))
      const written = yield* orWarn(Effect.as(store.write([[name, () => value]]), true))
      setting = written ? normalize(value) : undefined
      local = wanted
    })
    const pull = Effect.gen(function* () {
      const now = yield* orWarn(store.get(name))
      if (now === undefined || (setting !== undefined && isSame(setting, now))) return
      yield* SubscriptionRef.updateSome(ref, (current) => {
        // A ref that has changed meanwhile is the newer.
        if (!Object.is(current, local)) return Option.none()
        setting = now
        return Option.some((local = toRef(now.value)))
      })
    })

    const stale = Latch.makeUnsafe()
    const report = <E>(effect: Effect.Effect<unknown, E>): Effect.Effect<unknown> =>
      Effect.catchCause(effect, (cause) => Effect.logError(`The binding of ${name} in ${store.id} failed`, cause))
    const flush = Effect.interruptible(push).pipe(Effect.timeout(FLUSH_DEADLINE), report)
    yield* Effect.addFinalizer((exit) => (Exit.isSuccess(exit) ? flush : Effect.void))
    yield* Effect.forkScoped(report(Stream.runForEach(wakeUps, () => stale.open)))
    yield* Effect.forkScoped(Stream.runForEach(SubscriptionRef.changes(ref), () => stale.open))
    yield* Effect.forkScoped(Effect.forever(Effect.all([stale.await, stale.close, report(push), report(pull)])))
  }).pipe(Task.releaseOnError)
