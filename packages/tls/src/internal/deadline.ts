/** What every handshake has around it: a deadline, a span, and nothing left behind if it does not finish. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type { CommonOptions } from "../TlsConnection.ts"
import { SHAKE_HANDS } from "./errors.ts"

/** If its scope closes first, it fails with `Closed`, and `abandon` runs before anything older in that scope is closed. */
export const withDeadline = <A, E, R>(
  handshake: Effect.Effect<A, E, R>,
  protocol: "TLS" | "DTLS",
  target: string,
  { handshakeTimeout = "30 seconds" }: Pick<CommonOptions, "handshakeTimeout">,
  abandon: Effect.Effect<void> = Effect.void
): Effect.Effect<A, E | IOError.IOError, R | Scope.Scope> =>
  Effect.gen(function* () {
    const closed = Latch.makeUnsafe(false)
    let isDone = false
    yield* Effect.addFinalizer(() => (isDone ? Effect.void : Effect.andThen(closed.open, abandon)))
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
    const connection = yield* Effect.raceFirst(giveUp, handshake)
    isDone = true
    return connection
  }).pipe(
    Task.releaseOnError,
    Effect.withSpan(
      protocol === "TLS" ? "TlsConnection.handshake" : "DtlsConnection.handshake",
      { attributes: { peer: target } },
      { captureStackTrace: false }
    )
  )
