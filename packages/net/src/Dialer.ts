/**
 * Sockets for libraries that want a `net.Socket`, such as `pg`, `ioredis`, `ws`, undici and `http.Agent`. They connect
 * as `SocketClient.connectToHost` does, so with the `Resolver`, proxies, Happy Eyeballs and `tls`.
 *
 * A socket emits `connect` once all of that is done, and with `tls` it is a `TLSSocket` that then emits `secureConnect`.
 * A failure is an `error` with Node's `code`, and the typed error as its `cause`. Destroying a socket that is connecting
 * interrupts the connect.
 */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import type { Socket } from "node:net"
import { checkSocketOptions } from "./internal/connection/options.ts"
import type { Destination } from "./internal/nodeSocket/destination.ts"
import { Dialing } from "./internal/nodeSocket/dialing.ts"
import { makeSocket } from "./internal/nodeSocket/secure.ts"
import type { Resolver } from "./Resolver.ts"
import type { HostOptions } from "./SocketClient.ts"

export type { Destination }

/** Its functions need no `this`, so they can be handed to a library as they are. */
export interface Dialer {
  /** At once, a socket that is connecting. */
  readonly connect: (destination: Destination) => Socket
  /** A socket whose own `connect` dials, in any form that Node's takes. */
  readonly socket: (options?: Pick<Destination, "allowHalfOpen" | "signal">) => Socket
}

/**
 * When the scope closes, so do all its sockets, and any that is made later fails. After a success, what has been written
 * to them is sent first.
 */
export const make = <A extends IOStream = IOStream, E = never, R = never>(
  options: HostOptions<A, E, R> = {}
): Effect.Effect<Dialer, IOError, Scope.Scope | Resolver | R> =>
  Effect.gen(function* () {
    yield* checkOptions("make", "a dialer", { durations: { timeout: options.timeout } })
    yield* checkSocketOptions("make", "a dialer", options)
    // A dialer outlives the span that it was made in.
    const context = Context.omit(Tracer.ParentSpan)(yield* Effect.context<Resolver | R>()) as Context.Context<Resolver>
    // The context has what the upgrade needs.
    const dialing = new Dialing(options as HostOptions<A, E>, context)
    yield* Effect.addFinalizer((exit) => dialing.close(exit))
    const socket: Dialer["socket"] = ({ allowHalfOpen, signal } = {}) =>
      makeSocket(options.tls !== undefined, { allowHalfOpen, signal }, dialing)
    return { socket, connect: (destination) => socket(destination).connect(destination as never) }
  })
