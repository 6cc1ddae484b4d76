/** What every handshake has around it: a deadline, a span, and nothing left behind if it does not finish. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { CommonOptions } from "../TlsConnection.ts"
import { SHAKE_HANDS } from "./errors.ts"

export const withDeadline = <A, E, R>(
  handshake: Effect.Effect<A, E, R>,
  protocol: "TLS" | "DTLS",
  target: string,
  { handshakeTimeout = "30 seconds" }: Pick<CommonOptions, "handshakeTimeout">
): Effect.Effect<A, E | IOError.IOError, R | Scope.Scope> =>
  handshake.pipe(
    Effect.timeoutOrElse({
      duration: handshakeTimeout,
      orElse: () => {
        const description = `no ${protocol} handshake within ${Duration.format(Duration.fromInputUnsafe(handshakeTimeout))}`
        return IOError.make("TimedOut", { operation: SHAKE_HANDS, target, description })
      }
    }),
    Task.releaseOnError,
    Effect.withSpan(
      protocol === "TLS" ? "TlsConnection.handshake" : "DtlsConnection.handshake",
      { attributes: { peer: target } },
      { captureStackTrace: false }
    )
  )
