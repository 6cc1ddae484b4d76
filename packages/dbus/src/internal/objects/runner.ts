/** Runs the handlers of one served interface, each with a fiber and a scope, and sees that every call is answered. */
import { hasTracer } from "@effect-gio/core/internal/siblings"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import * as DBusError from "../../DBusError.ts"
import { QUEUE_BYTES } from "../codec/memory.ts"
import { catchUp } from "../connection/calls.ts"
import { holdIn, mayHaveDescriptors } from "../connection/descriptors.ts"
import { CallTimer } from "../connection/metrics.ts"
import { inOwnTrace } from "../connection/tracing.ts"
import { Activity } from "./activity.ts"
import { afterArrivals } from "./arrivals.ts"
import { Callers } from "./callers.ts"
import { CurrentTask, outsideCalls } from "./current.ts"
import { IncomingCall } from "./invocation.ts"
import { type Host, Lobby } from "./lobby.ts"
import type { Site } from "./registry.ts"
import { Shares } from "./shares.ts"
import { type Job, Task } from "./task.ts"

export interface DispatchOptions {
  /** Handlers always start in the order that calls arrived. With `"serial"`, each waits for the one before to end. */
  readonly dispatch?: "concurrent" | "serial" | undefined
  /**
   * How many calls may be running or waiting (16,384). On a bus one sender gets three quarters of what the others leave.
   * Then the calls of those who have left the bus are interrupted to make room, and failing that a further call gets
   * `LimitsExceeded`.
   */
  readonly maxCalls?: number | undefined
  /** The same for about how much memory their arguments may take (256 MiB). */
  readonly maxBytes?: number | undefined
  /**
   * How long the closing scope waits for calls in progress to be answered, however it ends. Later calls get `Failed`, and
   * handlers that take longer are interrupted. By default they are interrupted at once.
   */
  readonly drain?: Duration.Input | undefined
}

export const checkDispatch = (
  target: string,
  { maxCalls, maxBytes, drain }: DispatchOptions
): Effect.Effect<void, IOError> =>
  checkOptions("serve", target, { counts: { maxCalls, maxBytes }, durations: { drain } })

export class Runner implements Host {
  /** Runs before each reply, to send what must arrive ahead of it. */
  beforeReply: () => void = () => {}
  /** Those that run or wait, apart from one that is in its first step. */
  readonly tasks: Set<Task> = new Set()
  readonly shares: Shares
  readonly callers: Callers
  private readonly activity: Activity
  readonly site: Site
  private readonly context: Context.Context<never>
  private readonly timer: CallTimer
  private readonly isTraced: boolean
  private readonly isSerial: boolean
  private readonly lobby: Lobby
  private readonly waiting = new Set<Task>()
  private running = 0
  private isDraining = false
  private isRefusing = false
  private isStopped = false
  private stopper: Task | undefined

  private constructor(site: Site, context: Context.Context<never>, options: DispatchOptions) {
    const { maxCalls = 16_384, maxBytes = QUEUE_BYTES } = options
    const shares = (): Shares => new Shares({ maxCalls, maxBytes }, site.engine.settings.isBus)
    this.site = site
    this.callers = new Callers(site)
    this.activity = new Activity(site.activity)
    this.context = context
    this.timer = new CallTimer("server", context)
    this.isTraced = hasTracer(context)
    this.isSerial = options.dispatch === "serial"
    this.shares = shares()
    this.lobby = new Lobby(site.engine, this, shares())
  }

  static make(site: Site, options: DispatchOptions): Effect.Effect<Runner, never, Scope.Scope> {
    return Effect.gen(function* () {
      const runner = new Runner(site, yield* outsideCalls(Effect.context()), options)
      // `acquireRelease` would run it with the services of now, and hide the task of whoever closes the scope.
      yield* Scope.addFinalizer(yield* Effect.scope, runner.stop())
      return runner
    })
  }

  run(job: Job): void {
    const { shares, lobby } = this
    const task = new Task(this.site.engine, job, this.timer.now())
    this.activity.enter()
    if (this.isRefusing) return this.end(task, Exit.fail(DBusError.make("Failed", "The object is shutting down")))
    if (shares.isEmpty && lobby.shares.isEmpty) return this.admit(task)
    const { sender } = task
    if (shares.hasRoom(sender) && !lobby.shares.has(sender)) this.admit(task)
    else if (shares.hasRoomAlone(sender) && lobby.shares.hasRoom(sender)) lobby.enter(task)
    else this.turnAway(task)
  }

  decide(task: Task): void {
    if (this.shares.hasRoom(task.sender)) this.admit(task)
    else this.turnAway(task)
  }

  private turnAway(task: Task): void {
    this.end(task, Exit.fail(DBusError.make("LimitsExceeded", "The object has too many calls in progress")))
  }

  /** For one that has not started. */
  cancel(task: Task): void {
    this.waiting.delete(task)
    this.end(task, Exit.interrupt())
  }

  /** Neither of its exits has anything to log. */
  private end(task: Task, exit: Exit.Exit<never, unknown>): void {
    this.forget(task)
    task.dropDescriptors()
    this.timer.record(task.arrived, Exit.isFailure(exit) ? exit.cause : undefined)
    void task.reply(exit)
    this.activity.leave()
  }

  private remember(task: Task): void {
    this.tasks.add(task)
    task.countIn(this.shares)
  }

  private forget(task: Task): void {
    this.tasks.delete(task)
    task.countIn(undefined)
  }

  private admit(task: Task): void {
    if (!this.isSerial || this.running + this.waiting.size === 0) this.start(task)
    else {
      task.keepDescriptors()
      this.waiting.add(task)
      this.remember(task)
    }
    this.drain()
  }

  private start(task: Task): void {
    const { engine, arrivals } = this.site
    const { call, invocation, signature, handle, toBody } = task.job
    const scope = Scope.makeUnsafe()
    holdIn(call.descriptors, scope)
    task.dropDescriptors()
    task.runsIn = this
    const body = Effect.flatMap(this.isTraced ? inOwnTrace(call, handle) : handle, (result) =>
      arrivals.size === 0 ? Effect.succeed(toBody(result)) : afterArrivals(engine, arrivals, toBody(result))
    )
    const reply = (exit: Exit.Exit<ReadonlyArray<unknown>, unknown>, isLast = false): Effect.Effect<void> => {
      if (!isLast) this.timer.record(task.arrived, exit._tag === "Failure" ? exit.cause : undefined)
      this.beforeReply()
      return task.reply(exit, isLast ? undefined : () => reply(exit, true))
    }
    const close = (exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> | undefined => Scope.closeUnsafe(scope, exit)
    // The scope closes first, so that the reply means that all is done, unless the reply may carry its descriptors.
    const answered = mayHaveDescriptors(signature)
      ? Effect.onExitPrimitive(Effect.onExitPrimitive(body, reply), close)
      : Effect.onExitPrimitive(Effect.onExitPrimitive(body, close), reply)
    this.running++
    const fiber = Effect.runForkWith(Context.add(Context.add(this.context, Scope.Scope, scope), CurrentTask, task))(
      Effect.flatMap(answered, () => IncomingCall.followUp(invocation))
    )
    if (fiber.pollUnsafe() !== undefined) return this.finish(task)
    task.fiber = fiber
    this.remember(task)
    fiber.addObserver(() => (this.finish(task), this.drain()))
    // Its first step can wake another fiber that closes the scope.
    if (this.isStopped && task !== this.stopper) fiber.interruptUnsafe()
  }

  private finish(task: Task): void {
    this.running--
    if (this.tasks.size > 0) this.forget(task)
    task.runsIn = undefined
    this.activity.leave()
  }

  private drain(): void {
    if (this.isDraining || this.waiting.size === 0) return
    this.isDraining = true
    for (const task of this.waiting) {
      if (this.running > 0 || this.isStopped) break
      this.waiting.delete(task)
      this.start(task)
    }
    this.isDraining = false
  }

  /** To be run while the object is still there. A handler that closes its own object's scope is not waited for. */
  windDown(deadline: Duration.Input): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      const { engine } = this.site
      const current = yield* CurrentTask
      const own = current?.runsIn === this ? 1 : 0
      // In a serial interface, those behind it could never start.
      if (own === 1 && this.isSerial) return
      yield* catchUp(engine)
      this.isRefusing = true
      yield* this.activity.downTo(own)
      yield* catchUp(engine)
    }).pipe(Effect.interruptible, Effect.timeoutOption(deadline), Effect.asVoid)
  }

  /** A handler that closes its own object's scope runs this, and is left to finish. */
  private stop(): Effect.Effect<void> {
    return CurrentTask.use((current) => {
      this.isStopped = true
      this.stopper = current
      this.lobby.close()
      for (const task of this.waiting) this.cancel(task)
      const others = Array.from(this.tasks).flatMap((task) => (task === current ? [] : (task.fiber ?? [])))
      return Effect.andThen(Fiber.interruptAll(others), this.callers.close)
    })
  }
}
