/** What every handshake has around it: a deadline, a span, and nothing left behind if it does not finish. */
import { Stopwatch, traced } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type { CommonOptions, Negotiated } from "../TlsConnection.ts"
import { SHAKE_HANDS } from "./errors.ts"

const stopwatchFor = (protocol: string): Stopwatch =>
  new Stopwatch({
    name: "gio.tls.handshake.duration",
    description: "Seconds that a handshake took",
    attributes: { "tls.protocol.name": protocol }
  })

const stopwatches = { TLS: stopwatchFor("tls"), DTLS: stopwatchFor("dtls") }

const bounded = <A, E, R>(
  handshake: Effect.Effect<A, E, R>,
  protocol: string,
  target: string,
  timeout: Duration.Input,
  abandon: Effect.Effect<void>
): Effect.Effect<A, E | IOError.IOError, R | Scope.Scope> =>
  Effect.suspend(() => {
    const closed = Latch.makeUnsafe(false)
    let isDone = false
    const fail = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation: SHAKE_HANDS, target, description })
    const racing = Effect.raceAllFirst([
      Effect.flatMap(closed.await, () => fail("Closed", "its scope is closed")),
      Effect.flatMap(Effect.sleep(timeout), () =>
        fail("TimedOut", `no ${protocol} handshake within ${Duration.format(Duration.fromInputUnsafe(timeout))}`)
      ),
      Effect.map(handshake, (connection) => ((isDone = true), connection))
    ])
    return Effect.andThen(
      Effect.addFinalizer(() => (isDone ? Effect.void : Effect.andThen(closed.open, abandon))),
      racing
    )
  })

/** If its scope closes first, it fails with `Closed`, and `abandon` runs before anything older in that scope is closed. */
export const withDeadline = <A extends Negotiated, E, R>(
  handshake: Effect.Effect<A, E, R>,
  protocol: "TLS" | "DTLS",
  target: string,
  { handshakeTimeout = "30 seconds" }: Pick<CommonOptions, "handshakeTimeout">,
  abandon: Effect.Effect<void> = Effect.void
): Effect.Effect<A, E | IOError.IOError, R | Scope.Scope> =>
  traced(
    stopwatches[protocol].time(Task.releaseOnError(bounded(handshake, protocol, target, handshakeTimeout, abandon))),
    protocol === "TLS" ? "TlsConnection.handshake" : "DtlsConnection.handshake",
    () => ({ attributes: { peer: target, "tls.protocol.name": protocol.toLowerCase() } }),
    (connection) => ({
      "tls.protocol.version": connection.protocol.replace(/^\D+/, ""),
      "tls.cipher": connection.cipherSuite
    })
  )
