/** Accepts while there is room, and keeps track of the handlers. */
import { Underlying, hasTracer } from "@effect-gio/core/internal/siblings"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import type { Addresses } from "../connection/types.ts"
import { format, peerAttributes } from "../address.ts"
import { type Counts, countsOf } from "../metrics.ts"
import { type Gate, Listener } from "./listener.ts"
import type { SocketListener } from "./types.ts"

const ACCEPT_RETRY_DELAY = "100 millis"
const DETACHED = { startImmediately: true, uninterruptible: true } as const

export interface SocketService {
  /** How many handlers are running. */
  readonly connections: Effect.Effect<number>
  /** Starts no handler until `resume`. Running ones go on, and new connections wait in the listener's backlog. */
  readonly pause: Effect.Effect<void>
  readonly resume: Effect.Effect<void>
  /**
   * Stops listening and waits for the handlers. Connections that were waiting are served too, even if it was paused,
   * unless the socket is an inherited one, whose next holder finds them there. At the deadline it cuts those that are
   * left, and counts them. Text that is no duration fails, and leaves the service as it was.
   */
  readonly drain: {
    (deadline: Duration.Input): Effect.Effect<number>
    (deadline: string): Effect.Effect<number, IOError>
    // Last as well, since that is the one that counts where `drain` is passed as a function.
    (deadline: Duration.Input): Effect.Effect<number>
  }
  /** Returns once the listener is closed and the last handler has ended. */
  readonly join: Effect.Effect<void>
}

/** Opens when the service of the current handler begins to drain. */
export const Draining: Context.Reference<Latch.Latch | undefined> = Context.Reference<Latch.Latch | undefined>(
  "@effect-gio/net/SocketService/Draining",
  { defaultValue: () => undefined }
)

export interface Handlers<Connection, E, R> {
  readonly handle: (connection: Connection) => Effect.Effect<unknown, E, R>
  readonly onError: (cause: Cause.Cause<E>, connection: Connection) => Effect.Effect<void, never, R>
}

interface Host<Connection, E, R> extends Handlers<Connection, E, R> {
  /** The service's own, which `onError` runs in. */
  readonly scope: Scope.Scope
  readonly counts: Counts
  readonly ended: (handling: Handling<Connection, E, R>) => void
}

/** One connection and its handler, as an effect: all that a service holds for it, beside the fiber. */
class Handling<Connection, E, R> extends Effectable.Class<unknown, E, R> {
  fiber: Fiber.Fiber<unknown, unknown> | undefined
  private readonly host: Host<Connection, E, R>
  private readonly connection: Connection
  private readonly scope: Scope.Closeable

  constructor(host: Host<Connection, E, R>, connection: Connection, scope: Scope.Closeable) {
    super()
    this.host = host
    this.connection = connection
    this.scope = scope
  }

  asEffect(): Effect.Effect<unknown, E, R> {
    return Effect.interruptible(this.host.handle(this.connection))
  }

  finish(exit: Exit.Exit<unknown, E>): Effect.Effect<void, never, R> {
    const { host, connection, scope } = this
    const closing = Scope.closeUnsafe(scope, exit) ?? Effect.void
    if (closing === Effect.void && Exit.isSuccess(exit)) return Effect.succeed(host.ended(this))
    const closed = Effect.onExitPrimitive(exit, () => closing)
    const reported = Effect.catchCause(Effect.asVoid(closed), (cause) => {
      if (Cause.hasInterruptsOnly(cause)) return Effect.void
      host.counts.failed++
      return Scope.provide(host.onError(cause, connection), host.scope)
    })
    return Effect.ensuring(
      reported,
      Effect.sync(() => host.ended(this))
    )
  }
}

/** With no tracer to see it, a span would only cost memory. */
const traced = <Connection extends Addresses, E, R>(
  { handle }: Handlers<Connection, E, R>,
  context: Context.Context<never>
): Handlers<Connection, E, R>["handle"] =>
  !hasTracer(context)
    ? handle
    : (connection) =>
        Effect.withSpan(
          Effect.suspend(() => handle(connection)),
          "SocketService.connection",
          { kind: "server", root: true, attributes: peerAttributes(connection.remoteAddress), captureStackTrace: false }
        )

export const start = <Connection extends Addresses, E, R>(
  listener: SocketListener<NetAddress.SocketAddress, Connection>,
  given: Handlers<Connection, E, R>,
  maxConnections: number
): Effect.Effect<SocketService, never, Scope.Scope | R> =>
  Effect.gen(function* () {
    const own = Underlying in listener && listener[Underlying] instanceof Listener ? listener[Underlying] : undefined
    const handlers = new Set<Handling<Connection, E, R>>()
    const gate: Gate = { isOpen: true, waiter: undefined }
    const isActive = Latch.makeUnsafe(true)
    const hasRoom = Latch.makeUnsafe(true)
    const isIdle = Latch.makeUnsafe(true)
    const isDraining = Latch.makeUnsafe(false)
    const context = yield* Effect.context<never>()
    const host: Host<Connection, E, R> = {
      handle: traced(given, context),
      onError: given.onError,
      counts: countsOf(context),
      scope: yield* Effect.scope,
      ended(handling) {
        handlers.delete(handling)
        hasRoom.openUnsafe()
        if (handlers.size === 0) isIdle.openUnsafe()
      }
    }
    const fork = (handling: Handling<Connection, E, R>): Effect.Effect<void, never, R> => {
      handlers.add(handling)
      isIdle.closeUnsafe()
      if (handlers.size >= maxConnections) hasRoom.closeUnsafe()
      const run = Effect.flatMap(Effect.exit(handling), handling.finish.bind(handling))
      return Effect.map(Effect.forkDetach(run, DETACHED), (fiber) => void (handling.fiber = fiber))
    }
    const interruptHandlers = Effect.suspend(() =>
      Effect.as(Fiber.interruptAll(Array.from(handlers).flatMap(({ fiber }) => fiber ?? [])), handlers.size)
    )
    yield* Effect.addFinalizer(() => interruptHandlers)

    const acceptInto = (
      scope: Scope.Closeable,
      restore: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
    ): Effect.Effect<void, IOError, R | Scope.Scope> => {
      const onFailure = (cause: Cause.Cause<IOError>): Effect.Effect<never, IOError> =>
        Effect.andThen(Scope.close(scope, Exit.failCause(cause)), Effect.failCause(cause))
      return Effect.matchCauseEffect(restore(listener.accept), {
        onFailure,
        onSuccess(connection) {
          const handling = new Handling(host, connection, scope)
          // A listener of someone else's making knows no gate, so what it accepts during a pause is held back here.
          if (gate.isOpen) return fork(handling)
          return Effect.matchCauseEffect(restore(isActive.await), { onFailure, onSuccess: () => fork(handling) })
        }
      })
    }
    const acceptAll = Effect.uninterruptibleMask((restore) => {
      own?.gates.set(Fiber.getCurrent()!, gate)
      const next = (): Effect.Effect<never, IOError, R> => {
        if (handlers.size >= maxConnections) return Effect.flatMap(restore(hasRoom.await), next)
        const scope = Scope.makeUnsafe()
        return Effect.flatMap(Scope.provide(acceptInto(scope, restore), scope), next)
      }
      return next()
    })
    const accepting = yield* acceptAll.pipe(
      // Other trouble passes; only closing ends the service.
      Effect.catchIf(
        (error) => error.reason._tag !== "Closed",
        (error) => Effect.andThen(Effect.logWarning(error.message), Effect.sleep(ACCEPT_RETRY_DELAY))
      ),
      Effect.forever({ disableYield: true }),
      Effect.ignore,
      // The span in which a service was started has nothing to do with its connections.
      Effect.updateContext(
        (own: Context.Context<R>) =>
          Context.add(Context.omit(Tracer.ParentSpan)(own), Draining, isDraining) as Context.Context<R>
      ),
      Effect.forkScoped({ startImmediately: true })
    )
    const join = Effect.andThen(Fiber.await(accepting), isIdle.await)
    const resume = Effect.sync(() => {
      gate.isOpen = true
      isActive.openUnsafe()
      gate.waiter?.onReady()
    })
    const stop =
      own === undefined
        ? Effect.andThen(listener.close, Fiber.interrupt(accepting))
        : Effect.suspend(() => ((gate.isOpen = true), own.stop(), resume))
    return {
      connections: Effect.sync(() => handlers.size),
      pause: Effect.sync(() => void ((gate.isOpen = false), isActive.closeUnsafe())),
      resume,
      drain: Effect.fnUntraced(function* (deadline: Duration.Input) {
        yield* checkOptions("drain", format(listener.address), { durations: { deadline } })
        yield* isDraining.open
        yield* stop
        yield* Effect.timeoutOption(join, deadline)
        yield* Fiber.interrupt(accepting)
        const unserved = own?.close() ?? 0
        yield* listener.close
        return unserved + (yield* interruptHandlers)
      }) as SocketService["drain"],
      join
    }
  })
