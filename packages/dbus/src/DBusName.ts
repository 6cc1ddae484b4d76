/** Owning well-known names, and watching those of others. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Systemd from "@effect-gio/net/Systemd"
import * as Deferred from "effect/Deferred"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { DBusConnection } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import { call, catchUp, toBus } from "./internal/connection/calls.ts"
import { claim, type OwnOptions } from "./internal/connection/claim.ts"
import { makeInbox } from "./internal/connection/inbox.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import { onOwner } from "./internal/connection/signals.ts"
import { isBusName } from "./internal/names.ts"
import { untilIdle } from "./internal/objects/idle.ts"

export type { OwnOptions }

type Failure = DBusError | IOError.IOError

export interface OwnedName {
  /** Fails, with the reason, when the name is first taken away or the connection is lost. */
  readonly lost: Effect.Effect<never, Failure>
}

/**
 * Returns once the name is ours, and holds it until the scope closes. If another connection has it, this fails with an
 * `IOError` of reason `Exists`, or with `queue` waits. A connection that reconnects asks for the name again.
 */
export const own = (
  name: string,
  options: OwnOptions = {}
): Effect.Effect<OwnedName, Failure, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const acquired = Deferred.makeUnsafe<void, Failure>()
    const lost = Deferred.makeUnsafe<never, Failure>()
    yield* claim(internalsOf(yield* DBusConnection), name, options, (loss) => {
      if (loss === undefined) Deferred.doneUnsafe(acquired, Effect.void)
      else if (Deferred.isDoneUnsafe(acquired)) Deferred.doneUnsafe(lost, Effect.fail(loss.error))
      else if (!loss.isWaiting) Deferred.doneUnsafe(acquired, Effect.fail(loss.error))
    })
    yield* Deferred.await(acquired)
    return { lost: Deferred.await(lost) }
  }).pipe(Task.releaseOnError)

export type Ownership = { readonly _tag: "Acquired" } | { readonly _tag: "Lost"; readonly error: Failure }

/**
 * Asks for the name while the stream runs. One of the two events always comes, even with no bus, and they strictly
 * alternate. After the last `Lost` of a connection that has ended for good, the stream fails with the reason.
 */
export const ownership = (
  name: string,
  options: OwnOptions = {}
): Stream.Stream<Ownership, IOError.IOError, DBusConnection> =>
  Effect.gen(function* () {
    const internals = internalsOf(yield* DBusConnection)
    const { engine } = internals
    const inbox = yield* makeInbox<Ownership>(engine, `the ownership of ${name}`)
    let isHeld: boolean | undefined
    yield* claim(internals, name, options, (loss) => {
      if (isHeld === (loss === undefined)) return
      isHeld = loss === undefined
      inbox.offer(loss === undefined ? { _tag: "Acquired" } : { _tag: "Lost", error: loss.error })
    })
    if (engine.isEnded) inbox.fail(engine.why)
    return inbox.stream
  }).pipe(Stream.unwrap)

/**
 * Runs `effect`, in a scope of its own, while the name is held: a loss interrupts it, and it starts again when the name
 * comes back. It queues for the name unless told not to. This returns when `effect` does, and fails when the name can
 * no longer come. An `effect` that only sets things up should end with `Effect.never`.
 */
export const whileOwned = <A, E, R>(
  name: string,
  effect: Effect.Effect<A, E, R>,
  options: OwnOptions = {}
): Effect.Effect<A, E | Failure, DBusConnection | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    let state: Effect.Effect<boolean, Failure> = Effect.succeed(false)
    let changed = Deferred.makeUnsafe<void>()
    yield* claim(internalsOf(yield* DBusConnection), name, { ...options, queue: options.queue ?? true }, (loss) => {
      state = loss?.isWaiting === false ? Effect.fail(loss.error) : Effect.succeed(loss === undefined)
      const waiting = changed
      changed = Deferred.makeUnsafe()
      Deferred.doneUnsafe(waiting, Effect.void)
    })
    while (true) {
      const [current, next] = [state, Effect.as(Deferred.await(changed), undefined)]
      const run = Effect.map(Effect.scoped(effect), (value) => ({ value }))
      const result = yield* (yield* current) ? Effect.raceFirst(next, run) : next
      if (result !== undefined) return result.value
    }
  }).pipe(Effect.scoped)

/**
 * Runs `first` if this process gets the name, for as long as it has it, and `later` if another has it: typically a
 * call that hands over the command line. Serve the objects that `later` calls before running this.
 */
export const singleInstance = <A, E, R, A2, E2, R2>(
  name: string,
  {
    first,
    later,
    ...options
  }: Omit<OwnOptions, "queue"> & { readonly first: Effect.Effect<A, E, R>; readonly later: Effect.Effect<A2, E2, R2> }
): Effect.Effect<A | A2, E | E2 | Failure, DBusConnection | Exclude<R | R2, Scope.Scope>> =>
  own(name, options).pipe(
    Effect.matchEffect({
      onSuccess: ({ lost }): Effect.Effect<A | A2, E | Failure, R> => Effect.raceFirst(first, lost),
      onFailure: (error): Effect.Effect<A | A2, E2 | Failure, R2> =>
        error.reason._tag === "Exists" ? later : Effect.fail(error)
    }),
    Effect.scoped
  )

export interface IdleOptions extends Omit<OwnOptions, "queue"> {
  /** How long there must have been nothing to do (30 seconds). */
  readonly idle?: Duration.Input | undefined
}

/**
 * The last step of a service that the bus starts on demand. It owns the name until the connection has been idle, tells a
 * service manager that the program is stopping, gives the name up, and returns once the calls that were still on their way
 * have been answered. Any later call starts a new process. It fails if the name cannot be had, or is lost.
 *
 * A call in progress, an open `callerScope` and `busy` each keep a connection from being idle.
 */
export const ownUntilIdle = (
  name: string,
  { idle = "30 seconds", ...options }: IdleOptions = {}
): Effect.Effect<void, Failure, DBusConnection> =>
  Effect.gen(function* () {
    yield* IOError.checkOptions("own the name", name, { durations: { idle } })
    const { engine, registry } = internalsOf(yield* DBusConnection)
    yield* Effect.gen(function* () {
      const { lost } = yield* own(name, options)
      yield* Effect.raceFirst(untilIdle(registry.activity, idle), lost)
      // Otherwise systemd would take the next call for one to this process, and kill it for losing its name.
      yield* Effect.catch(Systemd.stopping, (error) => Effect.logWarning(error.message))
    }).pipe(Effect.scoped)
    do yield* Effect.andThen(registry.activity.downTo(0), catchUp(engine))
    while (registry.activity.count > 0)
  })

/** Keeps `ownUntilIdle` from giving up its name until the scope closes, as for a job that outlasts its call. */
export const busy: Effect.Effect<void, never, DBusConnection | Scope.Scope> = DBusConnection.use(
  (connection) => internalsOf(connection).registry.activity.hold
)

export type Presence = { readonly _tag: "Appeared"; readonly owner: string } | { readonly _tag: "Vanished" }

export interface WatchOptions {
  /** Asks the bus to start the service first. */
  readonly autoStart?: boolean | undefined
}

/**
 * The state when this returns, and then each change until the scope closes. The two events strictly alternate, so a
 * change of owner gives both.
 */
export const watch = (
  name: string,
  { autoStart }: WatchOptions = {}
): Effect.Effect<Stream.Stream<Presence, IOError.IOError>, Failure, DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const { engine, signals } = internalsOf(yield* DBusConnection)
    if (!isBusName(name) || !engine.settings.isBus) {
      const description = isBusName(name) ? "a connection to a peer has no names" : "it is not a bus name"
      return yield* IOError.make(isBusName(name) ? "NotSupported" : "InvalidArgument", {
        operation: "watch",
        target: name,
        description
      })
    }
    // A service that cannot be started shows as vanished.
    if (autoStart) yield* Effect.ignore(call(engine, toBus("StartServiceByName", "su", name, 0), "u"))
    const tracker = yield* signals.track(name)
    const inbox = yield* makeInbox<Presence>(engine, `the owners of ${name}`)
    let isPresent: boolean | undefined
    const report = (owner: string | undefined): void => {
      if (isPresent || (isPresent === undefined && owner === undefined)) inbox.offer({ _tag: "Vanished" })
      if (owner !== undefined) inbox.offer({ _tag: "Appeared", owner })
      isPresent = owner !== undefined
    }
    yield* onOwner(tracker, report)
    if (isPresent === undefined) report(tracker.current.name)
    if (engine.isEnded) inbox.fail(engine.why)
    return inbox.stream
  }).pipe(Task.releaseOnError)
