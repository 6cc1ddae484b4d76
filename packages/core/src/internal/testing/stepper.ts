/** Counts the steps of one run through its Scheduler and Supervisor, and stops it at one of them. */
import * as Context from "effect/Context"
import type * as Fiber from "effect/Fiber"
import * as Scheduler from "effect/Scheduler"
import * as Scope from "effect/Scope"
import * as Supervisor from "effect/Supervisor"

type AnyFiber = Fiber.Fiber<unknown, unknown>

export interface Stepper {
  /** What the run must be given. */
  readonly services: Context.Context<never>
  /** The fibers that have not ended, each with the step at which it started. */
  readonly fibers: ReadonlyMap<AnyFiber, number>
  /** Every scope that a fiber ran in, each with the step at which it was first seen. */
  readonly scopes: ReadonlyMap<Scope.Scope, number>
  readonly steps: () => number
}

export const makeStepper = (target: number, everyOperation: boolean, interrupt: () => void): Stepper => {
  const base = new Scheduler.MixedScheduler()
  const fibers = new Map<AnyFiber, number>()
  const scopes = new Map<Scope.Scope, number>()
  let steps = 0
  let lastContext: Context.Context<never> | undefined
  /** The runtime must not be acted on from its own hooks, so fibers are held still until a microtask can. */
  let isHolding = false
  const step = (): void => {
    if (++steps !== target) return
    isHolding = true
    queueMicrotask(() => {
      isHolding = false
      interrupt()
    })
  }

  const scheduler: Scheduler.Scheduler = {
    executionMode: "async",
    shouldYield(fiber) {
      if (fiber.context !== lastContext) {
        lastContext = fiber.context
        const scope = Context.getOrUndefined(fiber.context, Scope.Scope)
        if (scope !== undefined && !scopes.has(scope)) scopes.set(scope, steps)
      }
      // The runtime never pauses a fiber before the first operation after it wakes.
      if (fiber.currentOpCount <= 1) return false
      if (everyOperation) step()
      return isHolding || base.shouldYield(fiber)
    },
    makeDispatcher() {
      const dispatcher = base.makeDispatcher()
      return {
        scheduleTask(task, priority) {
          step()
          dispatcher.scheduleTask(task, priority)
        },
        flush: () => dispatcher.flush()
      }
    }
  }
  const supervisor: Supervisor.Supervisor = {
    onStart: (fiber) => void fibers.set(fiber, steps),
    onEnd: (fiber) => void fibers.delete(fiber),
    onBlock: step,
    onUnblock() {}
  }
  return {
    services: Context.add(Context.make(Scheduler.Scheduler, scheduler), Supervisor.Supervisor, supervisor),
    fibers,
    scopes,
    steps: () => steps
  }
}
