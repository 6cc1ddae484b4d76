/** Opens a connection's transport, opens it again if asked to, and closes it. */
import * as IOError from "@effect-gio/core/IOError"
import { withCloseTimeout } from "@effect-gio/core/internal/siblings"
import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import type { DBusTransport } from "../../DBusTransport.ts"
import { bodyOf, toBus } from "./calls.ts"
import type { Engine } from "./engine.ts"

type Failure = IOError.IOError

/** Says Hello, which a bus wants before anything else. */
const greet = (engine: Engine, transport: DBusTransport): Effect.Effect<void, Failure> =>
  Effect.callback((resume) => {
    const hello = toBus("Hello")
    engine.uniqueName = transport.uniqueName ?? ""
    const isGreeted = !engine.settings.isBus || transport.uniqueName !== undefined
    engine.attach(transport, () => {
      if (isGreeted) return
      engine.request(hello, {}, (reply) => {
        const body = bodyOf(hello, reply, "s")
        if (!(body instanceof Error)) return resume(Effect.sync(() => (engine.uniqueName = body[0])))
        if (body._tag === "IOError") return resume(body)
        const isPeer = body.reason._tag.startsWith("Unknown")
        const description = isPeer ? "it is not a bus; connect with { peer: true }" : body.message
        const details = { operation: "register with", target: transport.name, description, cause: body }
        resume(IOError.make(isPeer ? "InvalidArgument" : "PermissionDenied", details))
      })
    })
    if (isGreeted) resume(Effect.void)
  })

const timedOut = (operation: string, target: string, duration: Duration.Input): Failure => {
  const description = `the other end did not answer within ${Duration.format(Duration.fromInputUnsafe(duration))}`
  return IOError.make("TimedOut", { operation, target, description })
}

/** Returns after the first attempt, with the effect that flushes and closes. The scope runs that too. */
export const supervise = <R>(
  engine: Engine,
  open: Effect.Effect<DBusTransport, Failure, R>,
  reconnect: Schedule.Schedule<unknown, Failure> | undefined
): Effect.Effect<Effect.Effect<void, Failure>, Failure, Scope.Scope | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    const { name, timeout } = engine.settings
    const attempted = Deferred.makeUnsafe<void, Failure>()
    const stop = Deferred.makeUnsafe<void>()
    let wasUp = false

    const use = (transport: DBusTransport): Effect.Effect<void, Failure> => {
      const stayUp = Effect.flatMap(greet(engine, transport), () => {
        wasUp = true
        return Effect.andThen(Deferred.succeed(attempted, undefined), Deferred.await(stop))
      })
      return Effect.raceFirst(stayUp, transport.run(engine.receive, engine.wants))
    }
    const session = open.pipe(
      Effect.timeoutOrElse({ duration: timeout, orElse: () => timedOut("connect to", name, timeout) }),
      Effect.flatMap(use),
      Effect.tapError((why) => Effect.sync(() => (reconnect === undefined ? engine.end(why) : engine.detach(why)))),
      Effect.scoped
    )
    const sessions = Effect.gen(function* () {
      let wait: ((why: Failure) => Effect.Effect<unknown, unknown>) | undefined
      while (true) {
        const result = yield* Effect.result(session)
        if (result._tag === "Success") return
        if (reconnect === undefined || engine.isEnded) return yield* result.failure
        yield* Deferred.succeed(attempted, undefined)
        if (wait === undefined || wasUp) {
          yield* Effect.logWarning(`${result.failure.message}. Trying again.`)
          wait = yield* Schedule.toStepWithSleep(reconnect)
        }
        wasUp = false
        yield* Effect.mapError(wait(result.failure), () => result.failure)
      }
    })
    const closed = IOError.make("Closed", { operation: "use", target: name, description: "the connection is closed" })
    const aborted = Deferred.makeUnsafe<never, Failure>()
    /** A fiber of its own, since the news of the end can interrupt the one that closes, or make another close too. */
    let closing: Fiber.Fiber<void, Failure> | undefined

    const abort = (fiber: Fiber.Fiber<void, Failure>): Effect.Effect<void> =>
      Effect.suspend(() => {
        const { transport } = engine
        engine.end(closed)
        Deferred.doneUnsafe(aborted, Effect.fail(closed))
        // What fits in the socket still goes, such as the answers of handlers that were interrupted.
        const flushing = engine.fork(transport?.flush ?? Effect.void)
        return Effect.andThen(Fiber.interrupt(fiber), Fiber.interrupt(flushing))
      })
    const finish = (fiber: Fiber.Fiber<void, Failure>): Effect.Effect<void, Failure> =>
      withCloseTimeout({ name }, (duration) => {
        if (engine.transport !== undefined) {
          engine.sendPreludes()
          closing = Effect.raceFirst(engine.transport.flush, Deferred.await(aborted)).pipe(
            Effect.timeoutOrElse({ duration, orElse: () => timedOut("flush", name, duration) }),
            Effect.andThen(Effect.andThen(Deferred.succeed(stop, undefined), Effect.asVoid(Fiber.await(fiber)))),
            Effect.onError(() => Fiber.interrupt(fiber)),
            engine.fork
          )
        }
        engine.end(closed)
        if (closing === undefined) return Fiber.interrupt(fiber)
        return Effect.flatMap(Effect.interruptible(Fiber.await(closing)), (exit) => {
          closing = undefined
          return exit
        })
      })
    const supervisor = yield* Effect.acquireRelease(
      sessions.pipe(
        Effect.onError((cause) => {
          const isInterrupted = Cause.hasInterruptsOnly(cause)
          engine.end(isInterrupted ? closed : IOError.fromCause(Cause.squash(cause), "use", name))
          return Deferred.failCause(attempted, cause)
        }),
        Effect.forkDetach({ startImmediately: true })
      ),
      (fiber, exit) =>
        Exit.isSuccess(exit)
          ? finish(fiber).pipe(
              Effect.catch((error) => Effect.logWarning(error.message)),
              Effect.onInterrupt(() => abort(fiber))
            )
          : abort(fiber)
    )
    yield* Deferred.await(attempted)
    return finish(supervisor)
  })
