/**
 * Many DTLS peers on one socket, told apart by their addresses. Nothing is kept for a peer until it has returned a
 * cookie, and handshakes run side by side. The scope closes the listener, which ends all its associations. A cookie is
 * good for its address for one to two minutes. An association whose client starts another fails with `ConnectionReset`.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import type { DatagramBased } from "@effect-gio/net/DatagramBased"
import * as DatagramSocket from "@effect-gio/net/DatagramSocket"
import type { AddressOf } from "@effect-gio/net/SocketListener"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import type { DtlsConnection, ServerOptions } from "./DtlsConnection.ts"
import { checkNumbers } from "./internal/options.ts"
import { TlsBackend } from "./TlsBackend.ts"
import type { TlsError } from "./TlsError.ts"

export interface DtlsListener {
  /** How errors refer to it. */
  readonly name: string
  /** The next peer that has been verified. Several fibers may wait at once, and one that is interrupted takes none. */
  readonly accept: Effect.Effect<DtlsConnection, IOError, Scope.Scope>
  /** Ends every association without close_notify, and wakes `accept` with `Closed`. Idempotent. */
  readonly close: Effect.Effect<void>
  readonly statistics: Effect.Effect<Statistics>
}

export interface Statistics {
  /** The peers that it holds state for: shaking hands, waiting to be accepted, or in use. */
  readonly associations: number
  /** How many hellos were ignored because of `maxAssociations`. */
  readonly refused: number
}

export interface ListenOptions<E = never, R = never> extends ServerOptions<E, R> {
  /** 10,000 by default. Further clients get no answer, and try again until their own deadline. */
  readonly maxAssociations?: number | undefined
  /** An association whose peer sends no message for this long fails with `TimedOut`. Five minutes by default. */
  readonly idleTimeout?: Duration.Input | undefined
  /** Told of each handshake that fails. By default it is logged at the level Debug. */
  readonly onError?:
    | ((
        error: TlsError | IOError | NoInfer<E>,
        peer: NetAddress.SocketAddress | undefined
      ) => Effect.Effect<void, never, R>)
    | undefined
}

type Opening<A, E, R> = Effect.Effect<A, TlsError | IOError | E, TlsBackend | Scope.Scope | R>

const open = <E, R>(base: DatagramBased, options: ListenOptions<E, R>): Opening<DtlsListener, E, R> =>
  TlsBackend.use((backend) => backend.listenDtls(base, options))

/** Listens on a socket of the caller's, such as an inherited one, which closing leaves open. */
export const make = <E = never, R = never>(
  base: DatagramBased,
  options: ListenOptions<E, R>
): Opening<DtlsListener, E, R> =>
  Effect.andThen(checkNumbers(options, base.name), Task.releaseOnError(open(base, options)))

/** Binds `"[::]:5684"` or the like, and listens there. A mistake in the options fails this, and not each handshake. */
export const listen = <const Input extends NetAddress.SocketAddress.Input, E = never, R = never>(
  address: Input,
  options: ListenOptions<E, R>
): Opening<DtlsListener & { readonly address: AddressOf<Input>; readonly localAddress: AddressOf<Input> }, E, R> =>
  checkNumbers(options, "a DTLS listener").pipe(
    Effect.andThen(DatagramSocket.bind(address)),
    Effect.flatMap((socket) =>
      Effect.map(open(socket, options), (listener) => ({
        ...listener,
        address: socket.localAddress,
        localAddress: socket.localAddress,
        close: Effect.andThen(listener.close, Effect.ignore(socket.close, { log: "Warn" }))
      }))
    ),
    Task.releaseOnError
  )

const logFailure = (cause: Cause.Cause<unknown>, { name }: DtlsConnection): Effect.Effect<void> =>
  (Cause.hasDies(cause) ? Effect.logError : Effect.logWarning)(`The association with ${name} failed`, cause)

/**
 * Starts serving and returns. Each association gets a fiber and a scope, and no failure reaches another: it goes to
 * `onError`, which logs it by default. When the current scope closes, the handlers are interrupted and awaited.
 */
export const serve: <A, E, R, R2 = never>(
  listener: DtlsListener,
  handler: (connection: DtlsConnection) => Effect.Effect<A, E, R>,
  options?: {
    readonly onError?:
      | ((cause: Cause.Cause<E>, connection: DtlsConnection) => Effect.Effect<void, never, R2>)
      | undefined
  }
) => Effect.Effect<void, never, Scope.Scope | Exclude<R, Scope.Scope> | R2> = Effect.fnUntraced(function* (
  listener,
  handler,
  { onError = logFailure } = {}
) {
  const handlers = yield* FiberSet.make()
  const run = (connection: DtlsConnection) => {
    const result = handler(connection)
    // Effect ends a fiber that meets anything else without running its finalizers.
    return Effect.isEffect(result) ? result : Effect.die(new TypeError("The handler of a peer must return an Effect"))
  }
  const handle = (connection: DtlsConnection, scope: Scope.Closeable) =>
    Effect.interruptible(Effect.suspend(() => run(connection))).pipe(
      Scope.use(scope),
      Effect.catchCause((cause) => (Cause.hasInterruptsOnly(cause) ? Effect.void : onError(cause, connection))),
      Effect.forkDetach({ startImmediately: true, uninterruptible: true }),
      Effect.flatMap((fiber) => FiberSet.add(handlers, fiber))
    )
  yield* Effect.uninterruptibleMask((restore) => {
    const scope = Scope.makeUnsafe()
    return restore(Scope.provide(listener.accept, scope)).pipe(
      Effect.onError((cause) => Scope.close(scope, Exit.failCause(cause))),
      Effect.flatMap((connection) => handle(connection, scope))
    )
  }).pipe(
    Effect.forever,
    Effect.catch((error) => (error.reason._tag === "Closed" ? Effect.void : Effect.logWarning(error.message))),
    Effect.forkScoped({ startImmediately: true })
  )
})
