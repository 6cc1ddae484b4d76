/** What every handshake has around it: a deadline, a span, and nothing left behind if it does not finish. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type { CommonOptions } from "../TlsConnection.ts"
import { SHAKE_HANDS } from "./errors.ts"

/** It also fails, with `Closed`, if its scope closes first. */
export const withDeadline = <A, E, R>(
  handshake: Effect.Effect<A, E, R>,
  protocol: "TLS" | "DTLS",
  target: string,
  { handshakeTimeout = "30 seconds" }: Pick<CommonOptions, "handshakeTimeout">
): Effect.Effect<A, E | IOError.IOError, R | Scope.Scope> =>
  Effect.gen(function* () {
    const closed = Latch.makeUnsafe(false)
    yield* Effect.addFinalizer(() => closed.open)
    const giveUp = Effect.flatMap(Effect.timeoutOption(closed.await, handshakeTimeout), ({ _tag }) => {
      const [reason, description] =
        _tag === "Some"
          ? (["Closed", "its scope is closed"] as const)
          : ([
              "TimedOut",
              `no ${protocol} handshake within ${Duration.format(Duration.fromInputUnsafe(handshakeTimeout))}`
            ] as const)
      return IOError.make(reason, { operation: SHAKE_HANDS, target, description })
    })
    return yield* Effect.raceFirst(giveUp, handshake)
  }).pipe(
    Task.releaseOnError,
    Effect.withSpan(
      protocol === "TLS" ? "TlsConnection.handshake" : "DtlsConnection.handshake",
      { attributes: { peer: target } },
      { captureStackTrace: false }
    )
  )
