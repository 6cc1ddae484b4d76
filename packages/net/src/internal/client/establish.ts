/** What every kind of connect does around reaching its destination: the timeout, the upgrade, the span, the last event. */
import { traced, millisOn } from "@effect-gio/core/internal/siblings"
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type { ConnectOptions } from "./types.ts"
import type { Peer, SocketConnection } from "../connection/types.ts"
import { invalid, peerAttributes } from "../address.ts"
import { checkSocketOptions } from "../connection/options.ts"
import * as Metrics from "../metrics.ts"
import { attemptsByError, Journal } from "./journal.ts"

export interface Plan<Connection, E, R> {
  /** How errors refer to the destination. */
  readonly target: string
  readonly peer: Peer | undefined
  readonly open: (journal: Journal) => Effect.Effect<Connection, E, R>
}

export const establish = <Connection extends SocketConnection, A extends IOStream, E, R, E2, R2>(
  planning: Effect.Effect<Plan<Connection, E2, R2>, IOError>,
  options: ConnectOptions<A, E, R>
): Effect.Effect<A & Omit<Connection, keyof IOStream>, E | E2 | IOError, R | R2 | Scope.Scope> =>
  Effect.uninterruptibleMask((restore) => {
    const { timeout, tls, onEvent } = options
    let timeLeft = (): number => Infinity
    const journal = new Journal(onEvent, () => timeLeft())
    const upgrade = Effect.fnUntraced(function* (connection: Connection, target: string, peer: Peer | undefined) {
      // Without `tls` there is nothing to infer A from, so it is IOStream.
      if (tls === undefined) return connection as A & Connection
      const { input: _input, output: _output, close: _close, abort: _abort, ...details } = connection
      yield* journal.emit({ _tag: "TlsHandshaking" })
      const stream = yield* journal.track(target, "tls", tls(connection, peer))
      yield* journal.emit({ _tag: "TlsHandshaked" })
      return Object.assign(stream, details)
    })
    const checked = Effect.tap(planning, ({ target }) =>
      tls === undefined || typeof tls === "function"
        ? Effect.andThen(
            checkOptions("connect to", target, { durations: { timeout } }),
            checkSocketOptions("connect to", target, options)
          )
        : invalid("connect to", target, "tls must be an upgrade, such as TlsConnection.client({ ca })")
    )
    const connecting = Effect.flatMap(checked, ({ target, peer, open }) => {
      const upgraded = Effect.flatMap(open(journal), (connection) => upgrade(connection, target, peer))
      const bounded =
        timeout === undefined
          ? upgraded
          : Effect.clockWith((clock) => {
              const now = (): number => millisOn(clock)
              const deadline = now() + Duration.toMillis(timeout)
              timeLeft = () => deadline - now()
              return Effect.timeoutOrElse(upgraded, {
                duration: timeout,
                orElse: () => journal.timedOut(target, Duration.format(Duration.fromInputUnsafe(timeout)))
              })
            })
      return traced(
        Metrics.connecting.time(Task.releaseOnError(bounded)),
        "SocketClient.connect",
        () => ({ kind: "client", attributes: { "server.address": peer?.host ?? target, "server.port": peer?.port } }),
        ({ remoteAddress }) => peerAttributes(remoteAddress)
      )
    })
    return restore(connecting).pipe(
      Effect.tapError((error) =>
        Effect.sync(() => Predicate.isObject(error) && attemptsByError.set(error, journal.attempts))
      ),
      Effect.onExit((exit) => journal.emit({ _tag: "Complete", isConnected: Exit.isSuccess(exit) }))
    )
  })
