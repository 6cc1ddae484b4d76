/** Accepts while there is room, and keeps track of the handlers. */
import { Underlying } from "@effect-gio/core/internal/siblings"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import type * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { CurrentGate, type Gate, Listener } from "./listener.ts"
import type { SocketListener } from "./types.ts"

const ACCEPT_RETRY_DELAY = "100 millis"

export interface SocketService {
  /** How many handlers are running. */
  readonly connections: Effect.Effect<number>
  /** Starts no handler until `resume`. Running ones go on, and new connections wait in the listener's backlog. */
  readonly pause: Effect.Effect<void>
  readonly resume: Effect.Effect<void>
  /**
   * Stops listening and waits for the handlers. Connections that were waiting are served too, even if it was paused,
   * unless the socket is an inherited one, whose next holder finds them there. At the deadline it cuts those that are
   * left, and counts them.
   */
  readonly drain: (deadline: Duration.Input) => Effect.Effect<number>
  /** Returns once the listener is closed and the last handler has ended. */
  readonly join: Effect.Effect<void>
}

export const start = <Connection, R>(
  listener: SocketListener<NetAddress.SocketAddress, Connection>,
  handle: (connection: Connection, scope: Scope.Closeable) => Effect.Effect<unknown, never, R>,
  maxConnections: number
): Effect.Effect<SocketService, never, Scope.Scope | R> =>
  Effect.gen(function* () {
    const own = Underlying in listener && listener[Underlying] instanceof Listener ? listener[Underlying] : undefined
    const handlers = new Set<Fiber.Fiber<unknown>>()
    const gate: Gate = { isOpen: true, waiter: undefined }
    const isActive = Latch.makeUnsafe(true)
    const hasRoom = Latch.makeUnsafe(true)
    const isIdle = Latch.makeUnsafe(true)
    function untrack(this: Fiber.Fiber<unknown>): void {
      handlers.delete(this)
      hasRoom.openUnsafe()
      if (handlers.size === 0) isIdle.openUnsafe()
    }
    const track = (fiber: Fiber.Fiber<unknown>): void => {
      handlers.add(fiber)
      isIdle.closeUnsafe()
      if (handlers.size >= maxConnections) hasRoom.closeUnsafe()
      fiber.addObserver(untrack.bind(fiber))
    }
    const interruptHandlers = Effect.suspend(() => Effect.as(Fiber.interruptAll([...handlers]), handlers.size))
    yield* Effect.addFinalizer(() => interruptHandlers)

    // A listener of someone else's making knows no gate, so what it accepts during a pause is held back here.
    const accept = own === undefined ? Effect.tap(listener.accept, isActive.await) : listener.accept
    const gated = Context.make(CurrentGate, gate)
    const acceptOne = Effect.uninterruptibleMask((restore) => {
      const scope = Scope.makeUnsafe()
      return restore(
        Effect.andThen(hasRoom.await, Effect.provideContext(accept, Context.add(gated, Scope.Scope, scope)))
      ).pipe(
        Effect.onError((cause) => Scope.close(scope, Exit.failCause(cause))),
        Effect.flatMap((connection) =>
          Effect.forkDetach(handle(connection, scope), { startImmediately: true, uninterruptible: true })
        ),
        Effect.map(track)
      )
    })
    const accepting = yield* acceptOne.pipe(
      // Other trouble passes; only closing ends the service.
      Effect.catchIf(
        (error) => error.reason._tag !== "Closed",
        (error) => Effect.andThen(Effect.logWarning(error.message), Effect.sleep(ACCEPT_RETRY_DELAY))
      ),
      Effect.forever({ disableYield: true }),
      Effect.ignore,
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
      drain: Effect.fnUntraced(function* (deadline) {
        yield* stop
        yield* Effect.timeoutOption(join, deadline)
        yield* Fiber.interrupt(accepting)
        const unserved = own?.close() ?? 0
        yield* listener.close
        return unserved + (yield* interruptHandlers)
      }),
      join
    }
  })
