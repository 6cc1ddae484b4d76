/** Runs the handlers of one served interface, each with a fiber and a scope, and sees that every call is answered. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as MutableList from "effect/MutableList"
import * as Scope from "effect/Scope"
import * as DBusError from "../../DBusError.ts"
import type { Errors } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import { holdIn } from "../connection/descriptors.ts"
import type { Engine } from "../connection/engine.ts"
import { messageFootprint, QUEUE_BYTES } from "../connection/footprint.ts"
import { answer, fail, refuse } from "./reply.ts"

export interface DispatchOptions {
  /** Handlers always start in the order that calls arrived. With `"serial"`, each waits for the one before to end. */
  readonly dispatch?: "concurrent" | "serial" | undefined
  /** How many calls may be running or waiting (16,384). Further ones get `LimitsExceeded`. */
  readonly maxCalls?: number | undefined
  /** So do those that come while the arguments of the others take about this much memory (256 MiB). */
  readonly maxBytes?: number | undefined
}

export const checkDispatch = (target: string, { maxCalls, maxBytes }: DispatchOptions): Effect.Effect<void, IOError> =>
  checkOptions("serve", target, { counts: { maxCalls, maxBytes } })

export interface Job {
  readonly call: Message
  readonly signature: string
  readonly errors: Errors
  readonly handle: Effect.Effect<ReadonlyArray<unknown>, unknown, Scope.Scope>
}

/** The task that a fiber works for. The fibers that a handler forks inherit it. */
const CurrentTask = Context.Reference<unknown>("@effect-gio/dbus/CurrentTask", { defaultValue: () => undefined })

export class Runner {
  /** Runs before each reply, to send what must arrive ahead of it. */
  beforeReply: () => void = () => {}
  private readonly engine: Engine
  private readonly fork: ReturnType<typeof Effect.runForkWith<never>>
  private readonly options: DispatchOptions
  private readonly fibers = new Map<unknown, Fiber.Fiber<unknown, unknown>>()
  private readonly waiting = MutableList.make<Effect.Effect<unknown, unknown>>()
  private running = 0
  private heldBytes = 0
  private isDraining = false
  private isStopped = false

  private constructor(engine: Engine, context: Context.Context<never>, options: DispatchOptions) {
    this.engine = engine
    this.fork = Effect.runForkWith(context)
    this.options = options
  }

  static make(engine: Engine, options: DispatchOptions): Effect.Effect<Runner, never, Scope.Scope> {
    return Effect.gen(function* () {
      const runner = new Runner(engine, yield* Effect.context(), options)
      // `acquireRelease` would run it with the services of now, and hide the task of whoever closes the scope.
      yield* Scope.addFinalizer(yield* Effect.scope, runner.stop())
      return runner
    })
  }

  run({ call, signature, errors, handle }: Job): void {
    const { engine } = this
    const { maxCalls = 16_384, maxBytes = QUEUE_BYTES } = this.options
    if (this.running + this.waiting.length >= maxCalls || this.heldBytes >= maxBytes) {
      return refuse(engine, call, DBusError.make("LimitsExceeded", "The object has too many calls in progress"))
    }
    const { transport } = engine
    const scope = Scope.makeUnsafe()
    holdIn(call, scope)
    let bytes = 0
    let isAnswered = false
    const reply = (exit: Exit.Exit<ReadonlyArray<unknown>, unknown>): Effect.Effect<void> => {
      isAnswered = true
      this.heldBytes -= bytes
      // After a reconnection the caller has long been told that no reply will come.
      if (engine.transport !== transport) return Effect.void
      this.beforeReply()
      if (Exit.isFailure(exit)) return fail(engine, call, exit.cause, errors)
      return answer(engine, call, signature, exit.value)
    }
    // The scope closes first, so that the reply means that all is done, unless the reply may carry its descriptors.
    const task = /[hv]/.test(signature)
      ? Scope.use(Effect.onExit(handle, reply), scope)
      : Effect.onExit(Scope.use(handle, scope), reply)
    if (this.options.dispatch === "serial") {
      const cancel = Effect.onExit(Scope.use(Effect.interrupt, scope), reply)
      MutableList.append(
        this.waiting,
        Effect.suspend(() => (this.isStopped ? cancel : task))
      )
      this.drain()
    } else this.start(task)
    // Most handlers have answered by now, and their calls need no measuring.
    if (!isAnswered) this.heldBytes += bytes = messageFootprint(call)
  }

  private start(task: Effect.Effect<unknown, unknown>): void {
    this.running++
    const fiber = this.fork(Effect.provideService(task, CurrentTask, task))
    if (fiber.pollUnsafe() !== undefined) {
      this.running--
      return
    }
    this.fibers.set(task, fiber)
    fiber.addObserver(() => {
      this.fibers.delete(task)
      this.running--
      this.drain()
    })
  }

  private drain(): void {
    if (this.isDraining) return
    this.isDraining = true
    while (this.running === 0 || this.isStopped) {
      const task = MutableList.take(this.waiting)
      if (task === MutableList.Empty) break
      this.start(task)
    }
    this.isDraining = false
  }

  /** A handler that closes its own object's scope runs this, and is left to finish. */
  private stop(): Effect.Effect<void> {
    return CurrentTask.use((current) => {
      this.isStopped = true
      const others = Array.from(this.fibers).flatMap(([task, fiber]) => (task === current ? [] : [fiber]))
      return Effect.map(Fiber.interruptAll(others), () => this.drain())
    })
  }
}
