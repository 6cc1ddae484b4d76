/**
 * A bus inside the process, for tests and for programs with no daemon. Names, queues, match rules and routing work as
 * they do in `dbus-daemon`, and every message is really encoded. It has no policies and starts no services.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import * as DBusConnection from "./DBusConnection.ts"
import type { DBusServer } from "./DBusServer.ts"
import type { DBusTransport } from "./DBusTransport.ts"
import { ownCredentials, serveClient } from "./internal/bus/driver.ts"
import { Router } from "./internal/bus/router.ts"
import { channelPair } from "./internal/transport/descriptorChannel.ts"
import { PROTOCOL_LIMITS, withLimits } from "./internal/transport/limits.ts"
import { listen, type ListenOptions } from "./internal/transport/listen.ts"
import { makeWire } from "./internal/transport/wire.ts"

export interface MemoryBus {
  /** Another connection to this bus, as if from another program. */
  readonly connect: (
    options?: Omit<DBusConnection.Options, "peer">
  ) => Effect.Effect<DBusConnection.DBusConnection, IOError, Scope.Scope>
  /** Lets other programs in until the scope closes, as `DBusServer.listen` does. */
  readonly listen: <R = never>(
    address: string,
    options?: ListenOptions<R>
  ) => Effect.Effect<DBusServer, IOError, Scope.Scope | R>
}

export const MemoryBus: Context.Service<MemoryBus, MemoryBus> = Context.Service<MemoryBus>("@effect-gio/dbus/MemoryBus")

/** Closing the scope ends every connection to the bus, as the death of a daemon would. */
export const make = (): Effect.Effect<MemoryBus, never, Scope.Scope> =>
  Effect.gen(function* () {
    const ended = yield* Effect.acquireRelease(Deferred.make<void>(), (deferred) =>
      Deferred.succeed(deferred, undefined)
    )
    const router = new Router()
    const serve = (transport: DBusTransport): Effect.Effect<void> =>
      Effect.ignore(Effect.raceFirst(serveClient(router, transport), Deferred.await(ended)))
    const open = Effect.gen(function* () {
      const [near, far] = yield* IOStream.pair()
      const channels = yield* channelPair(near, far)
      const transport = yield* makeWire(far, { credentials: ownCredentials(), descriptors: channels[1], yields: true })
      const serving = Effect.ensuring(serve(transport), far.abort)
      const fiber = yield* Effect.forkScoped(serving, { startImmediately: true })
      // The bus reads to the end of what a client flushed before it closed.
      yield* Effect.addFinalizer((exit) =>
        Exit.isSuccess(exit) ? Effect.andThen(Effect.ignore(near.output.close), Fiber.await(fiber)) : Effect.void
      )
      return yield* makeWire(near, { descriptors: channels[0] })
    })
    return {
      connect: (options = {}) => DBusConnection.fromTransport(open, withLimits(options, PROTOCOL_LIMITS)),
      listen: (address, options = {}) => Effect.map(listen(address, options, serve), (address) => ({ address }))
    }
  })

/** A new bus, and a connection to it. */
export const layer: Layer.Layer<DBusConnection.DBusConnection | MemoryBus, IOError> = Layer.provideMerge(
  Layer.effect(
    DBusConnection.DBusConnection,
    MemoryBus.use((bus) => bus.connect())
  ),
  Layer.effect(MemoryBus, make())
)
