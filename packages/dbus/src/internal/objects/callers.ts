/** A scope for each caller that a handler has asked one for, which closes when that caller leaves. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import { call, type CallError, toBus } from "../connection/calls.ts"
import { fromBus } from "../connection/signals.ts"
import type { Site } from "./registry.ts"

const closedScope: Effect.Effect<Scope.Scope> = Effect.tap(Scope.make(), (scope) => Scope.close(scope, Exit.void))

export class Callers {
  private readonly site: Site
  /** By unique name. The effect waits until the bus has been asked to tell of the departure. */
  private readonly present = new Map<string, readonly [Scope.Closeable, Effect.Effect<unknown, CallError>]>()
  private isClosed = false

  constructor(site: Site) {
    this.site = site
  }

  /** `generation` is that of the transport by which the call came. */
  scopeOf(sender: string, generation: number): Effect.Effect<Scope.Scope, CallError> {
    return Effect.suspend(() => {
      if (this.isClosed || generation !== this.site.engine.generation) return closedScope
      const [scope, watched] = this.present.get(sender) ?? this.admit(sender)
      return Effect.as(watched, scope)
    })
  }

  private admit(sender: string): readonly [Scope.Closeable, Effect.Effect<unknown, CallError>] {
    const { engine, signals, activity } = this.site
    const scope = Scope.makeUnsafe()
    const leave = (): void => {
      if (this.present.get(sender)?.[0] !== scope) return
      this.present.delete(sender)
      engine.fork(
        Effect.catchCause(Scope.close(scope, Exit.void), (cause) =>
          Effect.logError("The scope of a caller failed to close", cause)
        )
      )
    }
    const watch = Effect.gen(function* () {
      yield* Effect.andThen(activity.hold, engine.listen({ down: leave }))
      if (!engine.settings.isBus) return
      // One rule serves for all callers, since a bus allows only so many.
      const departures = { ...fromBus("NameOwnerChanged", sender), args: { 2: "" } }
      yield* signals.listen(departures, ({ body }) => body[0] === sender && leave())
      const [isThere] = yield* call(engine, toBus("NameHasOwner", "s", sender), "b")
      if (!isThere) leave()
    })
    const done = Deferred.makeUnsafe<void, CallError>()
    const entry = [scope, Deferred.await(done)] as const
    this.present.set(sender, entry)
    engine.fork(Scope.provide(watch, scope)).addObserver((exit) => {
      if (Exit.isFailure(exit)) leave()
      Deferred.doneUnsafe(done, exit)
    })
    return entry
  }

  get close(): Effect.Effect<void> {
    return Effect.suspend(() => {
      const all = Array.from(this.present.values(), ([scope]) => Effect.exit(Scope.close(scope, Exit.void)))
      this.isClosed = true
      this.present.clear()
      return Effect.flatMap(Effect.all(all), Exit.asVoidAll)
    })
  }
}
