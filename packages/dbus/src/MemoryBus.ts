/**
 * A bus inside the process, for tests and for programs with no daemon. Names, queues, match rules and routing work as
 * they do in `dbus-daemon`, and every message is really encoded. It has no policies and starts no services.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import * as DBusConnection from "./DBusConnection.ts"
import { ownCredentials, serveClient } from "./internal/bus/driver.ts"
import { Router } from "./internal/bus/router.ts"
import { makeWire } from "./internal/transport/wire.ts"

export interface MemoryBus {
  /** Another connection to this bus, as if from another program. */
  readonly connect: (
    options?: Omit<DBusConnection.Options, "peer">
  ) => Effect.Effect<DBusConnection.DBusConnection, IOError, Scope.Scope>
}

export const MemoryBus: Context.Service<MemoryBus, MemoryBus> = Context.Service<MemoryBus>("@effect-gio/dbus/MemoryBus")

/** Closing the scope ends every connection to the bus, as the death of a daemon would. */
export const make = (): Effect.Effect<MemoryBus, never, Scope.Scope> =>
  Effect.map(
    Effect.flatMap(Effect.scope, (scope) => Scope.fork(scope)),
    (scope) => {
      const router = new Router()
      const open = Effect.gen(function* () {
        const [near, far] = yield* IOStream.pair()
        const transport = yield* makeWire(far, { credentials: ownCredentials(), yields: true })
        const serving = Effect.ensuring(Effect.ignore(serveClient(router, transport)), far.abort)
        yield* Effect.forkIn(serving, scope, { startImmediately: true })
        return yield* makeWire(near)
      })
      return { connect: (options) => DBusConnection.fromTransport(open, options) }
    }
  )

/** A new bus, and a connection to it. */
export const layer: Layer.Layer<DBusConnection.DBusConnection | MemoryBus, IOError> = Layer.provideMerge(
  Layer.effect(
    DBusConnection.DBusConnection,
    MemoryBus.use((bus) => bus.connect())
  ),
  Layer.effect(MemoryBus, make())
)
