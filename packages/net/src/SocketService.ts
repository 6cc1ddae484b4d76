/** Runs a handler for every connection of a listener. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { format } from "./internal/address.ts"
import type { SocketConnection } from "./SocketConnection.ts"
import type { SocketListener } from "./SocketListener.ts"

const ACCEPT_RETRY_DELAY = "100 millis"

export interface SocketService {
  /** How many handlers are running. */
  readonly connections: Effect.Effect<number>
  /** Returns once the listener is closed and the last handler has ended. */
  readonly join: Effect.Effect<void>
}

export interface ServeOptions<Address extends NetAddress.SocketAddress, E, R> {
  /** Told of each handler that fails or dies, after its connection is released. By default it is logged. */
  readonly onError?:
    | ((cause: Cause.Cause<E>, connection: SocketConnection<Address>) => Effect.Effect<void, never, R>)
    | undefined
}

const logFailure = (cause: Cause.Cause<unknown>, connection: SocketConnection): Effect.Effect<void> => {
  const log = Cause.hasDies(cause) ? Effect.logError : Effect.logWarning
  return log(`A connection to ${format(connection.localAddress)} failed`, cause)
}

/**
 * Starts serving and returns. Each connection gets a fiber and a scope, so it is closed when its handler succeeds and
 * aborted when it fails, and no failure reaches another connection. When the current scope closes, accepting stops and
 * the handlers are interrupted and awaited.
 */
export const serve = <Address extends NetAddress.SocketAddress, A, E, R, R2 = never>(
  listener: SocketListener<Address>,
  handler: (connection: SocketConnection<Address>) => Effect.Effect<A, E, R>,
  { onError = logFailure }: ServeOptions<Address, E, R2> = {}
): Effect.Effect<SocketService, never, Scope.Scope | Exclude<R, Scope.Scope> | R2> =>
  Effect.gen(function* () {
    const handlers = yield* FiberSet.make()
    const handle = (connection: SocketConnection<Address>, scope: Scope.Closeable) =>
      Effect.interruptible(Effect.suspend(() => handler(connection))).pipe(
        Scope.use(scope),
        Effect.catchCause((cause) => (Cause.hasInterruptsOnly(cause) ? Effect.void : onError(cause, connection)))
      )
    const acceptOne = Effect.uninterruptibleMask((restore) => {
      const scope = Scope.makeUnsafe()
      return restore(Scope.provide(listener.accept, scope)).pipe(
        Effect.onError((cause) => Scope.close(scope, Exit.failCause(cause))),
        Effect.flatMap((connection) =>
          Effect.forkDetach(handle(connection, scope), { startImmediately: true, uninterruptible: true })
        ),
        Effect.flatMap((fiber) => FiberSet.add(handlers, fiber))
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
      connections: FiberSet.size(handlers),
      join: Effect.andThen(Fiber.await(accepting), FiberSet.awaitEmpty(handlers))
    }
  })
