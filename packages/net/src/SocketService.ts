/** Runs a handler for every connection of a listener. */
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import { format } from "./internal/address.ts"
import type { Addresses, SocketConnection, Upgrade } from "./SocketConnection.ts"
import type { SocketListener } from "./SocketListener.ts"

const ACCEPT_RETRY_DELAY = "100 millis"

export interface SocketService {
  /** How many handlers are running. */
  readonly connections: Effect.Effect<number>
  /** Starts no handler until `resume`. Running ones go on, and new connections wait in the listener's backlog. */
  readonly pause: Effect.Effect<void>
  readonly resume: Effect.Effect<void>
  /** Closes the listener and waits for the handlers. It interrupts those still running at the deadline, and counts them. */
  readonly drain: (deadline: Duration.Input) => Effect.Effect<number>
  /** Returns once the listener is closed and the last handler has ended. */
  readonly join: Effect.Effect<void>
}

export interface ServeOptions<Address extends NetAddress.SocketAddress, E, R> {
  /** How many handlers may run at once. Further connections wait in the listener's backlog. */
  readonly maxConnections?: number | undefined
  /** Told of each handler that fails or dies, after its connection is released. By default it is logged. */
  readonly onError?:
    | ((cause: Cause.Cause<E>, connection: SocketConnection<Address>) => Effect.Effect<void, never, R>)
    | undefined
}

const logFailure = (cause: Cause.Cause<unknown>, connection: SocketConnection): Effect.Effect<void> => {
  const log = Cause.hasDies(cause) ? Effect.logError : Effect.logWarning
  return log(`A connection to ${format(connection.localAddress)} failed`, cause)
}

const start = <Connection extends SocketConnection, R>(
  listener: SocketListener<NetAddress.SocketAddress, Connection>,
  handle: (connection: Connection, scope: Scope.Closeable) => Effect.Effect<unknown, never, R>,
  maxConnections: number
): Effect.Effect<SocketService, never, Scope.Scope | R> =>
  Effect.gen(function* () {
    const handlers = new Set<Fiber.Fiber<unknown>>()
    const isActive = Latch.makeUnsafe(true)
    const hasRoom = Latch.makeUnsafe(true)
    const isIdle = Latch.makeUnsafe(true)
    const track = (fiber: Fiber.Fiber<unknown>): void => {
      handlers.add(fiber)
      isIdle.closeUnsafe()
      if (handlers.size >= maxConnections) hasRoom.closeUnsafe()
      fiber.addObserver(() => {
        handlers.delete(fiber)
        hasRoom.openUnsafe()
        if (handlers.size === 0) isIdle.openUnsafe()
      })
    }
    const interruptHandlers = Effect.suspend(() => Effect.as(Fiber.interruptAll([...handlers]), handlers.size))
    yield* Effect.addFinalizer(() => interruptHandlers)

    const acceptOne = Effect.uninterruptibleMask((restore) => {
      const scope = Scope.makeUnsafe()
      const accept = Effect.tap(Scope.provide(listener.accept, scope), isActive.await)
      return restore(Effect.andThen(hasRoom.await, accept)).pipe(
        Effect.onError((cause) => Scope.close(scope, Exit.failCause(cause))),
        Effect.flatMap((connection) =>
          Effect.forkDetach(handle(connection, scope), { startImmediately: true, uninterruptible: true })
        ),
        Effect.map(track)
      )
    })
    const accepting = yield* acceptOne.pipe(
      // Running out of descriptors passes; only closing ends the service.
      Effect.catchIf(
        (error) => error.reason._tag !== "Closed",
        (error) => Effect.andThen(Effect.logWarning(error.message), Effect.sleep(ACCEPT_RETRY_DELAY))
      ),
      Effect.forever({ disableYield: true }),
      Effect.ignore,
      Effect.forkScoped({ startImmediately: true })
    )
    return {
      connections: Effect.sync(() => handlers.size),
      pause: Effect.asVoid(isActive.close),
      resume: Effect.asVoid(isActive.open),
      drain: (deadline) =>
        listener.close.pipe(
          Effect.andThen(Fiber.interrupt(accepting)),
          Effect.andThen(Effect.timeoutOption(isIdle.await, deadline)),
          Effect.andThen(interruptHandlers)
        ),
      join: Effect.andThen(Fiber.await(accepting), isIdle.await)
    }
  })

/** Effect ends a fiber that meets anything else without running its finalizers, so the connection would stay open. */
const checked = <A, E, R>(result: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.isEffect(result) ? result : Effect.die(new TypeError("The handler of a connection must return an Effect"))

/**
 * Starts serving and returns. Each connection gets a fiber and a scope, so it is closed when its handler succeeds and
 * aborted when it fails, and no failure reaches another connection. When the current scope closes, accepting stops and
 * the handlers are interrupted and awaited.
 */
export const serve = <
  Address extends NetAddress.SocketAddress,
  Connection extends SocketConnection<Address>,
  A,
  E,
  R,
  R2 = never
>(
  listener: SocketListener<Address, Connection>,
  handler: (connection: Connection) => Effect.Effect<A, E, R>,
  { onError = logFailure, maxConnections = Infinity }: ServeOptions<Address, E, R2> = {}
): Effect.Effect<SocketService, IOError, Scope.Scope | Exclude<R, Scope.Scope> | R2> =>
  Effect.andThen(
    checkOptions("serve on", format(listener.address), { counts: { maxConnections } }),
    start(
      listener,
      (connection, scope) =>
        Effect.interruptible(Effect.suspend(() => checked(handler(connection)))).pipe(
          Scope.use(scope),
          Effect.catchCause((cause) => (Cause.hasInterruptsOnly(cause) ? Effect.void : onError(cause, connection)))
        ),
      maxConnections
    )
  )

/**
 * Makes a handler that first upgrades its connection: `upgrading(TlsConnection.server(identity), handle)`. The
 * handshake runs in the connection's own fiber, so a slow client holds up nobody else.
 */
export const upgrading =
  <S extends IOStream, E1, R1, A, E2, R2>(
    upgrade: Upgrade<S, E1, R1>,
    handler: (connection: S & Addresses) => Effect.Effect<A, E2, R2>
  ): ((connection: SocketConnection) => Effect.Effect<A, E1 | E2, R1 | R2>) =>
  (connection) => {
    const { localAddress, remoteAddress } = connection
    return Effect.flatMap(upgrade(connection), (stream) =>
      checked(handler(Object.assign(stream, { localAddress, remoteAddress })))
    )
  }
