/** The life of the first instance, from asking for the name to its last answer. */
import type { IOError } from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as DBusError from "@effect-gio/dbus/DBusError"
import * as DBusName from "@effect-gio/dbus/DBusName"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import { reported } from "../actions/failure.ts"
import { requestOf } from "../actions/protocol.ts"
import { asIOError } from "../bus.ts"
import { makeActivity } from "./lifetime.ts"
import { folderIn, ownOutput } from "./process.ts"
import { activating, type Admission, interpreting, opening, serveRequests } from "./requests.ts"
import { Application, type Handlers, type Intent, type Settings } from "./types.ts"

/** A handler can last as long as its window, and whoever asked for it should not. */
const PATIENCE = "1 second"

const ownWork = (
  handlers: Handlers,
  intent: Intent,
  platformData: ReadonlyMap<string, Variant>
): Effect.Effect<number, unknown, Scope.Scope> => {
  const request = requestOf(platformData)
  if (intent._tag === "Service") return Effect.succeed(0)
  if (intent._tag === "Activate") return Effect.as(activating(handlers, request), 0)
  if (intent._tag === "Open") return Effect.as(opening(handlers, intent.files, request), 0)
  return Effect.flatMap(ownOutput, (output) =>
    interpreting(handlers, { ...request, ...output, args: intent.args, folder: folderIn(platformData) })
  )
}

/** Gives the exit status, or the reason why this is not the first. */
export const tryFirst = Effect.fnUntraced(function* (
  id: string,
  options: Handlers & Settings,
  intent: Intent,
  platformData: ReadonlyMap<string, Variant>
): Effect.fn.Return<number | IOError, unknown, DBusConnection | Scope.Scope> {
  const { idleTimeout = intent._tag === "Service" ? "10 seconds" : Duration.infinity, drain = "5 seconds" } = options
  const [bus, scope] = [yield* DBusConnection, yield* Effect.scope]
  // They close in reverse: the name goes first, and what `startup` acquired outlasts the handlers that use it.
  const [startupScope, workScope, objectScope, nameScope] = [
    Scope.forkUnsafe(scope),
    Scope.forkUnsafe(scope),
    Scope.forkUnsafe(scope),
    Scope.forkUnsafe(scope)
  ]
  const [activity, running] = [makeActivity(), makeActivity()]
  const [started, quitting] = [Deferred.makeUnsafe<void, DBusError.DBusError>(), Deferred.makeUnsafe<void>()]
  const quit = Effect.asVoid(Deferred.succeed(quitting, undefined))
  const services = Context.make(Application, { id, quit, hold: activity.hold })

  const held = <A, E>(work: Effect.Effect<A, E>): Effect.Effect<A, E> =>
    Effect.scoped(Effect.andThen(Effect.andThen(activity.hold, running.hold), work))
  const launch = <A, E>(work: Effect.Effect<A, E>): Effect.Effect<Fiber.Fiber<A, E>> =>
    Effect.forkIn(held(Effect.provideContext(Effect.scoped(work), services)), workScope, { startImmediately: true })
  const accept = <A>(what: string, work: Effect.Effect<A, unknown>) =>
    Effect.andThen(Deferred.await(started), launch(reported(what, work)))
  const admit: Admission = {
    ready: Deferred.await(started),
    complete: (what, work) => held(Effect.flatMap(accept(what, work), Fiber.join)),
    perform: (what, work) =>
      held(
        Effect.flatMap(accept(what, work), (fiber) => Effect.asVoid(Effect.timeoutOption(Fiber.join(fiber), PATIENCE)))
      )
  }

  // Objects come first, so that the call that started a service finds them.
  const name = yield* Scope.provide(serveRequests(id, options, admit), objectScope).pipe(
    Effect.andThen(Scope.provide(DBusName.own(id), nameScope)),
    Effect.result
  )
  if (name._tag === "Failure") {
    // The objects exist already if the first instance shares this connection.
    const error = name.failure._tag === "IOError" ? name.failure : asIOError("run", id)(name.failure)
    return error.reason._tag === "Exists" ? error : yield* error
  }

  let outcome: Exit.Exit<number, unknown> = Exit.succeed(0)
  const conclude = (exit: typeof outcome): Effect.Effect<void> => {
    if (Exit.hasInterrupts(exit) && Deferred.isDoneUnsafe(quitting)) return Effect.void
    if (Exit.isSuccess(outcome)) outcome = exit
    return Exit.isSuccess(exit) ? Effect.void : quit
  }
  const serve = Effect.gen(function* () {
    // `Application.run` requires its services.
    const startup = (options.startup ?? Effect.void) as Effect.Effect<unknown, unknown>
    yield* Effect.provideContext(Scope.provide(startup, startupScope), services)
    yield* launch(Effect.onExit(Effect.scoped(ownWork(options, intent, platformData)), conclude))
    yield* Deferred.succeed(started, undefined)
    yield* Effect.raceFirst(Deferred.await(quitting), activity.idleFor(idleTimeout))
  })
  const lost = Effect.mapError(name.success.lost, asIOError("run", id))
  yield* Effect.raceFirst(serve, lost).pipe(Effect.catchCause((cause) => conclude(Exit.failCause(cause))))

  // The bus answers this after every call that it has sent here by the name, so those are all counted by then.
  yield* Scope.close(nameScope, Exit.void)
  yield* Deferred.fail(started, DBusError.make("UnknownObject", `${id} failed to start`))
  yield* Effect.raceFirst(Deferred.await(quitting), activity.settled)
  yield* Effect.timeoutOption(running.settled, drain)
  yield* Scope.close(objectScope, Exit.void)
  yield* Scope.close(workScope, Exit.void)
  yield* Effect.ignore(bus.flush)
  return yield* outcome
}, Effect.scoped)
